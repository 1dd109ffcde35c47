"""The week's costs against the examples of Smet et al., its checker, its generator and its replay."""

import statistics

import attrs
import pytest

from stressplan.core import Setting
from stressplan.plugins.homecare.week.generate import WeekGenerator
from stressplan.plugins.homecare.week.model import (
    DAYS,
    Employee,
    PlannedVisit,
    Task,
    Week,
    WeekPlan,
    Weights,
    daily,
)
from stressplan.plugins.homecare.week.objectives import Cost, IdleCost, cost_parts
from stressplan.plugins.homecare.week.problem import WeekProblem
from stressplan.plugins.homecare.week.solvers.grid import grid_of

PROBLEM = WeekProblem()


@pytest.mark.parametrize(
    ("days", "wanted", "weights", "cost"),
    [
        (["Mon", "Thu", "Sat"], 3, Weights(), 1),
        (["Mon", "Tue"], 2, Weights(), 3),
        (["Mon", "Thu", "Fri"], 4, Weights(frequency=5, spreading=2), 9),
    ],
    ids=["example 1", "example 1 on two days", "example 3"],
)
def test_patterns_cost_what_the_paper_says(days, wanted, weights, cost):
    task = Task("T", "P", "", daily(0, 1440), tuple(range(wanted, -1, -1)), {60: 0})
    week = Week((Employee("C", frozenset(), daily(540, 1020)),), (task,), weights=weights)
    plan = WeekPlan(tuple(PlannedVisit("T", day, "C", 540, 600) for day in days))
    assert Cost().planned(Setting(PROBLEM, week, plan)) == cost
    assert grid_of(week).pattern_cost[0, sum(1 << DAYS.index(day) for day in days)] == cost


WEEK = Week(
    (
        Employee("C1", frozenset({"nursing"}), daily(480, 780, DAYS[:5])),
        Employee("C2", frozenset(), daily(540, 1020, ["Mon", "Tue"])),
    ),
    (
        Task("T1", "P1", "nursing", daily(480, 720), (9, 4, 0), {30: 7, 60: 0}, area="north"),
        Task("T2", "P1", "", daily(0, 1440, DAYS[:4]), (5, 2, 0), {45: 1}, preferences={"C1": 3}),
        Task("T3", "P2", "", daily(0, 1440), (1, 0), {60: 0}, area="south"),
    ),
    (("T2", "T3"),),
    weights=Weights(frequency=100, duration=2, preference=10, idle=0.5, spreading=3),
)
VISITS = (
    PlannedVisit("T1", "Mon", "C1", 540, 570),
    PlannedVisit("T2", "Mon", "C1", 600, 645),
    PlannedVisit("T1", "Wed", "C1", 480, 540),
    PlannedVisit("T3", "Tue", "C2", 660, 720),
)
PLAN = WeekPlan(VISITS)


def test_each_part_of_the_cost_is_weighted():
    parts = {"frequency": 200, "duration": 16, "preference": 30, "idle": 15, "spreading": 6}
    assert not list(PROBLEM.check(WEEK, PLAN))
    assert cost_parts(WEEK, PLAN) == PROBLEM.dump_plan(WEEK, PLAN)["costs"] == parts
    assert IdleCost().planned(Setting(PROBLEM, WEEK, PLAN)) == 15


@pytest.mark.parametrize(
    ("rule", "at", "changes"),
    [
        ("unknown-task", 0, {"task": "T9"}),
        ("unknown-day", 0, {"day": "Monday"}),
        ("unknown-caregiver", 0, {"caregiver": "C9"}),
        ("skill", 0, {"caregiver": "C2"}),
        ("duration", 0, {"end": 585}),
        ("grid", 0, {"start": 545, "end": 575}),
        ("window", 2, {"start": 675, "end": 735}),
        ("window", 1, {"day": "Fri"}),
        ("shift", 3, {"start": 525, "end": 585}),
        ("shift", 3, {"day": "Wed"}),
        ("once-a-day", 2, {"day": "Mon"}),
        ("frequency", 1, {"task": "T1", "day": "Thu", "end": 660}),
        ("overlap", 1, {"start": 555, "end": 600}),
        ("too-far", 3, {"day": "Wed", "caregiver": "C1"}),
        ("too-far", 1, {"day": "Tue", "caregiver": "C2"}),
    ],
)
def test_a_broken_copy_breaks_just_that_rule(rule, at, changes):
    visits = (*VISITS[:at], attrs.evolve(VISITS[at], **changes), *VISITS[at + 1 :])
    assert [each.rule for each in PROBLEM.check(WEEK, WeekPlan(visits))] == [rule]


def test_the_rota_lists_each_caregivers_visits_in_order():
    rows = PROBLEM.plan_table(WEEK, WeekPlan(VISITS[::-1]))
    assert [(row["caregiver"], row["day"], row["start"], row["end"], row["task"]) for row in rows] == [
        ("C1", "Mon", "09:00", "09:30", "T1"),
        ("C1", "Mon", "10:00", "10:45", "T2"),
        ("C1", "Wed", "08:00", "09:00", "T1"),
        ("C2", "Tue", "11:00", "12:00", "T3"),
    ]


def test_as_a_day_time_runs_from_monday_and_each_shift_is_a_caregiver():
    day, rota = PROBLEM.as_day(WEEK, PLAN)
    visit, shift = day.visit["T1/Wed"], day.caregiver["C2/Tue"]
    assert (visit.earliest, visit.latest, visit.duration, visit.usual) == (3360, 3540, 60, ("C1/Wed",))
    assert (shift.shift_start, shift.shift_end, len(day.caregivers)) == (1980, 2460, 7)
    for network in PROBLEM.network(WEEK, PLAN), PROBLEM.network(day, rota):
        visits = {each.id: (each.start, each.end) for each in network.activities if each.id in day.visit}
        assert visits == {
            "T1/Mon": (540, 570),
            "T2/Mon": (600, 645),
            "T3/Tue": (2100, 2160),
            "T1/Wed": (3360, 3420),
        }


def test_the_timeline_has_a_row_for_each_person_and_a_tick_for_each_day():
    [picture] = PROBLEM.pictures(Setting(PROBLEM, WEEK, PLAN))
    layout = picture.figure["layout"]
    bars = {
        hint.partition("<")[0]: (row, start)
        for trace in picture.figure["data"]
        for hint, row, start in zip(trace["hovertext"], trace["y"], trace["base"], strict=True)
    }
    tick = dict(zip(layout["xaxis"]["ticktext"], layout["xaxis"]["tickvals"], strict=True))
    assert layout["yaxis"]["ticktext"] == ["C1", "C2"]
    assert (bars["T1/Wed"], bars["T3/Tue"]) == ((0, tick["Wed 08:00"]), (1, tick["Tue 08:00"] + 180))


@pytest.mark.parametrize(
    ("staffing", "length", "tasks", "frequency", "modes", "ratio"),
    [
        ("A", "long", 100, 3.0, 11.3, 1.1),
        ("A", "medium", 150, 4.2, 5.8, 1.1),
        ("A", "short", 250, 5.2, 3.3, 1.1),
        ("B", "long", 100, 4.0, 13.1, 1.6),
        ("B", "medium", 150, 5.0, 8.0, 1.6),
        ("B", "short", 250, 6.0, 4.5, 1.6),
    ],
)
def test_generated_weeks_match_table_1(staffing, length, tasks, frequency, modes, ratio):
    options = WeekGenerator(caregivers=25, staffing=staffing, length=length, skill_level=0.5)
    week = PROBLEM.prepare(PROBLEM.generate(options))
    demand = sum(task.frequency * max(task.duration_costs) for task in week.tasks)
    hours = sum(end - start for each in week.caregivers for start, end in each.hours.values())
    assert len(week.tasks) == tasks
    assert statistics.mean(task.frequency for task in week.tasks) == pytest.approx(frequency, rel=0.07)
    assert statistics.mean(len(task.duration_costs) for task in week.tasks) == pytest.approx(modes, rel=0.07)
    assert demand / hours == pytest.approx(ratio, rel=0.07)
    assert {sum(map(task.suits, week.caregivers)) for task in week.tasks} == {12, 13}
