"""Simulated annealing over the order of each shift's tasks. Dynamic programming then sets their times."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from stressplan.core import Flags, Floats, Indices
from stressplan.plugins.homecare.chance import Chance, below, uniform
from stressplan.plugins.homecare.week.solvers.grid import Grid
from stressplan.simulation.jit import inlined, inner, kernel

_NONE = -1
_MOST_RENTS = 16
_POSITIONS_TRIED = 3
_TINY = 1e-7


class Rounds(NamedTuple):
    """The plan in hand. A round is a row: the number of its tasks, and then the tasks in order."""

    rounds: Indices
    cost: Floats
    """By shift."""
    shift_of: Indices
    """By task and day."""
    pattern: Indices
    floor: Floats
    """By shift and rent: what the round costs at least, if time is rented instead of limited."""
    best: Indices
    totals: Floats
    """The cost of `rounds`, and of `best`."""


class Tools(NamedTuple):
    """What the moves look up, and their scratch."""

    rented: Floats
    """By task and rent: the cheapest mode with the rent for its slots."""
    rents: Floats
    drafts: Indices
    """The new rounds of a move's two shifts, and one on trial."""
    limits: Indices
    table: Floats
    chance: Chance


class Choices(NamedTuple):
    """The shifts that a task may go to."""

    allowed: Flags
    """By task and shift."""
    number: Indices
    caregivers: Indices
    """By task and day; the first `number` of each row, most preferred first."""


def tools_of(grid: Grid, chance: Chance) -> Tools:
    slopes = -np.diff(grid.mode_cost) / np.maximum(np.diff(grid.length), 1)
    rents = np.unique(np.append(slopes[slopes > 0], 0.0))
    if len(rents) > _MOST_RENTS:
        rents = np.append(0.0, np.quantile(slopes[slopes > 0], np.linspace(0, 1, _MOST_RENTS - 1)))
    rented = (grid.mode_cost[..., None] + grid.length[..., None] * rents).min(axis=1)
    width = _width(grid)
    table = np.zeros((width, grid.shift_end.max() + 1))
    return Tools(rented, rents, np.zeros((3, width), np.intp), np.zeros((2, width), np.intp), table, chance)


def empty_rounds(grid: Grid, tools: Tools) -> Rounds:
    tasks, shifts = grid.able.shape
    rounds = np.zeros((shifts, _width(grid)), np.intp)
    return Rounds(
        rounds,
        np.zeros(shifts),
        np.full((tasks, grid.days), _NONE, np.intp),
        np.zeros(tasks, np.intp),
        np.outer(grid.shift_start - grid.shift_end, tools.rents),
        rounds.copy(),
        np.full(2, grid.pattern_cost[:, 0].sum()),
    )


def choices_of(grid: Grid, allowed: Flags) -> Choices:
    by_day = allowed.reshape(len(allowed), -1, grid.days).transpose(0, 2, 1)
    cost = np.where(by_day, grid.preference[:, None, :: grid.days], np.inf)
    caregivers = np.argsort(cost, axis=2, kind="stable")
    # Copies have one layout in memory, so the moves are compiled only once.
    return Choices(allowed.copy(), by_day.sum(axis=2).copy(), caregivers.copy())


def _width(grid: Grid) -> int:
    """Room for the count, for one task too many, and for the end of the round."""
    return 3 + min(len(grid.modes), int((grid.shift_end - grid.shift_start).max() // grid.length.min()))


@kernel
def append(grid: Grid, state: Rounds, tools: Tools, task: int, shift: int) -> None:
    """Add a visit at the end of a round if no rule forbids it, whatever it costs."""
    draft, bit = tools.drafts[0], 1 << shift % grid.days
    old = state.pattern[task]
    change = grid.pattern_cost[task, old | bit] - grid.pattern_cost[task, old]
    if old & bit or not grid.able[task, shift] or _clashes(grid, state.rounds[shift], task, _NONE):
        return
    _copy(state.rounds[shift], draft)
    draft[0] += 1
    draft[draft[0]] = task
    change += _time(grid, tools, shift, draft) - state.cost[shift]
    if change < math.inf:
        state.totals[0] += change
        _release(grid, state, shift)
        _adopt(grid, state, tools, shift, draft)


@kernel
def write_times(grid: Grid, tools: Tools, shift: int, tasks: Indices, times: Indices) -> None:
    """For each visit of a round, its best start and length."""
    cost, table, limits = _time(grid, tools, shift, tasks), tools.table, tools.limits
    at, slot = tasks[0], limits[0, tasks[0]] + grid.length[tasks[tasks[0]], 0]
    while at and table[at, slot] + _preferences(grid, shift, tasks) != cost:
        slot += 1
    while at:
        task = tasks[at]
        for mode in range(grid.modes[task]):
            start = slot - grid.length[task, mode]
            if (
                limits[0, at] <= start <= limits[1, at]
                and slot <= grid.closes[task, shift % grid.days]
                and table[at - 1, start] + grid.mode_cost[task, mode] == table[at, slot]
            ):
                times[at - 1, 0], times[at - 1, 1] = start, slot - start
                at, slot = at - 1, start
                break
        else:
            slot -= 1


@kernel
def anneal(grid: Grid, state: Rounds, tools: Tools, choices: Choices, moves: int, heat: float) -> None:
    """A move takes a visit, planned or not, to a shift or out of the plan, perhaps in trade for another."""
    chance, days = tools.chance, grid.days
    for _ in range(moves):
        task, day, kind = below(chance, len(state.pattern)), below(chance, days), uniform(chance)
        source, other = state.shift_of[task, day], _NONE
        if source != _NONE and kind < 0.02:
            target = source if kind < 0.015 else _NONE
        else:
            if source != _NONE and kind < 0.4:
                day = below(chance, days)
                if state.shift_of[task, day] != _NONE:
                    day = source % days
            if not choices.number[task, day]:
                continue
            rank = int(choices.number[task, day] * uniform(chance) ** 2)
            target = choices.caregivers[task, day, rank] * days + day
            if target == source:
                continue
            at = below(chance, state.rounds[target, 0] + 1)
            other = state.rounds[target, at] if at else _NONE
        if source != _NONE and target != _NONE and kind > 0.99:
            change = _trade_rounds(grid, state, tools, choices, source, target, heat)
        else:
            change = _exchange(grid, state, tools, choices, task, source, other, target, heat)
        state.totals[0] += change
        if change < 0 and state.totals[0] < state.totals[1] - _TINY:
            state.totals[1] = state.totals[0]
            for shift in range(len(state.rounds)):
                _copy(state.rounds[shift], state.best[shift])


@inlined
def _exchange(
    grid: Grid,
    state: Rounds,
    tools: Tools,
    choices: Choices,
    task: int,
    source: int,
    other: int,
    target: int,
    heat: float,
) -> float:
    """Send `task` to the target and `other` to the source if that is accepted; the change in cost."""
    if other != _NONE and source != _NONE and not choices.allowed[other, source]:
        return 0.0
    if target != _NONE and _clashes(grid, state.rounds[target], task, other):
        return 0.0
    change = _pattern_change(grid, state, task, source, target)
    if other != _NONE:
        change += _pattern_change(grid, state, other, target, source)
    if change == math.inf:
        return 0.0

    # Most moves fail on the floors alone, which are far quicker to find than the times.
    arriving, target = (task, _NONE) if source == target else (other, target)
    source_floor = target_floor = 0.0
    if source != _NONE:
        source_floor = _floor(grid, state, tools, source, task, arriving)
        change -= state.cost[source]
    if target != _NONE:
        target_floor = _floor(grid, state, tools, target, other, task)
        change -= state.cost[target]
    limit = -heat * math.log(1.0 - uniform(tools.chance)) + _TINY
    if change + source_floor + target_floor > limit:
        return 0.0
    if target != _NONE:
        change += _redraft(grid, state, tools, target, other, task, target_floor, tools.drafts[1])
    if source != _NONE and change + source_floor <= limit:
        if other != _NONE and _clashes(grid, state.rounds[source], other, task):
            return 0.0
        change += _redraft(grid, state, tools, source, task, arriving, source_floor, tools.drafts[0])
    else:
        change += source_floor
    if change > limit:
        return 0.0
    _commit(grid, state, tools, source, target)
    return change


@inner
def _trade_rounds(
    grid: Grid, state: Rounds, tools: Tools, choices: Choices, source: int, target: int, heat: float
) -> float:
    """Two caregivers swap their whole day, which lets a shift change its area."""
    change = 0.0
    for side in range(2):
        shift, tasks = (target, state.rounds[source]) if side else (source, state.rounds[target])
        for task in tasks[1 : tasks[0] + 1]:
            if not choices.allowed[task, shift]:
                return 0.0
        _copy(tasks, tools.drafts[side])
        change += _time(grid, tools, shift, tasks) - state.cost[shift]
    if change > -heat * math.log(1.0 - uniform(tools.chance)):
        return 0.0
    _commit(grid, state, tools, source, target)
    return change


@inlined
def _clashes(grid: Grid, tasks: Indices, task: int, leaving: int) -> bool:
    at = tasks[0]
    while at and (tasks[at] == leaving or not grid.clash[task, tasks[at]]):
        at -= 1
    return bool(at)


@inlined
def _pattern_change(grid: Grid, state: Rounds, task: int, source: int, target: int) -> float:
    old = state.pattern[task]
    new = old if source == _NONE else old ^ 1 << source % grid.days
    if target != _NONE:
        if new >> target % grid.days & 1:
            return math.inf
        new |= 1 << target % grid.days
    return float(grid.pattern_cost[task, new] - grid.pattern_cost[task, old])


@inlined
def _floor(grid: Grid, state: Rounds, tools: Tools, shift: int, leaving: int, arriving: int) -> float:
    leaves, arrives, highest = 1.0 * (leaving != _NONE), 1.0 * (arriving != _NONE), -math.inf
    for rent in range(len(tools.rents)):
        change = arrives * tools.rented[arriving, rent] - leaves * tools.rented[leaving, rent]
        highest = max(highest, state.floor[shift, rent] + change)
    return float(
        highest + arrives * grid.preference[arriving, shift] - leaves * grid.preference[leaving, shift]
    )


@inner
def _redraft(
    grid: Grid,
    state: Rounds,
    tools: Tools,
    shift: int,
    leaving: int,
    arriving: int,
    floor: float,
    to: Indices,
) -> float:
    """Write a round with one task less and one more, in the best of a few positions; its cost."""
    trial, count = tools.drafts[2], 0
    for task in state.rounds[shift, 1 : state.rounds[shift, 0] + 1]:
        if task != leaving:
            count += 1
            trial[count] = task
    trial[0] = count
    if arriving == _NONE:
        _copy(trial, to)
        return _time(grid, tools, shift, trial)
    trial[0] = count + 1
    trial[count + 1] = arriving
    at, least, tried = count + 1, math.inf, 0
    wanted = 1 + below(tools.chance, count + 1)
    for _ in range(count + 1):
        while at != wanted:
            step = 1 if wanted > at else -1
            trial[at], trial[at + step], at = trial[at + step], arriving, at + step
        cost = _time(grid, tools, shift, trial)
        tried += cost < math.inf
        if cost < least:
            least = cost
            _copy(trial, to)
        if least <= floor + _TINY or tried == _POSITIONS_TRIED:
            break
        wanted = wanted % (count + 1) + 1
    return least


@inner
def _time(grid: Grid, tools: Tools, shift: int, tasks: Indices) -> float:
    """The least cost of a round in this order; infinite if it does not fit.

    `table[k, t]` is the cost of the first k visits with idle time paid up to slot t, and `limits` has the
    first and the last slot in which each visit can start.
    """
    count, day, table, limits = tasks[0], shift % grid.days, tools.table, tools.limits
    if not count:
        return 0.0
    free, due = grid.shift_start[shift], grid.shift_end[shift]
    for at in range(1, count + 1):
        limits[0, at] = max(free, grid.opens[tasks[at], day])
        free = limits[0, at] + grid.length[tasks[at], 0]
        if free > min(due, grid.closes[tasks[at], day]):
            return math.inf
    due = limits[1, count + 1] = min(due, grid.closes[tasks[count], day])
    for at in range(count, 0, -1):
        due = limits[1, at] = min(due, grid.closes[tasks[at], day]) - grid.length[tasks[at], 0]
    for at in range(1, count + 1):
        task, first, due = tasks[at], limits[0, at], limits[1, at + 1]
        after, last = table[at], min(due, grid.closes[task, day])
        for slot in range(first + grid.length[task, 0], due + 1):
            after[slot] = math.inf
        for mode in range(grid.modes[task]):
            length, cost = grid.length[task, mode], grid.mode_cost[task, mode]
            starts, ends = table[at - 1, first:], after[first + length : last + 1]
            for slot in range(len(ends)):
                ends[slot] = min(ends[slot], starts[slot] + cost)
        for slot in range(first + grid.length[task, 0], due):
            if after[slot] + grid.idle_cost < after[slot + 1]:
                after[slot + 1] = after[slot] + grid.idle_cost
    least = math.inf
    for slot in range(free, limits[1, count + 1] + 1):
        least = min(least, table[count, slot])
    return least + _preferences(grid, shift, tasks)


@inlined
def _preferences(grid: Grid, shift: int, tasks: Indices) -> float:
    total = 0.0
    for at in range(1, tasks[0] + 1):
        total += grid.preference[tasks[at], shift]
    return total


@inner
def _commit(grid: Grid, state: Rounds, tools: Tools, source: int, target: int) -> None:
    for shift in source, target:
        if shift != _NONE:
            _release(grid, state, shift)
    for side, shift in enumerate((source, target)):
        if shift != _NONE:
            _adopt(grid, state, tools, shift, tools.drafts[side])


@inlined
def _release(grid: Grid, state: Rounds, shift: int) -> None:
    day = shift % grid.days
    for task in state.rounds[shift, 1 : state.rounds[shift, 0] + 1]:
        state.shift_of[task, day] = _NONE
        state.pattern[task] ^= 1 << day


@inner
def _adopt(grid: Grid, state: Rounds, tools: Tools, shift: int, tasks: Indices) -> None:
    day, floor = shift % grid.days, state.floor[shift]
    _copy(tasks, state.rounds[shift])
    state.cost[shift] = _time(grid, tools, shift, tasks)
    preferences, slots = _preferences(grid, shift, tasks), grid.shift_end[shift] - grid.shift_start[shift]
    for rent in range(len(floor)):
        floor[rent] = preferences - slots * tools.rents[rent]
    for task in tasks[1 : tasks[0] + 1]:
        state.shift_of[task, day] = shift
        state.pattern[task] |= 1 << day
        for rent in range(len(floor)):
            floor[rent] += tools.rented[task, rent]


@inlined
def _copy(tasks: Indices, to: Indices) -> None:
    for at in range(tasks[0] + 1):
        to[at] = tasks[at]
