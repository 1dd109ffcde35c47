"""The time-indexed model of Smet et al., with their numbers for its constraints."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from stressplan.core import Indices
from stressplan.core.milp import Model
from stressplan.plugins.homecare.week.solvers.grid import Booking, Grid
from stressplan.plugins.homecare.week.solvers.groups import groups_of


def count_bookings(grid: Grid) -> int:
    """How many ways there are to make a visit, each of which is a variable."""
    day = np.arange(len(grid.shift_start)) % grid.days
    room = np.minimum(grid.closes[:, day], grid.shift_end) - np.maximum(grid.opens[:, day], grid.shift_start)
    return sum(
        int((room[task, grid.able[task], None] - grid.length[task, :modes] + 1).clip(0).sum())
        for task, modes in enumerate(grid.modes)
    )


class Formulation:
    """Built a shift at a time, so that the caller can give up: `add_shift` for each, then `add_patterns`."""

    def __init__(self, grid: Grid) -> None:
        self.model = Model()
        self._grid, self._groups = grid, groups_of(grid.clash)
        self._booked: dict[Booking, int] = {}
        self._on_day: dict[tuple[int, int], list[int]] = defaultdict(list)
        self._done: dict[tuple[int, int], int] = {}
        self._busy: dict[tuple[int, int], int] = {}
        self._pattern: dict[tuple[int, int], int] = {}
        self._spans: dict[int, tuple[int, int, int]] = {}
        self._in_group: dict[int, list[int]] = {}

    def add_shift(self, shift: int) -> None:
        tasks = np.flatnonzero(self._grid.able[:, shift])
        ways = {task: dict(self._add_bookings(task, shift)) for task in tasks.tolist()}
        for task, bookings in ways.items():
            done = self._done[task, shift] = self.model.binary()
            self.model.constrain([(done, -1), *((each, 1) for each in bookings.values())], low=0, high=0)
            self._on_day[task, shift % self._grid.days].append(done)
        self._forbid_overlaps(shift, ways.values())
        self._keep_apart(shift, tasks)
        if ways and self._grid.idle_cost:
            self._measure_idle_time(shift, ways)

    def add_patterns(self) -> None:
        """(7), and an equation for each day. It implies (2), (8) and (9), and they imply it."""
        for task, costs in enumerate(self._grid.pattern_cost):
            allowed = np.flatnonzero(np.isfinite(costs)).tolist()
            chosen = {pattern: self.model.binary(costs[pattern]) for pattern in allowed}
            self._pattern |= {(task, pattern): each for pattern, each in chosen.items()}
            self.model.constrain(((each, 1) for each in chosen.values()), low=1, high=1)
            for day in range(self._grid.days):
                wanted = [(each, -1) for pattern, each in chosen.items() if pattern >> day & 1]
                self.model.constrain(wanted + [(each, 1) for each in self._on_day[task, day]], low=0, high=0)

    def bookings(self, values: Sequence[float]) -> list[Booking]:
        return [booking for booking, variable in self._booked.items() if values[variable]]

    def values_of(self, bookings: Sequence[Booking]) -> dict[int, float]:
        """The variables of a valid plan."""
        values: dict[int, float] = {}
        patterns, rounds = [0] * len(self._grid.modes), defaultdict(list)
        for each in bookings:
            values[self._booked[each]] = values[self._done[each.task, each.shift]] = 1
            values |= {self._busy[each.shift, each.start + slot]: 1 for slot in range(each.length)}
            patterns[each.task] |= 1 << each.shift % self._grid.days
            rounds[each.shift].append(each)
        values |= {self._pattern[chosen]: 1 for chosen in enumerate(patterns)}
        for shift, variables in self._spans.items():
            first = min((each.start for each in rounds[shift]), default=0)
            last = max((each.start + each.length for each in rounds[shift]), default=0)
            idle = last - first - sum(each.length for each in rounds[shift])
            values.update(zip(variables, (first, last, idle), strict=True))
        for shift, choices in self._in_group.items():
            values[choices[self._groups[:, [each.task for each in rounds[shift]]].all(axis=1).argmax()]] = 1
        return values

    def _add_bookings(self, task: int, shift: int) -> Iterator[tuple[Booking, int]]:
        grid, day = self._grid, shift % self._grid.days
        first = max(grid.opens[task, day], grid.shift_start[shift])
        last = min(grid.closes[task, day], grid.shift_end[shift])
        for mode, length in enumerate(grid.length[task, : grid.modes[task]].tolist()):
            cost = grid.preference[task, shift] + grid.mode_cost[task, mode]
            for start in range(first, last - length + 1):
                booking = Booking(task, shift, start, length)
                self._booked[booking] = self.model.binary(cost)
                yield booking, self._booked[booking]

    def _forbid_overlaps(self, shift: int, ways: Iterable[dict[Booking, int]]) -> None:
        """(3), as the change from slot to slot, so that a visit is in two rows however long it is."""
        changes = defaultdict(list)
        for bookings in ways:
            for booking, variable in bookings.items():
                changes[booking.start].append((variable, 1))
                changes[booking.start + booking.length].append((variable, -1))
        for slot in range(self._grid.shift_start[shift], self._grid.shift_end[shift]):
            busy = self._busy[shift, slot] = self.model.variable(high=1)
            changes[slot + 1].append((busy, 1))
            self.model.constrain([(busy, -1), *changes[slot]], low=0, high=0)

    def _measure_idle_time(self, shift: int, ways: dict[int, dict[Booking, int]]) -> None:
        """(4) to (6). On a day without visits, first and last meet anywhere."""
        model, end = self.model, int(self._grid.shift_end[shift])
        first, last = model.variable(high=end), model.variable(high=end)
        idle = model.variable(self._grid.idle_cost)
        self._spans[shift] = first, last, idle
        for task, bookings in ways.items():
            starts = [(variable, -each.start) for each, variable in bookings.items()]
            model.constrain([(first, 1), (self._done[task, shift], end), *starts], high=end)
            ends = [(variable, -each.start - each.length) for each, variable in bookings.items()]
            model.constrain([(last, 1), *ends], low=0)
        work = [(variable, -each.length) for bookings in ways.values() for each, variable in bookings.items()]
        model.constrain([(last, 1), (first, -1), (idle, -1), *work], low=0, high=0)

    def _keep_apart(self, shift: int, tasks: Indices) -> None:
        """(10). A choice of one group stands for most pairs, which are too many to list."""
        model, groups = self.model, self._groups[:, tasks]
        done = [self._done[task, shift] for task in tasks.tolist()]
        if len(groups) > 1:
            choices = self._in_group[shift] = [model.binary() for _ in groups]
            model.constrain(((each, 1) for each in choices), low=1, high=1)
            for variable, within in zip(done, groups.T, strict=True):
                model.constrain(
                    [(variable, 1), *((choices[at], -1) for at in np.flatnonzero(within))], high=0
                )
        remaining = self._grid.clash[np.ix_(tasks, tasks)] & (groups.T @ groups)
        for first, second in np.argwhere(np.triu(remaining)):
            model.constrain([(done[first], 1), (done[second], 1)], high=1)
