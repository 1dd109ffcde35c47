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
from stressplan.plugins.airline.jit import compiled
from stressplan.plugins.airline.localtime import time_of_day
from stressplan.plugins.airline.schedule import Flight, Schedule
from stressplan.plugins.airline.turns import Turns

# How unlike two flights are is the minutes between their local times, plus one of these if their routes differ.
_SAME_ORIGIN = 180
_SAME_DESTINATION = 240
_ELSEWHERE = 1440

_MOST_TIME_SAVED = 0.5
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
        day_draws = np.asfortranarray(draws.uniform(self.days, "day"))
        flight_draws = np.asfortranarray(draws.uniform(self.flights, "flight"))
        _, history_days, choices, _ = self.tables.delays.shape
        offsets = (day_draws * history_days).astype(np.uint32) * np.uint32(choices)
        at_gate, en_route = np.empty_like(flight_draws), np.empty_like(flight_draws)
        _look_up(self.tables, offsets.T, flight_draws.T, at_gate.T, en_route.T)
        effects.delay(at_gate)
        effects.extend(en_route)


@lru_cache(maxsize=4)
def delay_sampler(schedule: Schedule, history: Schedule, turns: Turns, like_flights: int) -> DelaySampler:
    roots = root_delays(history.flights, turns)
    recorded = np.flatnonzero([flight.delays is not None for flight in history.flights])
    ordinals = np.array([flight.day.toordinal() for flight in history.flights])
    recorded = recorded[np.argsort(ordinals[recorded], kind="stable")]
    day_bounds = np.append(np.unique(ordinals[recorded], return_index=True)[1], len(recorded))

    numbers = {code: number for number, code in enumerate({**schedule.zones, **history.zones})}
    offered = _slot_rows([history.flights[index] for index in recorded], history.zones, numbers)
    # A flight that runs daily needs its table only once.
    wanted, slot = np.unique(
        _slot_rows(schedule.flights, schedule.zones, numbers), axis=0, return_inverse=True
    )
    alike = _most_alike(_Slots(*wanted.T.copy()), _Slots(*offered.T.copy()), day_bounds, like_flights)

    pairs = np.column_stack([roots.departure, roots.en_route])[recorded].astype(np.float32)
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
def _most_alike(wanted: _Slots, offered: _Slots, day_bounds: Indices, count: int) -> Indices:
    """For each wanted slot and each day, `count` offered flights. A day with too few repeats them."""
    alike = np.empty((len(wanted.origin), len(day_bounds) - 1, count), dtype=np.intp)
    distances = np.empty(count, dtype=np.int64)
    for day in range(len(day_bounds) - 1):
        first, end = day_bounds[day], day_bounds[day + 1]
        for slot in range(len(wanted.origin)):
            origin, destination = wanted.origin[slot], wanted.destination[slot]
            departure, arrival = wanted.departure[slot], wanted.arrival[slot]
            for rank in range(count):
                distances[rank] = 2**62
            for other in range(first, end):
                distance = abs(offered.departure[other] - departure)
                if offered.origin[other] == origin:
                    distance += 0 if offered.destination[other] == destination else _SAME_ORIGIN
                elif offered.destination[other] == destination:
                    distance = abs(offered.arrival[other] - arrival) + _SAME_DESTINATION
                else:
                    distance += _ELSEWHERE
                rank = count - 1
                if distance < distances[rank]:
                    while rank > 0 and distance < distances[rank - 1]:
                        distances[rank], alike[slot, day, rank] = (
                            distances[rank - 1],
                            alike[slot, day, rank - 1],
                        )
                        rank -= 1
                    distances[rank], alike[slot, day, rank] = distance, other
            for rank in range(end - first, count):
                alike[slot, day, rank] = alike[slot, day, rank - (end - first)]
    return alike


@compiled
def _look_up(
    tables: _Tables, offsets: NDArray[np.uint32], draws: Floats, at_gate: Floats, en_route: Floats
) -> None:
    """Arrays are (flights, replications), so that one flight's small table stays in the cache."""
    slots, days, choices, _ = tables.delays.shape
    delays = tables.delays.reshape(slots, days * choices, 2)
    for flight in range(len(draws)):
        own, offset = delays[tables.slot[flight]], offsets[tables.day[flight]]
        least = -_MOST_TIME_SAVED * tables.block[flight]
        for row in range(draws.shape[1]):
            entry = offset[row] + np.uint32(draws[flight, row] * choices)
            at_gate[flight, row] = own[entry, 0]
            en_route[flight, row] = max(own[entry, 1], least)
