"""Replays a timetable as its tails flew it, and measures the days as the records are measured."""

from __future__ import annotations

from typing import ClassVar, NamedTuple

import attrs
import numpy as np

from stressplan.core import TOLERANCE, Disruption, Floats, Sampler, Setting
from stressplan.plugins.airline.model import Operation
from stressplan.plugins.airline.problem import AircraftRotations
from stressplan.plugins.airline.schedule import Flight, Schedule
from stressplan.plugins.airline.turns import Turns
from stressplan.simulation import Trial

LATE = 15.0
"""A flight is on time if it arrives less than this many minutes late."""

_CELLS_PER_BATCH = 1_000_000


class Daily(NamedTuple):
    """The last axis is a schedule's days; a simulation has replications before it."""

    flights: Floats
    mean_delay: Floats
    """Early arrivals count as 0."""
    on_time: Floats

    def overall(self) -> tuple[float, float]:
        """The mean delay and the share on time, over all flights."""
        delay, on_time = (
            float(np.mean(each @ self.flights) / self.flights.sum())
            for each in (self.mean_delay, self.on_time)
        )
        return delay, on_time


def recorded_days(schedule: Schedule) -> Daily:
    """Every day must have a flight with a recorded delay."""
    known = [(flight.day, flight.delays[1]) for flight in schedule.flights if flight.delays]
    _, day = np.unique([date.toordinal() for date, _ in known], return_inverse=True)
    lateness = np.array([minutes for _, minutes in known])
    flights = np.bincount(day).astype(np.float64)
    return Daily(
        flights, np.bincount(day, lateness.clip(min=0)) / flights, np.bincount(day, lateness < LATE) / flights
    )


@attrs.define
class _Slot:
    """Lets one prepared trial run under several samplers."""

    sampler: Sampler | None = None


@attrs.frozen
class _Drawn(Disruption):
    kind: ClassVar[str] = "fitted-delays"
    slot: _Slot = attrs.field(factory=_Slot)

    def sampler(self, setting: Setting) -> Sampler:
        return lambda draws, effects: self.slot.sampler(draws, effects) if self.slot.sampler else None


def _as_scheduled(flight: Flight) -> Flight:
    name = f"{flight.day}/{flight.id}"  # files of different days may each number their flights from 1
    return flight._replace(
        id=name, tail=flight.tail or f"for {name}", departure_delay=None, arrival_delay=None
    )


class Timetable:
    """A schedule's times and tails, and nothing of its delays: they would tell which turns were made."""

    def __init__(self, schedule: Schedule, turns: Turns, seed: int) -> None:
        flights = [_as_scheduled(flight) for flight in schedule.flights]
        self.schedule = Operation(flights, schedule.zones, turns=turns)
        self._drawn = _Drawn(name="delays")
        setting = Setting(AircraftRotations(), self.schedule, self.schedule.as_flown())
        self._trial = Trial(setting, [self._drawn], seed=seed)
        _, self._day = np.unique(
            [flight.day.toordinal() for flight in self.schedule.flights], return_inverse=True
        )

    def simulate(self, sampler: Sampler, replications: int) -> Daily:
        from scipy.sparse import csr_array

        self._drawn.slot.sampler = sampler
        count = len(self._day)
        flights = np.bincount(self._day).astype(np.float64)
        averaging = csr_array((1 / flights[self._day], (self._day, np.arange(count))))
        delays, on_time = [], []
        step = max(8, _CELLS_PER_BATCH // count)
        for first in range(0, replications, step):
            lateness = self._trial.outcomes(range(first, min(first + step, replications))).lateness.T
            delays.append(averaging @ lateness.clip(min=0))
            on_time.append(averaging @ (lateness < LATE - TOLERANCE))
        return Daily(flights, np.hstack(delays).T, np.hstack(on_time).T)
