"""Judges a plan against a week. It reads the model's fields and shares no logic with any solver."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator

from stressplan.core import Violation, unknown
from stressplan.plugins.homecare.week.model import PlannedVisit, Week, WeekPlan, clock_time

_MOST_SUGGESTIONS = 10


def check(week: Week, plan: WeekPlan) -> Iterator[Violation]:
    """Every broken rule. Leaving visits out breaks none: it has a cost."""
    known: list[PlannedVisit] = []
    for number, visit in enumerate(plan.visits):
        # Looking for near names is slow, and a plan for another week has thousands of strangers.
        strangers = list(_unknown_names(week, visit, suggest=number - len(known) < _MOST_SUGGESTIONS))
        yield from strangers
        if not strangers:
            known.append(visit)
            yield from _alone(week, visit)
    yield from _counts(week, known)
    apart = {frozenset(pair) for pair in week.apart}
    for visits in WeekPlan(tuple(known)).rounds().values():
        yield from _together(week, visits, apart)


def _unknown_names(week: Week, visit: PlannedVisit, suggest: bool) -> Iterator[Violation]:
    for what, choices in ("task", week.task), ("day", week.days), ("caregiver", week.caregiver):
        if (name := getattr(visit, what)) not in choices:
            cause = unknown(what, name, choices) if suggest else f"unknown {what} {name!r}"
            yield Violation(f"unknown-{what}", visit.id, cause)


def _alone(week: Week, visit: PlannedVisit) -> Iterator[Violation]:
    task, caregiver = week.task[visit.task], week.caregiver[visit.caregiver]
    if task.skill and task.skill not in caregiver.skills:
        yield Violation("skill", visit.id, f"needs {task.skill}, which {caregiver.id} lacks")
    if (minutes := visit.end - visit.start) not in task.duration_costs:
        allowed = ", ".join(map(str, sorted(task.duration_costs)))
        yield Violation("duration", visit.id, f"takes {minutes:g} minutes, not one of {allowed}")
    if visit.start % week.step:
        cause = f"starts at {clock_time(visit.start)}, off the {week.step}-minute grid"
        yield Violation("grid", visit.id, cause)
    for rule, owner, hours in ("window", task.id, task.windows), ("shift", caregiver.id, caregiver.hours):
        if (limits := hours.get(visit.day)) is None:
            yield Violation(rule, visit.id, f"{owner} has no {rule} on {visit.day}")
        elif visit.start < limits.start or visit.end > limits.end:
            cause = f"runs {_span(visit.start, visit.end)}, but the {rule} of {owner} is {_span(*limits)}"
            yield Violation(rule, visit.id, cause)


def _counts(week: Week, visits: list[PlannedVisit]) -> Iterator[Violation]:
    for name, count in Counter(each.id for each in visits).items():
        if count > 1:
            yield Violation("once-a-day", name, f"is in the plan {count} times")
    for name, count in Counter(each.task for each in visits).items():
        if count > (wanted := week.task[name].frequency):
            yield Violation("frequency", name, f"has {count} visits, but wants {wanted}")


def _together(week: Week, visits: list[PlannedVisit], apart: set[frozenset[str]]) -> Iterator[Violation]:
    for first, second in itertools.combinations(visits, 2):
        if second.start < first.end:
            busy = f"{first.caregiver} is at {first.task} {_span(first.start, first.end)}"
            yield Violation("overlap", second.id, f"starts at {clock_time(second.start)}, but {busy}")
        areas = {week.task[first.task].area, week.task[second.task].area} - {""}
        if len(areas) > 1 or frozenset((first.task, second.task)) in apart:
            cause = f"is too far from {first.task}, which {first.caregiver} also does that day"
            yield Violation("too-far", second.id, cause)


def _span(start: float, end: float) -> str:
    return f"{clock_time(start)}-{clock_time(end)}"
