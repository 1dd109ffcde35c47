"""Names what is wrong with a week, whichever way it was made. Places are those of the JSON format."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from stressplan.core import InputError, located, unknown
from stressplan.plugins.homecare.naming import MINUTES_PER_DAY
from stressplan.plugins.homecare.week.model import (
    DAYS,
    LARGEST_COST,
    Employee,
    Hours,
    Task,
    Week,
    clock_time,
)


def validated(week: Week) -> Week:
    if not week.days or week.days != DAYS[: len(week.days)]:
        raise InputError("must be one to seven days in a row, from Monday on", place="days")
    if not 1 <= week.step <= MINUTES_PER_DAY:
        raise InputError(f"must be from 1 to {MINUTES_PER_DAY} minutes, not {week.step}", place="step")
    _require_ids(week.caregivers, "caregivers")
    _require_ids(week.tasks, "tasks")
    for at, caregiver in enumerate(week.caregivers):
        _require_hours(week, caregiver.hours, f"the shift of {caregiver.id}", f"caregivers.{at}.hours")
    for at, task in enumerate(week.tasks):
        with located(place=f"tasks.{at}"):
            _require_hours(week, task.windows, f"the window of {task.id}", "windows")
            _require_tables(week, task)
            _require_caregiver(week, task)
    for at, pair in enumerate(week.apart):
        for name in pair:
            if name not in week.task:
                raise InputError(unknown("task", name, week.task), place=f"apart.{at}")
        if pair[0] == pair[1]:
            raise InputError(f"{pair[0]} cannot be apart from itself", place=f"apart.{at}")
    return week


def _require_ids(members: Sequence[Employee | Task], key: str) -> None:
    if not members:
        raise InputError("there are none", place=key)
    seen = set()
    for at, member in enumerate(members):
        if not member.id or member.id in seen:
            cause = f"{member.id!r} appears twice" if member.id else "is empty"
            raise InputError(cause, place=f"{key}.{at}.id")
        seen.add(member.id)


def _require_hours(week: Week, hours: Hours, what: str, key: str) -> None:
    for day, (start, end) in hours.items():
        place = f"{key}.{day}"
        if day not in week.days:
            raise InputError(unknown("day", day, week.days), place=place)
        if min(start, end) < 0 or max(start, end) > MINUTES_PER_DAY:
            raise InputError(f"{what} must lie between 00:00 and 24:00", place=place)
        if end <= start:
            when = "before" if end < start else "when"
            cause = f"{what} ends at {clock_time(end)}, {when} it starts at {clock_time(start)}"
            raise InputError(cause, place=place)


def _require_tables(week: Week, task: Task) -> None:
    if not task.frequency_costs:
        raise InputError("needs a cost for each number of visits from 0 up", place="frequency_costs")
    if task.frequency > len(task.windows):
        cause = f"{task.id} is wanted {task.frequency} times, at most once a day, but its open days number "
        raise InputError(f"{cause}{len(task.windows)}", place="frequency_costs")
    if not task.duration_costs:
        raise InputError("needs at least one duration", place="duration_costs")
    for minutes in task.duration_costs:
        if not 0 < minutes <= MINUTES_PER_DAY:
            cause = f"a duration must be from 1 to {MINUTES_PER_DAY} minutes, not {minutes}"
            raise InputError(cause, place="duration_costs")
        if minutes % week.step:
            cause = (
                f"{minutes} minutes is no multiple of the step of {week.step}; round it, or set problem.step"
            )
            raise InputError(cause, place="duration_costs")
    for name in task.preferences:
        if name not in week.caregiver:
            raise InputError(unknown("caregiver", name, week.caregiver), place="preferences")
    _require_costs(task.frequency_costs, "frequency_costs")
    _require_costs(task.duration_costs.values(), "duration_costs")
    _require_costs(task.preferences.values(), "preferences")


def _require_costs(costs: Iterable[float], key: str) -> None:
    for cost in costs:
        if not abs(cost) <= LARGEST_COST:
            raise InputError(f"a cost must be within {LARGEST_COST:,} of 0, not {cost:g}", place=key)


def _require_caregiver(week: Week, task: Task) -> None:
    qualified = [each for each in week.caregivers if task.suits(each)]
    if not qualified:
        skills = {skill for each in week.caregivers for skill in each.skills}
        cause = f"nobody is qualified for {task.id}: {unknown('skill', task.skill, skills)}"
        raise InputError(cause, place="skill")
    shortest = min(task.duration_costs)
    overlaps = (
        (max(window.start, shift.start), min(window.end, shift.end))
        for day, window in task.windows.items()
        for each in qualified
        if (shift := each.hours.get(day))
    )
    if task.frequency and not any(start + -start % week.step + shortest <= end for start, end in overlaps):
        cause = (
            f"{task.id} takes at least {shortest} minutes from a start on the {week.step}-minute grid, "
            "and no qualified caregiver works that long within its window"
        )
        raise InputError(cause, place="windows")
