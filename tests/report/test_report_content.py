"""What the page says, against values worked out here from the replications."""

import shlex
import tomllib

import numpy as np
import pytest
from report.report_cases import HOSTILE, Page, hostile, study, text_of, usual

from stressplan.scenarios import Results, Scenario, findings, phrases
from stressplan.scenarios.report import render_fragment, render_report
from stressplan.scenarios.report.charts import bin_edges
from stressplan.scenarios.report.embedding import without_folders

PLANS = ["tight", "loose", "twin"]
OBJECTIVES = ["total-delay", "on-time"]


@pytest.fixture(scope="module")
def page():
    return Page.of(usual())


def values(plan, objective):
    frame = usual().replications
    return frame.loc[frame["plan"] == plan, objective].to_numpy()


def test_it_opens_with_the_finding_and_links_to_each_section(page):
    assert findings.finding(usual().document) in text_of(page.root.find("body/header"))
    assert list(page.sections) == [
        *("scores", "distributions", "differences", "tails", "delays", "pictures", "reproduce")
    ]
    assert [link.get("href") for link in page.root.iter("a")] == [f"#{name}" for name in page.sections]


def test_scores_give_the_mean_and_the_bad_end(page):
    for table, objective, level in zip(page.tables("scores"), OBJECTIVES, (0.95, 0.05), strict=True):
        scale = phrases.Scale.of(usual().document, objective)
        for (name, planned, mean, p95, _), plan in zip(table, PLANS, strict=True):
            sample = values(plan, objective)
            interval = usual().document["plans"][plan]["replayed"][objective]["ci"]
            assert (name, planned) == (plan, scale.number(objective == "on-time"))
            assert mean == f"{scale.number(sample.mean())} {scale.interval(interval)}"
            assert p95.split()[0] == scale.number(np.quantile(sample, level))


def test_only_a_clear_winner_is_called_best(page):
    assert "best mean" not in page.text("scores")
    [delay, _] = Page.of(study({"tight": 0, "loose": 15}, replications=50)).tables("scores")
    assert [row[0] for row in delay] == ["tight", "loose best mean"]


def test_differences_give_the_corrected_interval_and_how_often_a_plan_is_ahead(page):
    loose, _, twins = page.tables("differences")[0]
    scale = phrases.Scale.of(usual().document, "total-delay")
    change = values("loose", "total-delay") - values("tight", "total-delay")
    interval = scale.interval(usual().document["comparisons"][0]["ci_corrected"], signed=True)
    assert loose[:4] == ["loose", "tight", "better", f"{scale.number(change.mean(), signed=True)} {interval}"]
    assert twins[:3] == ["twin", "loose", "exact tie"]
    gain = values("loose", "on-time") - values("tight", "on-time")
    assert page.tables("differences")[1][0][4] == f"{(gain > 0).mean():.0%} behind in 0%"


def test_histograms_count_every_replication_in_its_bin(page):
    for trace, plan in zip(page.figures("distributions")[0]["data"], PLANS, strict=True):
        just_inside = values(plan, "total-delay") + 1e-6  # a bin holds its lower edge
        nearest = np.abs(just_inside[:, None] - trace["x"]).argmin(axis=1)
        assert trace["y"] == pytest.approx(np.bincount(nearest, minlength=len(trace["x"])) / 2)


@pytest.mark.parametrize("step", [1, 1 / 1204])
def test_bins_hold_equally_many_points_of_a_grid(step):
    grid = np.arange(130) * step
    assert len(set(np.histogram(grid, bin_edges([np.repeat(grid, 20)]))[0][:-1])) == 1


def test_tails_are_on_the_bad_side(page):
    delay, on_time = (figure["data"][0] for figure in page.figures("tails"))
    assert delay["y"] == pytest.approx(
        [(values("tight", "total-delay") > x - 1e-6).mean() for x in delay["x"]]
    )
    shares = 100 * values("tight", "on-time")
    assert on_time["y"] == pytest.approx([(shares < x + 1e-6).mean() for x in on_time["x"]])


def test_a_plan_keeps_its_colour(page):
    named = {(span.text, span.get("style")) for span in page.root.iterfind(".//span[@class='plan']")}
    drawn = {
        (trace["name"], f"--plan:{trace['line']['color']}")
        for figure in page.figures("distributions") + page.figures("tails")
        for trace in figure["data"]
    }
    assert named == drawn
    assert len({colour for _, colour in named}) == len(named) == 3


def test_delay_is_traced_to_the_activities_that_pass_it_on():
    late = {"kind": "duration", "add": 7}
    page = Page.of(study({"tight": 2}, disruptions=[late], replications=30, attributed=10))
    totals, own, passed_on, _, by_resource = page.tables("delays")
    assert totals == [["tight", "21.0", "15.0"]]
    assert own == [["a M", "7.00", "100%"], ["b M", "7.00", "100%"], ["c M", "7.00", "0%"]]
    assert passed_on == [["b M", "10.0", "100%"], ["a M", "5.0", "100%"]]
    assert by_resource == [["M 3 activities", "15.0", "100%"]]
    assert "From the first 10 replications" in page.text("delays")


def test_pictures_come_with_the_values_of_their_day(page):
    assert page.figures("pictures") == [each["figure"] for plan in PLANS for each in usual().pictures[plan]]
    number = usual().pictures["tight"][-1]["replication"]
    delay = phrases.Scale.of(usual().document, "total-delay").number(values("tight", "total-delay")[number])
    assert f"tight a bad day total-delay {delay}" in page.text("pictures")


def test_timelines_grade_lateness_alike_on_every_day():
    results = study({"tight": 0}, disruptions=[{"kind": "duration", "add": 4}], replications=1)
    bars = results.pictures["tight"][-1]["figure"]["data"][1:]
    assert {each["name"]: each["text"] for each in bars} == {"2 to 8 late": ["a"], "8 to 24 late": ["b", "c"]}


def test_the_recipe_repeats_the_run_and_names_no_folder(tmp_path):
    folder = tmp_path / "private plans"
    folder.mkdir()
    (folder / "jobs.txt").write_text("2 2\n0 3 1 2\n1 4 0 1\n")
    (folder / "week.toml").write_text('problem.kind = "shop"\nplans = [{solver = "dispatch"}]\n')
    disruptions = [{"kind": "duration", "add": {"distribution": "exponential", "mean": 2}}]
    changes = {"problem.path": str(folder / "jobs.txt"), "disruptions": disruptions, "workers": 1}
    scenario = Scenario.load(folder / "week.toml").with_changes(changes)
    results = scenario.run(folder / "out", replications=5, engine="simpy")
    page = Page.of(results)

    *words, setting = shlex.split(text_of(page.sections["reproduce"].find("pre")))[:7]
    assert words == ["stressplan", "run", "week.toml", "--set", 'problem.path="jobs.txt"', "--set"]
    assert tomllib.loads(setting) == {"disruptions": disruptions}
    [digest] = results.manifest["inputs"].values()
    for fact in (
        "--replications 5 --engine simpy",
        f"jobs.txt SHA-256 {digest}",
        "SimPy, as it was asked for",
    ):
        assert fact in page.text("reproduce")
    assert "stressplan replay out --plan dispatch" in page.text("pictures")
    assert "private plans" not in page.html
    assert render_report(Results.open(folder / "out")) == page.html


@pytest.mark.parametrize(
    ("text", "shared"),
    [
        ("cannot read '/home/ann/data/week.csv'", "cannot read 'week.csv'"),
        (r"C:\Users\ann\week.csv: line 3", "week.csv: line 3"),
        ("/srv/my plans/in/week.csv is empty", "week.csv is empty"),
        ("2008-01-07/F9123/DEN waits 3 / 4 of an hour", "2008-01-07/F9123/DEN waits 3 / 4 of an hour"),
    ],
)
def test_paths_in_messages_lose_their_folders(text, shared):
    assert without_folders(text, ["/srv/my plans"]) == shared


@pytest.mark.parametrize("render", [render_report, render_fragment])
def test_names_stay_text(render):
    page = Page(render(hostile()))
    assert HOSTILE in page.text()
    assert "<img src=x" not in page.html


def test_the_fragment_has_the_same_scores_and_no_script(page):
    fragment = Page(usual()._repr_html_())
    assert findings.finding(usual().document) in fragment.text()
    assert all(" ".join(row) in fragment.text() for table in page.tables("scores") for row in table)
    assert fragment.root.find(".//script") is None
    assert len(fragment.html) < 20_000
