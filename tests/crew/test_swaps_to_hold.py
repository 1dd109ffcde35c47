import attrs
import numpy as np
import pytest
from crew.support import load, load_timetable, plan_of

from stressplan.core import Request
from stressplan.plugins.airline.crew.model import CrewPlan, Swap
from stressplan.plugins.airline.crew.solvers.set_partitioning import SetPartitioning
from stressplan.plugins.airline.crew.solvers.swaps import SwapOptions, swaps_to_hold

# The crew of a has 5 minutes to spare for b. Those of c and e are there long before d and f.
ROWS = """
a,HUB,X,08:00,09:00 b,X,HUB,09:30,10:30 c,HUB,X,06:00,07:00 d,X,HUB,11:00,12:00
e,HUB,X,06:30,07:30 f,X,HUB,10:00,11:00
"""
PAIRINGS = ("HUB: a b", "HUB: c d", "HUB: e f")


def held(folder, rows=ROWS, pairings=PAIRINGS, rules=None, bases=("HUB",), **options):
    """With a mean delay of 45 minutes on flight a, which gives its pairing a propagation value of 20."""
    _, crewing = load_timetable(folder, rows, bases=list(bases), rules=rules or {})
    roots = np.array([45.0 * (name == "a") for name in crewing.by_id])
    swaps = swaps_to_hold(
        crewing, plan_of(*pairings).pairings, roots, SwapOptions(**{"least_gain": 1} | options)
    )
    return [(swap.flight, swap.other) for swap in swaps]


def test_the_swap_that_gives_the_late_crew_most_time_comes_first(tmp_path):
    assert held(tmp_path) == [("b", "d"), ("b", "f")]
    assert held(tmp_path, per_flight=1) == [("b", "d")]
    assert held(tmp_path, per_flight=0) == []


def test_thresholds_thin_the_list(tmp_path):
    assert held(tmp_path, prone_from=20) == [("b", "d"), ("b", "f")]
    assert held(tmp_path, prone_from=21) == []
    # The gains are 45 (exp(-5/60) - exp(-95/60)) = 32.2 and 45 (exp(-5/60) - exp(-35/60)) = 16.3.
    assert held(tmp_path, least_gain=16) == [("b", "d"), ("b", "f")]
    assert held(tmp_path, least_gain=17) == held(tmp_path, least_gain=32) == [("b", "d")]
    assert held(tmp_path, least_gain=33) == []
    assert held(tmp_path, window=89) == [("b", "f")]


def test_a_crew_near_its_limit_gets_an_earlier_way_home(tmp_path):
    rows = "a,HUB,X,06:00,12:00 b,X,HUB,17:00,18:00 c,HUB,X,12:00,13:00 d,X,HUB,14:00,15:00"
    assert held(tmp_path, rows, ("HUB: a b", "HUB: c d")) == [("b", "d")]
    assert held(tmp_path, rows, ("HUB: a b", "HUB: c d"), rules={"duty_extension": 240}) == []


def test_a_pairing_that_is_prone_itself_need_not_help(tmp_path):
    """The crew of a has 25 minutes to spare, so its propagation value is (0 + 20) / 2."""
    rows = "a,HUB,X,07:00,08:00 b,X,HUB,08:50,09:50 g,HUB,X,07:10,08:10 h,X,HUB,08:35,09:35"
    keys = {"rows": rows, "pairings": ("HUB: g h", "HUB: a b"), "least_gain": 0}
    assert held(tmp_path, **keys, slack_up_to=10) == [("h", "b")]
    assert ("h", "b") not in held(tmp_path, **keys, slack_up_to=9)


def test_the_relieving_crew_must_make_its_connection_too(tmp_path):
    assert held(tmp_path, ROWS.replace("06:00,07:00", "08:05,09:05")) == [("b", "d"), ("b", "f")]
    assert ("b", "d") not in held(tmp_path, ROWS.replace("06:00,07:00", "08:06,09:06"))


def test_both_crews_keep_their_limits(tmp_path):
    late_flies_more = ROWS.replace("11:00,12:00", "11:00,13:00").replace("08:00,09:00", "07:00,09:00")
    relief_flies_more = ROWS.replace("09:30,10:30", "09:30,11:30").replace("06:00,07:00", "05:00,07:00")
    for rows in late_flies_more, relief_flies_more:
        assert held(tmp_path, rows, rules={"max_flying": 240}) == [("b", "d"), ("b", "f")]
        assert held(tmp_path, rows, rules={"max_flying": 239}) == [("b", "f")]


def test_crews_of_two_bases_and_deadheads_do_not_swap(tmp_path):
    assert held(tmp_path, pairings=("HUB: a b", "X: c d", "HUB: e f*"), bases=("HUB", "X")) == []


def test_a_crew_that_has_yet_to_start_can_relieve(tmp_path):
    rows = "a,X,HUB,08:00,09:00 b,HUB,X,09:30,10:30 c,HUB,X,11:00,12:00"
    assert held(tmp_path, rows, ("HUB: a b", "HUB: c")) == [("b", "c")]


@pytest.mark.parametrize(
    ("swap", "cause"),
    [
        (("b", "z"), "no pairing operates z"),
        (("a", "b"), "must belong to two pairings from one base"),
        (("b", "c"), "leave from different airports"),
        (("b", "d"), None),
        (("d", "b"), None),
    ],
)
def test_the_checker_judges_listed_swaps(tmp_path, swap, cause):
    problem, crewing = load_timetable(tmp_path, ROWS, bases=["HUB"])
    found = list(problem.check(crewing, attrs.evolve(plan_of(*PAIRINGS), swaps=(Swap(*swap),))))
    assert [cause in each.cause for each in found] == ([True] if cause else [])


@pytest.mark.parametrize("swap", [("b", "d"), ("d", "b")])
def test_the_checker_tests_the_connections_of_both_crews(tmp_path, swap):
    problem, crewing = load_timetable(tmp_path, ROWS.replace("06:00,07:00", "08:06,09:06"), bases=["HUB"])
    (found,) = problem.check(crewing, attrs.evolve(plan_of(*PAIRINGS), swaps=(Swap(*swap),)))
    assert "the crew of d, duty 1: b leaves 24 min after c arrives" in found.cause


def test_a_long_list_passes_the_checker_and_the_plan_file():
    problem, crewing = load(generate={"seed": 2})
    request = Request(problem=problem, instance=crewing, objectives=[])
    pairings = tuple(SetPartitioning(regroup=False).pair(request, 0, None).pairings)
    swaps = swaps_to_hold(crewing, pairings, np.full(len(crewing.flights), 20.0), SwapOptions())
    plan = CrewPlan(pairings, swaps)
    assert len(swaps) > 20
    assert list(problem.check(crewing, plan)) == []
    assert problem.load_plan(crewing, problem.dump_plan(crewing, plan)) == plan
