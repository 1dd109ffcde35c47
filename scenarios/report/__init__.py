"""The HTML report: one file that works offline, and a light summary for notebooks."""

from __future__ import annotations

import functools
import importlib.util
from pathlib import Path
from typing import TYPE_CHECKING

import jinja2

from stressplan.scenarios import findings, phrases
from stressplan.scenarios.report import charts, delays, gallery, provenance, tables, tradeoff
from stressplan.scenarios.report.embedding import script_json
from stressplan.scenarios.report.view import View

if TYPE_CHECKING:
    from stressplan.scenarios.results import Results


def render_report(results: Results) -> str:
    """The whole page, with its style, script and data inside."""
    view = View(results)
    distributions, pictures = charts.distributions(view), gallery.gallery(view)
    page = _environment().get_template("report.html")
    return page.render(
        view=view,
        document=view.document,
        cards=tables.cards(view),
        scores=tables.scores(view),
        differences=tables.differences(view),
        distributions=distributions,
        tradeoff=tradeoff.tradeoff(view),
        gaps=charts.gaps(view),
        tails=charts.tails(view),
        delays=delays.delays(view),
        gallery=pictures,
        failures=provenance.failures(view),
        recipe=provenance.recipe(view),
        plotly=_plotly_script() if distributions or pictures.has_figures else "",
    )


def render_fragment(results: Results) -> str:
    """The finding and the tables, with no script, to sit inside another page."""
    view = View(results)
    fragment = _environment().get_template("fragment.html")
    return fragment.render(
        view=view, document=view.document, scores=tables.scores(view), differences=tables.differences(view)
    )


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"phrases": phrases, "findings": findings}
    environment.filters |= {"counted": phrases.counted, "script_json": script_json}
    return environment


def _plotly_script() -> str:
    # Importing plotly only to find this file would take longer than rendering the page.
    spec = importlib.util.find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("the report needs the package plotly", name="plotly")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
