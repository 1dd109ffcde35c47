"""Judges a delay model on days that it was not fitted to."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from stressplan.plugins.airline.delays.prediction import Daily

INTERVAL = 0.9
_STANDARD_ERRORS = 1.96


class Round(NamedTuple):
    """One fit, and its prediction of the other days."""

    days: Sequence[dt.date]
    """Those held out."""
    simulated: Daily
    actual: Daily
    fitted: Daily
    """The records of the days that the model saw."""


def backtest_document(rounds: Sequence[Round]) -> dict[str, Any]:
    days = sorted((day for each in rounds for day in _per_day(each)), key=lambda day: day["day"])
    simulated, actual = (
        _joined([each.simulated for each in rounds]),
        _joined([each.actual for each in rounds]),
    )
    mean_delay, on_time = map(_pair, simulated.overall(), actual.overall())
    below = sum(day["mean_delay"]["actual"] < day["interval"][0] for day in days)
    covered = sum(day["covered"] for day in days)
    return {
        "days": len(days),
        "coverage": covered / len(days),
        "on_time": on_time,
        "mean_delay": mean_delay,
        "days_below": below,
        "days_above": len(days) - covered - below,
        "flights": int(simulated.flights.sum()),
        "replications": len(simulated.mean_delay),
        "on_time_margin": _margin(rounds[0]),
        "rounds": [_round(each) for each in rounds],
        "per_day": days,
    }


def _per_day(each: Round) -> Iterator[dict[str, Any]]:
    simulated, actual = each.simulated, each.actual
    intervals = np.quantile(simulated.mean_delay, [(1 - INTERVAL) / 2, (1 + INTERVAL) / 2], axis=0).T
    for at, day in enumerate(each.days):
        low, high = map(_rounded, intervals[at])
        mean_delay = _pair(simulated.mean_delay[:, at].mean(), actual.mean_delay[at])
        yield {
            "day": day.isoformat(),
            "flights": int(simulated.flights[at]),
            "mean_delay": mean_delay,
            "interval": [low, high],
            "covered": low <= mean_delay["actual"] <= high,
            "on_time": _pair(simulated.on_time[:, at].mean(), actual.on_time[at]),
        }


def _round(each: Round) -> dict[str, Any]:
    mean_delay, on_time = (
        _pair(simulated, actual) | {"fitted": _rounded(fitted)}
        for simulated, actual, fitted in zip(
            each.simulated.overall(), each.actual.overall(), each.fitted.overall(), strict=True
        )
    )
    return {
        "days_fitted": len(each.fitted.flights),
        "days": len(each.days),
        "on_time": on_time,
        "mean_delay": mean_delay,
    }


def _margin(each: Round) -> float | None:
    """How far the two halves' shares on time may differ by chance, if days are independent."""
    halves = each.fitted.on_time, each.actual.on_time
    if min(map(len, halves)) < 2:
        return None
    return _rounded(_STANDARD_ERRORS * math.sqrt(sum(half.var(ddof=1) / len(half) for half in halves)))


def _joined(parts: Sequence[Daily]) -> Daily:
    return Daily(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))


def _pair(simulated: float, actual: float) -> dict[str, float]:
    return {"simulated": _rounded(simulated), "actual": _rounded(actual)}


def _rounded(value: float) -> float:
    return round(float(value), 5)
