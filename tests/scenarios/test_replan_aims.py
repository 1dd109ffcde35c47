"""What `replan` aims at when its plan was only read."""

import pytest

from stressplan.core import InputError
from stressplan.scenarios import Scenario
from stressplan.scenarios.scenario import Prepared


def aims(desk, measured, **options):
    (desk / "plan.json").write_text("{}")
    plans = [
        {"name": "wait", "file": "plan.json"},
        {"name": "again", "same_as": "wait", "recovery": {"kind": "replan", "solver": "cp-sat", **options}},
    ]
    problem = {"kind": "shop", "path": "shop.txt", "due_factor": 1.5}
    study = Prepared(Scenario(folder=desk, problem=problem, objectives=measured, plans=plans)).study
    return [each.kind for each in study.plans[1].recovery.objectives]


@pytest.mark.parametrize(
    ("objectives", "expected"),
    [
        (["on-time", "total-delay"], "makespan"),
        (["on-time", "weighted-tardiness", "makespan"], "weighted-tardiness"),
    ],
)
def test_it_takes_the_first_that_the_solver_can_or_else_its_favourite(desk, objectives, expected):
    assert aims(desk, objectives) == [expected]


def test_an_aim_that_was_asked_for_is_not_replaced(desk):
    with pytest.raises(InputError, match=r"recovery\.objectives: .* can aim only at"):
        aims(desk, ["makespan"], objectives=["on-time"])
