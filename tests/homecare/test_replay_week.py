"""Kim and Lee work on Monday and Tuesday, from 08:00 to 16:00. Every task takes an hour."""

import functools
import itertools

import pytest
from homecare.days import trial_of, value, visits_of
from homecare.support import load, run

from stressplan.core import InputError, Setting
from stressplan.plugins.homecare.week.model import Employee, PlannedVisit, Task, Week, WeekPlan, daily
from stressplan.plugins.homecare.week.problem import WeekProblem

DAYS = {"Mon": 0, "Tue": 1440}
ROUNDS = {"Kim": {"A": 600, "B": 780}, "Lee": {"C": 690, "D": 870}}
LEE_IS_ILL = {"kind": "absent-caregiver", "caregiver": "Lee", "probability": 1}


def week_of(rounds=ROUNDS, areas=None, apart=()):
    tasks = tuple(
        Task(
            name,
            name.lower(),
            "",
            daily(480, 960, DAYS),
            (2, 1, 0),
            {60: 0},
            area=(areas or {}).get(name, ""),
        )
        for stops in rounds.values()
        for name in stops
    )
    week = Week(tuple(Employee(name, frozenset(), daily(480, 960, DAYS)) for name in rounds), tasks, apart)
    plan = WeekPlan(
        tuple(
            PlannedVisit(name, day, who, start, start + 60)
            for day in DAYS
            for who, stops in rounds.items()
            for name, start in stops.items()
        )
    )
    assert not list(WeekProblem().check(week, plan))
    return Setting(WeekProblem(), week, plan)


def made(setting, *disruptions, recovery="right-shift"):
    return visits_of(trial_of(setting, *disruptions, recovery=recovery).replay(0))


@pytest.mark.parametrize(
    ("trouble", "left"),
    [
        (LEE_IS_ILL, "A/Mon A/Tue B/Mon B/Tue"),
        (LEE_IS_ILL | {"caregiver": ["Lee", "Kim/Tue"]}, "A/Mon B/Mon"),
        ({"kind": "booking-cancellation", "probability": 1, "resource": "Lee"}, "A/Mon A/Tue B/Mon B/Tue"),
        ({"kind": "booking-cancellation", "probability": 1, "activity": ["A", "B", "C"]}, "D/Mon D/Tue"),
    ],
)
def test_a_name_stands_for_all_of_its_days(trouble, left):
    assert sorted(made(week_of(), trouble)) == left.split()


def test_a_mistyped_name_is_refused():
    with pytest.raises(InputError, match="Lee"):
        made(week_of(), LEE_IS_ILL | {"caregiver": "Lea"})


def test_replanning_after_a_cancellation_moves_nothing():
    call = {"kind": "booking-cancellation", "probability": 1, "activity": "A/Mon", "notice": 30}
    assert made(week_of(), call, recovery="replan") == made(week_of(), call)


def test_replanning_after_an_absence_changes_only_who_comes():
    starts = {"A": 600, "C": 690, "B": 780, "D": 870}
    assert made(week_of(), LEE_IS_ILL | {"caregiver": "Lee/Tue"}, recovery="replan") == {
        f"{name}/{day}": (
            f"{'Lee' if day == 'Mon' and name in 'CD' else 'Kim'}/{day}",
            at + start,
            at + start + 60,
        )
        for day, at in DAYS.items()
        for name, start in starts.items()
    }


@pytest.mark.parametrize("recovery", ["hand-over", "replan"])
@pytest.mark.parametrize("rule", [{"areas": {"A": "north", "D": "south"}}, {"apart": (("A", "D"),)}], ids=str)
@pytest.mark.parametrize("when", [{}, {"leaves_after": 200}], ids=["A is to come", "A is done"])
def test_nobody_takes_over_a_visit_that_is_too_far(recovery, rule, when):
    outcome = trial_of(week_of(**rule), LEE_IS_ILL | when, recovery=recovery).replay(0)
    assert {name[0] for name in visits_of(outcome)} == set("ABC")
    assert value(outcome, "missed-visits") == 2


@functools.cache
def in_three_areas():
    problem, week = load("home-care-week", generate={"caregivers": 4, "length": "long", "areas": 3})
    return Setting(problem, week, *run(problem.default_solver(week), problem, week, work_limit=0.05).plans)


@pytest.mark.parametrize(
    "recovery", ["dispatch", "fill-slot", {"kind": "replan", "work_limit": 0.0002}], ids=str
)
def test_every_day_stays_in_one_area(recovery):
    setting = in_three_areas()
    area = {task.patient: task.area for task in setting.instance.tasks}
    trouble = {"kind": "absent-caregiver", "probability": 0.3}, {"kind": "urgent-visits", "per_day": 2}
    trial = trial_of(setting, *trouble, recovery=recovery)
    for number in range(3):
        outcome = trial.replay(number)
        network = outcome.revised.network
        places = [
            (who, network.activities[network.index[name]].place)
            for name, (who, *_) in visits_of(outcome).items()
        ]
        for (who, one), (other, another) in itertools.combinations(places, 2):
            assert who != other or area[one] == area[another]
