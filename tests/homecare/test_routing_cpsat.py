"""CP-SAT against published optima and against enumeration."""

import itertools
import math
import random

import numpy as np
import pytest
from homecare.support import HHCRSP, load, needs_data, run
from scipy.optimize import linprog

from stressplan.core import InputError
from stressplan.plugins.homecare.model import Caregiver, Day, Pair, Place, Visit


@needs_data
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("toy", 111.333),
        ("mankowska/InstanzCPLEX_HCSRP_10_1", 218.199),
        ("mankowska/InstanzCPLEX_HCSRP_10_2", 246.627),
        ("mankowska/InstanzCPLEX_HCSRP_10_3", 305.858),
    ],
)
def test_it_proves_the_published_optimum(name, optimum):
    solution = run("cp-sat", *load(path=HHCRSP / "instances" / f"{name}.json"))
    assert solution.status == "optimal"
    assert [solution.objectives[0]["cost"], solution.bound] == pytest.approx([optimum] * 2, abs=1e-3)


def tight_day(seed):
    """No time is a round number, windows and shifts are too short, and one caregiver ends elsewhere."""
    rng = random.Random(seed)
    names = ["office", "home", "a", "b", "c"]
    travel = np.array([[rng.uniform(5, 30) * (one != other) for other in names] for one in names])
    caregivers = (
        Caregiver("c1", frozenset("xy"), "office", "office", 0, rng.uniform(60, 120)),
        Caregiver("c2", frozenset("x"), "office", "home", rng.uniform(0, 30), rng.uniform(60, 120)),
    )
    visits = []
    for at, (patient, skill) in enumerate(zip("aabc", "xxyx", strict=True)):
        opens = rng.uniform(0, 60)
        visits.append(Visit(f"v{at}", patient, skill, rng.uniform(10, 30), opens, opens + 15))
    pair = Pair("v0", "v1", *rng.choice([(0, 0), (math.pi, 10 * math.pi)]))
    return Day(tuple(map(Place, names)), travel, caregivers, tuple(visits), (pair,))


def cost_of_orders(day, orders):
    """A linear program over the starts, the tardiness of each visit, the greatest, and each overtime."""
    size, at = len(day.visits), {visit.id: number for number, visit in enumerate(day.visits)}
    rows, limits, travel = [], [], 0

    def at_most(limit, plus=None, minus=None):
        rows.append([(column == plus) - (column == minus) for column in range(2 * size + 3)])
        limits.append(limit)

    for number, (caregiver, order) in enumerate(zip(day.caregivers, orders, strict=True)):
        place, before, busy = caregiver.origin, None, caregiver.shift_start
        for visit in order:
            travel += (trip := day.time_between(place, visit.patient))
            at_most(-busy - trip, before, at[visit.id])
            at_most(-visit.earliest, None, at[visit.id])
            at_most(visit.latest, at[visit.id], size + at[visit.id])
            at_most(visit.latest, at[visit.id], 2 * size)
            place, before, busy = visit.patient, at[visit.id], visit.duration
        travel += (trip := day.time_between(place, caregiver.destination))
        at_most(caregiver.shift_end - busy - trip, before, 2 * size + 1 + number)
    [pair] = day.pairs
    at_most(-pair.min_gap, at[pair.first], at[pair.second])
    at_most(pair.max_gap, at[pair.second], at[pair.first])
    return (travel + linprog([0] * size + [1] * (size + 3), rows, limits).fun) / 3


def enumerated_optimum(day):
    splits = [(order[:cut], order[cut:]) for order in itertools.permutations(day.visits) for cut in range(5)]
    return min(
        cost_of_orders(day, (one, other))
        for one, other in splits
        if sum(visit.patient == "a" for visit in one) == 1 and all(visit.skill == "x" for visit in other)
    )


@pytest.mark.parametrize("seed", range(6))
def test_it_matches_enumeration_when_no_time_is_round(seed):
    problem, day = load(instance=tight_day(seed))
    solution, optimum = run("cp-sat", problem, day), enumerated_optimum(day)
    assert solution.status == "optimal"
    assert solution.objectives[0]["cost"] == pytest.approx(optimum, abs=1e-6)
    assert solution.bound <= optimum + 1e-9


@pytest.mark.parametrize(("price", "chosen"), [(9, "near"), (11, "far")])
def test_a_visit_changes_hands_only_if_that_is_worth_its_price(price, chosen):
    """The near caregiver saves 30 minutes of travel, which is 10 of cost."""
    places = tuple(map(Place, ["near", "far", "p"]))
    travel = np.array([[0, 20, 5], [20, 0, 20], [5, 20, 0]], float)
    caregivers = tuple(Caregiver(name, frozenset(), name, name) for name in ("near", "far"))
    day = Day(places, travel, caregivers, (Visit("p", "p", "", 30),), change_costs={"p": ("far", price)})
    solution = run("cp-sat", *load(instance=day))
    assert [caregiver for caregiver, _ in solution.plans[0].stops()] == [chosen]
    assert (solution.status, solution.bound) == ("feasible", None)


def test_with_no_budget_it_gives_a_plan_and_keeps_a_better_warm_start():
    problem, day = load(generate={"patients": 10, "caregivers": 4, "pairs": 0.3})
    best, hasty = run("cp-sat", problem, day), run("cp-sat", problem, day, work_limit=0)
    assert (hasty.status, hasty.stopped, hasty.bound) == ("feasible", "work-limit", None)
    assert hasty.objectives[0]["cost"] > best.objectives[0]["cost"]
    assert run("cp-sat", problem, day, work_limit=0, warm_start=best.plans[0]).objectives == best.objectives


def test_a_day_too_large_to_model_is_refused():
    with pytest.raises(InputError, match="use 'ruin-recreate'"):
        run("cp-sat", *load(generate={"patients": 200}), work_limit=0)
