"""The page in a real browser."""

import json
import os
import re
import shutil
import subprocess
from html import unescape

import pytest
from report.report_cases import HOSTILE, hostile

from stressplan.scenarios.report import render_report

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--enable-logging=stderr"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]

# Acts as a reader would, and leaves what it saw in the page.
READER = """<script>
addEventListener("load", () => {
  const found = (selector) => [...document.querySelectorAll(selector)];
  const drawn = (section) => found(`#${section} .plot`).map((plot) => !!plot.querySelector(".trace path"));
  const seen = { picturesAtFirst: drawn("pictures") };
  found('#pictures [data-key="plan"] button')[0].click();
  dispatchEvent(new Event("beforeprint"));
  Object.assign(seen, {
    charts: ["distributions", "differences", "tails"].flatMap(drawn),
    picturesOnPaper: drawn("pictures"),
    labels: found(".plot text").map((text) => text.textContent),
    references: found("[src], [href]").map((each) => each.getAttribute("src") ?? each.getAttribute("href")),
    requests: performance.getEntriesByType("resource").length,
  });
  document.documentElement.replaceChildren(`SEEN${JSON.stringify(seen)}SEEN`);
});
</script></body>"""


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on PATH")
def test_figures_are_drawn_on_demand_with_no_error_and_no_request(tmp_path):
    page = tmp_path / "report.html"
    before, _, after = render_report(hostile()).rpartition("</body>")
    page.write_text(before + READER + after, encoding="utf-8")
    browser = subprocess.run(
        [CHROMIUM, *FLAGS, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", page.as_uri()],
        capture_output=True,
        encoding="utf-8",
        timeout=180,
        check=True,
    )
    assert [line for line in browser.stderr.splitlines() if ":CONSOLE" in line] == []
    seen = json.loads(unescape(re.search("SEEN(.*)SEEN", browser.stdout)[1]))
    assert seen["charts"] == [True] * 3
    assert seen["picturesAtFirst"] == [False] * 6
    assert seen["picturesOnPaper"] == [True] * 3 + [False] * 3
    assert {f"m{HOSTILE}", f"o{HOSTILE}"} <= set(seen["labels"])
    assert [each for each in seen["references"] if not each.startswith(("#", "data:"))] == []
    assert seen["requests"] == 0
