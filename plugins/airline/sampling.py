"""Draws root delays from history, through tables that are built once. Loads numba."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from stressplan.core import Draws, Effects, Floats, Indices
from stressplan.plugins.airline.history import root_delays
from stressplan.plugins.airline.localtime import time_of_day
from stressplan.plugins.airline.schedule import Flight, Schedule
from stressplan.plugins.airline.turns import Turns
from stressplan.simulation.jit import compiled

# Two flights differ by the minutes between their local times, plus one of these if not on the same route.
_SAME_ORIGIN = 180
_SAME_DESTINATION = 240
_ELSEWHERE = 1440

MOST_TIME_SAVED = 0.5
"""The share of its block that a flight may make up, since what a long flight saved can exceed a short one."""


class _Slots(NamedTuple):
    """Flights as far as likeness goes: airports by number, and local times of day."""

    origin: NDArray[np.int64]
    destination: NDArray[np.int64]
    departure: NDArray[np.int64]
    arrival: NDArray[np.int64]


class _Tables(NamedTuple):
    delays: NDArray[np.float32]
    """By slot, day of history and like flight: the root delay at the gate, and en route."""
    slot: Indices
    day: Indices
    block: Floats


@attrs.frozen(eq=False)
class DelaySampler:
    """Each day takes one day of history, and each flight takes one of the flights most like it there."""

    days: tuple[str, ...]
    flights: tuple[str, ...]
    tables: _Tables

    def __call__(self, draws: Draws, effects: Effects) -> None:
        _, history_days, choices, _ = self.tables.delays.shape
        offsets = (draws.uniform(self.days, "day") * history_days).astype(np.uint32, order="F") * choices
        # The draws are overwritten by their results: fresh memory costs as much as the look-up itself.
        at_gate = np.require(draws.uniform(self.flights, "flight"), requirements=("F", "W"))
        en_route = np.empty_like(at_gate)
        _look_up(self.tables, offsets.T, at_gate.T, en_route.T)
        effects.delay(at_gate)
        effects.extend(en_route)


@lru_cache(maxsize=4)
def delay_sampler(schedule: Schedule, history: Schedule, turns: Turns, like_flights: int) -> DelaySampler:
    roots = root_delays(history.flights, turns)
    numbers = {code: number for number, code in enumerate(sorted({*schedule.zones, *history.zones}))}
    recorded = [index for index, flight in enumerate(history.flights) if flight.delays is not None]
    flights = [history.flights[index] for index in recorded]
    offered = _slot_rows(flights, history.zones, numbers)
    days, day_of = np.unique([flight.day.toordinal() for flight in flights], return_inverse=True)
    group = day_of * len(numbers) + offered[:, 0]
    order = np.argsort(group, kind="stable")
    first_of_group = np.arange(len(days))[:, None] * len(numbers) + np.arange(len(numbers) + 1)
    bounds = np.searchsorted(group[order], first_of_group)

    # A flight that runs daily needs its table only once.
    wanted, slot = np.unique(
        _slot_rows(schedule.flights, schedule.zones, numbers), axis=0, return_inverse=True
    )
    alike = _most_alike(_Slots(*wanted.T.copy()), _Slots(*offered[order].T.copy()), bounds, like_flights)

    pairs = np.column_stack([roots.departure, roots.en_route])[recorded][order].astype(np.float32)
    day_number = {day: number for number, day in enumerate(schedule.days)}
    tables = _Tables(
        pairs[alike],
        slot.ravel(),
        np.array([day_number[flight.day] for flight in schedule.flights], dtype=np.intp),
        np.array([flight.block for flight in schedule.flights], dtype=np.float64),
    )
    return DelaySampler(tuple(map(str, schedule.days)), tuple(schedule.by_id), tables)


def _slot_rows(
    flights: Sequence[Flight], zones: Mapping[str, str], numbers: Mapping[str, int]
) -> NDArray[np.int64]:
    rows = [
        (
            numbers[flight.origin],
            numbers[flight.destination],
            time_of_day(flight.departure, zones[flight.origin]),
            time_of_day(flight.arrival, zones[flight.destination]),
        )
        for flight in flights
    ]
    return np.array(rows, dtype=np.int64)


@compiled
def _most_alike(wanted: _Slots, offered: _Slots, bounds: Indices, count: int) -> Indices:
    """For each wanted slot and each day, `count` offered flights. A day with too few repeats them.

    Offered flights are sorted by day and origin, and `bounds[day, origin]` is where each group begins.
    """
    alike = np.empty((len(wanted.origin), len(bounds), count), dtype=np.intp)
    distances = np.empty(count, dtype=np.int64)
    for day in range(len(bounds)):
        first, end = bounds[day, 0], bounds[day, -1]
        for slot in range(len(wanted.origin)):
            origin, destination, best = wanted.origin[slot], wanted.destination[slot], alike[slot, day]
            for rank in range(count):
                distances[rank] = 2**62
            for other in range(bounds[day, origin], bounds[day, origin + 1]):
                distance = abs(offered.departure[other] - wanted.departure[slot])
                distance += 0 if offered.destination[other] == destination else _SAME_ORIGIN
                if distance < distances[-1]:
                    _rank(distances, best, distance, other)
            for other in range(first, end if distances[-1] > _SAME_DESTINATION else first):
                if offered.destination[other] == destination:
                    distance = abs(offered.arrival[other] - wanted.arrival[slot]) + _SAME_DESTINATION
                else:
                    distance = abs(offered.departure[other] - wanted.departure[slot]) + _ELSEWHERE
                if distance < distances[-1] and offered.origin[other] != origin:
                    _rank(distances, best, distance, other)
            for rank in range(end - first, count):
                best[rank] = best[rank - (end - first)]
    return alike


@compiled
def _rank(distances: NDArray[np.int64], best: Indices, distance: int, flight: int) -> None:
    """Insert into a short sorted list, whose last entry drops out."""
    rank = len(best) - 1
    while rank > 0 and distance < distances[rank - 1]:
        distances[rank], best[rank] = distances[rank - 1], best[rank - 1]
        rank -= 1
    distances[rank], best[rank] = distance, flight


@compiled
def _look_up(tables: _Tables, offsets: NDArray[np.uint32], at_gate: Floats, en_route: Floats) -> None:
    """Turn the draws in `at_gate` into delays, a flight at a time so that its small table stays cached."""
    slots, days, choices, _ = tables.delays.shape
    delays = tables.delays.reshape(slots, days * choices, 2)
    slot_of, day_of, block = tables.slot, tables.day, tables.block
    entries = np.empty(at_gate.shape[1], dtype=np.uint32)
    for flight in range(len(at_gate)):
        slot, day, least = slot_of[flight], day_of[flight], -MOST_TIME_SAVED * block[flight]
        for row in range(len(entries)):
            entries[row] = offsets[day, row] + np.int32(at_gate[flight, row] * choices)
        for row in range(len(entries)):
            at_gate[flight, row] = delays[slot, entries[row], 0]
        for row in range(len(entries)):
            en_route[flight, row] = max(delays[slot, entries[row], 1], least)
