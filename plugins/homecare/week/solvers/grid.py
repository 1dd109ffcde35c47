"""A week as arrays over time slots, with the weights multiplied in. Both solvers work from it."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from stressplan.core import Flags, Floats, Indices
from stressplan.plugins.homecare.week.model import Hours, PlannedVisit, Week, WeekPlan


class Grid(NamedTuple):
    """A shift is one caregiver's day, numbered `caregiver * days + day`."""

    days: int
    idle_cost: float
    """Of one slot."""
    shift_start: Indices
    shift_end: Indices
    opens: Indices
    closes: Indices
    """By task and day."""
    modes: Indices
    """How many durations each task has."""
    length: Indices
    mode_cost: Floats
    """By task and mode, shortest first. Rows are filled up with their last mode."""
    able: Flags
    preference: Floats
    """By task and shift."""
    pattern_cost: Floats
    """By task and set of days, a bit for each day; infinite if the set is not allowed."""
    clash: Flags
    """By task and task: whether they are too far apart."""


class Booking(NamedTuple):
    task: int
    shift: int
    start: int
    length: int


def grid_of(week: Week) -> Grid:
    tasks, weights, days = week.tasks, week.weights, len(week.days)
    shift_start, shift_end = (each.ravel() for each in _slots(week, [each.hours for each in week.caregivers]))
    opens, closes = _slots(week, [task.windows for task in tasks])
    modes = np.array([len(task.duration_costs) for task in tasks], np.intp)
    tables = [sorted(task.duration_costs.items()) for task in tasks]
    filled = np.array([table + table[-1:] * (modes.max() - len(table)) for table in tables], float)
    length = filled[..., 0].astype(np.intp) // week.step

    def by_shift(by_caregiver: list[list[float]]) -> Floats:
        return np.repeat(np.array(by_caregiver, float), days, axis=1)

    day = np.arange(len(shift_start)) % days
    room = np.minimum(closes[:, day], shift_end) - np.maximum(opens[:, day], shift_start)
    wanted = by_shift([[task.frequency * task.suits(each) for each in week.caregivers] for task in tasks])
    able = np.ascontiguousarray((wanted > 0) & (room >= length[:, :1]))
    preference = by_shift([[task.preferences.get(each.id, 0) for each in week.caregivers] for task in tasks])
    return Grid(
        days,
        float(weights.idle * week.step),
        shift_start,
        shift_end,
        opens,
        closes,
        modes,
        length,
        weights.duration * filled[..., 1],
        able,
        weights.preference * preference,
        _pattern_costs(week, able.reshape(len(tasks), -1, days).max(axis=1)),
        _clashes(week),
    )


def _slots(week: Week, hours: list[Hours]) -> tuple[Indices, Indices]:
    minutes = np.array([[each.get(day, (0, 0)) for day in week.days] for each in hours], np.intp)
    first = -(-minutes[..., 0] // week.step)
    return first, np.maximum(first, minutes[..., 1] // week.step)


def _pattern_costs(week: Week, possible: Flags) -> Floats:
    days = len(week.days)
    frequency_cost = np.full((len(week.tasks), days + 1), np.inf)
    for row, task in zip(frequency_cost, week.tasks, strict=True):
        row[: task.frequency + 1] = week.weights.frequency * np.array(task.frequency_costs)
    costs = np.empty((len(week.tasks), 2**days))
    for pattern in range(2**days):
        chosen = [day for day in range(days) if pattern >> day & 1]
        unevenness = sum(abs(b - a - 1 - days // len(chosen)) for a, b in itertools.pairwise(chosen))
        cost = frequency_cost[:, len(chosen)] + week.weights.spreading * unevenness
        costs[:, pattern] = np.where(possible[:, chosen].all(axis=1), cost, np.inf)
    return costs


def _clashes(week: Week) -> Flags:
    area = np.array([task.area for task in week.tasks])
    clash: Flags = (area[:, None] != area) & (area[:, None] != "") & (area != "")
    number = {task.id: at for at, task in enumerate(week.tasks)}
    for first, second in week.apart:
        clash[number[first], number[second]] = clash[number[second], number[first]] = True
    return clash


def plan_of(week: Week, bookings: Iterable[Booking]) -> WeekPlan:
    visits = []
    for task, shift, start, length in sorted(bookings, key=lambda each: (each.shift, each.start)):
        caregiver, day = divmod(shift, len(week.days))
        times = start * week.step, (start + length) * week.step
        visits.append(
            PlannedVisit(week.tasks[task].id, week.days[day], week.caregivers[caregiver].id, *times)
        )
    return WeekPlan(tuple(visits))


def bookings_of(week: Week, plan: WeekPlan) -> Iterator[Booking]:
    """The visits that name what this week has, in order of time. They may break any rule."""
    task = {each.id: at for at, each in enumerate(week.tasks)}
    shift = {pair: at for at, pair in enumerate(itertools.product(week.caregiver, week.days))}
    for visit in sorted(plan.visits, key=lambda each: each.start):
        if visit.task in task and (key := (visit.caregiver, visit.day)) in shift:
            slots = int(visit.start // week.step), int((visit.end - visit.start) // week.step)
            yield Booking(task[visit.task], shift[key], *slots)
