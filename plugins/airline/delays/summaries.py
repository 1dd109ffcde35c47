"""A delay model and its backtest, in words and small tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from stressplan.core import Flags, Floats
from stressplan.plugins.airline.delays.backtest import INTERVAL
from stressplan.plugins.airline.delays.model import LONG_DELAY, DelayModel, part_of_day
from stressplan.plugins.airline.delays.prediction import Daily, recorded_days
from stressplan.plugins.airline.history import root_delays
from stressplan.plugins.airline.localtime import time_of_day
from stressplan.plugins.airline.preparation import counted
from stressplan.plugins.airline.schedule import Schedule
from stressplan.plugins.airline.turns import Turns

Summary: TypeAlias = Iterator[str | list[list[str]]]

_AIRPORTS_SHOWN = 6
_DAYS_SHOWN = 3
_FEW_DAYS = 20
_SIDES = {"simulated": "simulated", "actual": "recorded", "fitted": "on the fitted days"}
_PARTS_SHOWN = ("morning", "midday", "afternoon", "evening")


def model_summary(model: DelayModel, history: Schedule, turns: Turns, replayed: Daily) -> Summary:
    records, days = model.fitted_to, model.gate.days
    of_carriers = f" of {', '.join(records.carriers)}" if records.carriers else ""
    yield (
        f"Delay model from {records.flights:,} flights{of_carriers} at {len(records.airports)} airports, "
        f"{records.first_day} to {records.last_day}."
    )
    roots = root_delays(history.flights, turns)
    known = np.array([flight.delays is not None for flight in history.flights])
    yield (
        f"A flight is held {model.gate.usual:.1f} min at the gate on average, not counting "
        f"{roots.inherited[known].mean():.1f} min of waiting for a late aircraft."
    )
    yield "Recorded minutes at the gate, at the busiest airports:"
    yield _by_airport_and_time(history, roots.departure, known)
    everywhere = [(day.everywhere, date) for date, day in days.items()]
    local = [
        (factor, f"{code} on {date}") for date, day in days.items() for code, factor in day.origins.items()
    ]
    for title, factors in ("everywhere", everywhere), ("at one airport, beyond that", local):
        if worst := [each for each in sorted(factors, reverse=True)[:_DAYS_SHOWN] if each[0] > 1]:
            yield f"Worst days {title}: {', '.join(f'{name} (x{factor:.1f})' for factor, name in worst)}."
    yield (
        f"Calibration: a gate delay's first {LONG_DELAY:g} min count x{model.calibration.short_delays:.2f}"
        f", and the rest x{model.calibration.long_delays:.2f}."
    )
    yield "The fitted days replayed as flown; `stressplan backtest` tries days that the model has not seen:"
    yield _comparison({"simulated": replayed.overall(), "recorded": recorded_days(history).overall()})
    if not any(flight.tail for flight in history.flights):
        yield "The records have no tails, so what late aircraft passed on is still in these delays."
    if len(days) < _FEW_DAYS:
        yield f"With only {counted(len(days), 'day')} of history, the model may know no bad day."


def _by_airport_and_time(history: Schedule, minutes: Floats, known: Flags) -> list[list[str]]:
    origins = np.array([flight.origin for flight in history.flights])
    hours = (time_of_day(flight.departure, history.zones[flight.origin]) // 60 for flight in history.flights)
    parts = np.array([part_of_day(hour) for hour in hours])
    busiest = {code: known & (origins == code) for code in history.airports[:_AIRPORTS_SHOWN]}
    rows = [["from", "flights", *_PARTS_SHOWN]]
    for name, there in {"all": known, **busiest}.items():
        groups = (minutes[there & (parts == part)] for part in _PARTS_SHOWN)
        rows.append(
            [name, f"{there.sum():,}", *(f"{each.mean():.1f}" if len(each) else "-" for each in groups)]
        )
    return rows


def backtest_summary(document: Mapping[str, Any]) -> Summary:
    days, rounds = document["days"], document["rounds"]
    fitted = counted(rounds[0]["days_fitted"], "alternate day")
    yield (
        f"Fitted to {fitted}{', and then to the others' * (len(rounds) > 1)}. Predicted "
        f"{counted(days, 'day')} ({document['flights']:,} flights) from their times and tails alone."
    )
    missed = [day for day in document["per_day"] if not day["covered"]]
    yield (
        f"The {INTERVAL:.0%} interval held the day's mean delay on {days - len(missed)} of them "
        f"({document['coverage']:.0%}): {document['days_above']} above it, {document['days_below']} below."
    )
    for each in rounds:
        yield _comparison(
            {title: (each["mean_delay"][side], each["on_time"][side]) for side, title in _SIDES.items()}
        )
    if len(rounds) > 1:
        yield (
            "On time over both rounds: {simulated:.1%} simulated and {actual:.1%} recorded. "
            "The rounds' errors largely cancel, so judge by each."
        ).format(**document["on_time"])
    if margin := document["on_time_margin"]:
        yield f"By chance alone, the records' two halves can differ by {100 * margin:.1f} points on time."
    if missed:
        yield [["day outside", "recorded, min", "interval"], *map(_missed_day, missed)]
    if days < _FEW_DAYS:
        yield "So few days say little about coverage; give two months or more."


def _missed_day(day: Mapping[str, Any]) -> list[str]:
    low, high = day["interval"]
    return [day["day"], f"{day['mean_delay']['actual']:.1f}", f"{low:.1f} to {high:.1f}"]


def _comparison(columns: Mapping[str, tuple[float, float]]) -> list[list[str]]:
    return [
        ["", *columns],
        ["mean arrival delay, early as 0", *(f"{delay:.1f} min" for delay, _ in columns.values())],
        ["on time", *(f"{share:.1%}" for _, share in columns.values())],
    ]
