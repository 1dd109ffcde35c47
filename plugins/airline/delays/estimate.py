"""Estimates the delay model from root delays."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from stressplan.core import Flags, Floats, Indices
from stressplan.plugins.airline.delays.model import (
    Calibration,
    Day,
    DelayModel,
    Pattern,
    Records,
    Spread,
    standing_keys,
)
from stressplan.plugins.airline.history import root_delays
from stressplan.plugins.airline.schedule import Flight, Schedule
from stressplan.plugins.airline.turns import Turns

# Closer together in the tails, where a straight line between two quantiles would overstate the mean.
_PROBABILITIES = (
    *(0, 0.001, 0.01, 0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9),
    *(0.93, 0.95, 0.97, 0.98, 0.99, 0.995, 0.998, 0.999, 0.9997, 1),
)
_GATE_STARTS = (1, 2, 3, 4.5, 6, 9, 13, 20, 30, 45)
_BLOCK_STARTS = (60, 90, 120, 180, 240, 300)
_FEWEST_IN_SPREAD = 200
_LEAST_FACTOR = 0.05
_NEGLIGIBLE_FACTOR = 0.05
_NEGLIGIBLE_MINUTES = 0.5


def estimate(history: Schedule, turns: Turns) -> DelayModel:
    """The model before calibration."""
    roots = root_delays(history.flights, turns)
    recorded = np.array([flight.delays is not None for flight in history.flights])
    flights = list(itertools.compress(history.flights, recorded))
    keys = standing_keys(flights, history.zones)
    at_gate, en_route = roots.departure[recorded], roots.en_route[recorded]

    gate = _Expectation(at_gate, multiplies=True)
    standing, days = gate.learn_all(keys, flights)
    gate_spreads = tuple(
        Spread(start, _multiples(at_gate[inside], gate.expected[inside]))
        for start, inside in _bands(gate.expected, _GATE_STARTS)
    )

    # An early departure counts as time gained en route, and only a flight that was not held can have one.
    held = at_gate > 0
    if_held = round(float(en_route[held].mean() - en_route[~held].mean()), 1) if np.ptp(held * 1) else 0.0
    flying = _Expectation(en_route - if_held * held, multiplies=False)
    flying_standing, flying_days = flying.learn_all(keys, flights)
    blocks = np.array([flight.block for flight in flights])
    rest = flying.observed - flying.expected
    flying_spreads = tuple(
        Spread(start, tuple(np.quantile(rest[inside], _PROBABILITIES).round(1).tolist()))
        for start, inside in _bands(blocks, _BLOCK_STARTS)
    )

    return DelayModel(
        _records(flights, history, turns),
        Calibration(),
        tuple(map(float, _PROBABILITIES)),
        if_held,
        Pattern(gate.usual, **standing, spreads=gate_spreads, days=days),
        Pattern(flying.usual, **flying_standing, spreads=flying_spreads, days=flying_days),
    )


def credible_means(values: Floats, weights: Floats, group: Indices) -> Floats:
    """Each group's weighted mean, drawn towards 0 as far as chance could explain it (Bühlmann-Straub)."""
    exposure = np.bincount(group, weights)
    means = np.bincount(group, weights * values) / exposure
    if len(values) == len(means):
        return np.zeros(len(means))
    within = weights @ (values - means[group]) ** 2 / (len(values) - len(means))
    between = (exposure @ means**2 - len(means) * within) / exposure.sum()
    if between <= 0:
        return np.zeros(len(means))
    return np.asarray(means * exposure / (exposure + within / between))


class _Tables(NamedTuple):
    standing: dict[str, dict[str, float]]
    days: dict[str, Day]


class _Expectation:
    """Each flight's expected delay, refined by one table after another.

    Entries are rounded before they are applied, so later tables and the spreads fit the numbers in the file.
    """

    def __init__(self, observed: Floats, *, multiplies: bool) -> None:
        self.observed = observed
        self.multiplies = multiplies
        self.usual = round(float(observed.mean()), 2)
        self.expected = np.full(len(observed), self.usual)

    def learn_all(self, keys: Mapping[str, Sequence[str]], flights: Sequence[Flight]) -> _Tables:
        standing = {name: self._learn(each) for name, each in keys.items()}
        dates = [flight.day.isoformat() for flight in flights]
        everywhere = self._learn(dates)
        origins, destinations = (
            self._learn_by_day(dates, keys[name]) for name in ("origins", "destinations")
        )
        days = {
            date: Day(everywhere.get(date, float(self.multiplies)), origins[date], destinations[date])
            for date in sorted(set(dates))
        }
        return _Tables(standing, days)

    def _learn_by_day(self, dates: Sequence[str], airports: Sequence[str]) -> dict[str, dict[str, float]]:
        by_day: dict[str, dict[str, float]] = {date: {} for date in dates}
        for key, value in self._learn([" ".join(pair) for pair in zip(dates, airports, strict=True)]).items():
            date, _, airport = key.partition(" ")
            by_day[date][airport] = value
        return by_day

    def _learn(self, keys: Sequence[str]) -> dict[str, float]:
        """The entries that matter, for groups of flights with the same key."""
        names, group = np.unique(keys, return_inverse=True)
        if not self.multiplies:
            effects = credible_means(self.observed - self.expected, np.ones(len(group)), group)
            matters = np.abs(effects) >= _NEGLIGIBLE_MINUTES
            entries = np.where(matters, effects, 0).round(1)
            self.expected = self.expected + entries[group]
        elif self.usual:
            effects = credible_means(self.observed / self.expected - 1, self.expected, group)
            matters = np.abs(effects) >= _NEGLIGIBLE_FACTOR
            entries = np.where(matters, np.maximum(1 + effects, _LEAST_FACTOR), 1).round(2)
            self.expected = self.expected * entries[group]
        else:
            return {}
        return dict(zip(names[matters].tolist(), entries[matters].tolist(), strict=True))


def _bands(measure: Floats, candidates: Sequence[float]) -> list[tuple[float, Flags]]:
    """Where each band starts and who is in it. Bands are joined until each has enough flights."""
    starts = [0.0]
    for start in candidates:
        below, above = ((measure >= starts[-1]) & (measure < start)).sum(), (measure >= start).sum()
        if min(below, above) >= _FEWEST_IN_SPREAD:
            starts.append(float(start))
    band = np.searchsorted(starts, measure, side="right") - 1
    return [(start, band == number) for number, start in enumerate(starts)]


def _multiples(observed: Floats, expected: Floats) -> tuple[float, ...]:
    """Quantiles of a delay as a multiple of what was expected, scaled to a mean of 1.

    Unscaled, they would count luck twice: a flight's own delay has helped to put it in its band.
    """
    if not (observed.any() and expected.all()):
        return (0.0,) * len(_PROBABILITIES)
    quantiles = np.quantile(observed / expected, _PROBABILITIES)
    return tuple((quantiles / np.trapezoid(quantiles, _PROBABILITIES)).round(2).tolist())


def _records(flights: Sequence[Flight], history: Schedule, turns: Turns) -> Records:
    days = [flight.day for flight in flights]
    carriers = tuple(sorted({flight.carrier for flight in flights} - {""}))
    return Records(
        carriers, min(days), max(days), len(flights), turns.usual, dict(turns.by_airport), history.airports
    )
