"""Draws root delays from a fitted model. Loads numba."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from stressplan.core import Draws, Effects, Floats, Indices
from stressplan.plugins.airline.delays.model import (
    LONG_DELAY,
    Calibration,
    DelayModel,
    Pattern,
    standing_keys,
)
from stressplan.plugins.airline.sampling import MOST_TIME_SAVED
from stressplan.plugins.airline.schedule import Schedule
from stressplan.simulation.jit import compiled, inlined

_GUIDE_STEPS = 1024


class _Part(NamedTuple):
    """A `Pattern` as arrays for one schedule."""

    usual: Floats
    """By flight."""
    leaving: Floats
    """By airport and day of history, with what that day was like everywhere."""
    arriving: Floats
    starts: Floats
    quantiles: Floats


class _Grid(NamedTuple):
    probabilities: Floats
    guide: Indices
    """For equal steps of probability, the interval in which each begins. It spares a search."""


class _Flights(NamedTuple):
    day: Indices
    origin: Indices
    destination: Indices
    block: Floats


class _Tables(NamedTuple):
    flights: _Flights
    gate: _Part
    en_route: _Part
    grid: _Grid
    en_route_if_held: float


@attrs.frozen(eq=False)
class ModelSampler:
    """Each day is like one of the model's days, and each flight draws around what it can then expect."""

    days: tuple[str, ...]
    flights: tuple[str, ...]
    tables: _Tables
    calibration: Calibration

    def __call__(self, draws: Draws, effects: Effects) -> None:
        like = (draws.uniform(self.days, "day") * self.tables.gate.leaving.shape[1]).astype(np.intp, "F")
        at_gate, en_route = (
            np.require(draws.uniform(self.flights, part), requirements=("F", "W"))
            for part in ("gate", "en route")
        )
        factors = float(self.calibration.short_delays), float(self.calibration.long_delays)
        _draw(self.tables, factors, like.T, at_gate.T, en_route.T)
        effects.delay(at_gate)
        effects.extend(en_route)


def model_sampler(schedule: Schedule, model: DelayModel) -> ModelSampler:
    """What the model has no entry for, such as a new airport, is as usual."""
    keys = standing_keys(schedule.flights, schedule.zones)
    airports, dates = schedule.airports, sorted(model.gate.days)

    def part(pattern: Pattern, combine: np.ufunc) -> _Part:
        def entries(table: Callable[[str, float], float], names: Sequence[str]) -> Floats:
            return np.array([table(name, combine.identity) for name in names], dtype=np.float64)

        standing = combine.reduce([entries(getattr(pattern, name).get, keys[name]) for name in keys])
        days = [pattern.days[date] for date in dates]
        return _Part(
            combine(standing, pattern.usual),
            np.column_stack([combine(entries(day.origins.get, airports), day.everywhere) for day in days]),
            np.column_stack([entries(day.destinations.get, airports) for day in days]),
            np.array([spread.start for spread in pattern.spreads], dtype=np.float64),
            np.array([spread.quantiles for spread in pattern.spreads], dtype=np.float64),
        )

    flights = _Flights(
        _positions([flight.day for flight in schedule.flights], schedule.days),
        _positions(keys["origins"], airports),
        _positions(keys["destinations"], airports),
        np.array([flight.block for flight in schedule.flights], dtype=np.float64),
    )
    probabilities = np.array(model.probabilities, dtype=np.float64)
    guide = np.searchsorted(probabilities, np.arange(_GUIDE_STEPS) / _GUIDE_STEPS, side="right") - 1
    tables = _Tables(
        flights,
        part(model.gate, np.multiply),
        part(model.en_route, np.add),
        _Grid(probabilities, guide),
        float(model.en_route_if_held),
    )
    return ModelSampler(tuple(map(str, schedule.days)), tuple(schedule.by_id), tables, model.calibration)


def _positions(items: Sequence[object], among: Sequence[object]) -> Indices:
    position = {item: number for number, item in enumerate(among)}
    return np.array([position[item] for item in items], dtype=np.intp)


@inlined
def _band(starts: Floats, measure: float) -> int:
    band = 0
    for number in range(1, len(starts)):
        band += measure >= starts[number]
    return band


@inlined
def _quantile(grid: _Grid, quantiles: Floats, band: int, probability: float) -> float:
    at = grid.guide[int(probability * _GUIDE_STEPS)]
    while grid.probabilities[at + 1] < probability:
        at += 1
    share = (probability - grid.probabilities[at]) / (grid.probabilities[at + 1] - grid.probabilities[at])
    value: float = quantiles[band, at] + share * (quantiles[band, at + 1] - quantiles[band, at])
    return value


@compiled
def _draw(
    tables: _Tables, factors: tuple[float, float], like: NDArray[np.intp], at_gate: Floats, en_route: Floats
) -> None:
    """Turn the uniform numbers in `at_gate` and `en_route` into minutes."""
    flights, gate, flying, grid, if_held = tables
    for flight in range(len(at_gate)):
        origin, destination = flights.origin[flight], flights.destination[flight]
        block_band = _band(flying.starts, flights.block[flight])
        least = -MOST_TIME_SAVED * flights.block[flight]
        for row in range(at_gate.shape[1]):
            day = like[flights.day[flight], row]
            expected = gate.usual[flight] * gate.leaving[origin, day] * gate.arriving[destination, day]
            held = expected * _quantile(
                grid, gate.quantiles, _band(gate.starts, expected), at_gate[flight, row]
            )
            at_gate[flight, row] = factors[0] * min(held, LONG_DELAY) + factors[1] * max(held - LONG_DELAY, 0)
            lost = flying.usual[flight] + flying.leaving[origin, day] + flying.arriving[destination, day]
            lost += _quantile(grid, flying.quantiles, block_band, en_route[flight, row])
            en_route[flight, row] = max(lost + if_held * (held > 0), least)
