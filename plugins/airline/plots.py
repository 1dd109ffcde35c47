"""Pictures of flights and of rotations."""

from __future__ import annotations

import datetime as dt
import itertools
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from stressplan.core import TOLERANCE, Network, Outcome, Picture, Resource, Setting, timeline
from stressplan.plugins.airline.model import Operation
from stressplan.plugins.airline.schedule import Flight

_MOST_DAYS_AT_ONCE = 2
_LATE_FROM = (0, 15, 30, 45, 60, 120, 240)


class Bar(NamedTuple):
    flight: str
    name: str
    """Unique in its picture."""
    group: str


def rotation_pictures(setting: Setting, outcome: Outcome | None) -> list[Picture]:
    """The whole period and, if that is too long to read single flights, its first or its worst day."""
    operation: Operation = setting.instance
    pictures = [_draw("Rotations", setting, outcome, operation.days)]
    if len(operation.days) > _MOST_DAYS_AT_ONCE:
        day_of = np.array([operation.days.index(flight.day) for flight in operation.flights])
        day = int(np.bincount(day_of, outcome.lateness.clip(0)).argmax()) if outcome else 0
        title = f"Rotations on the {'worst' if outcome else 'first'} day, {operation.days[day]}"
        pictures.append(_draw(title, setting, outcome, [operation.days[day]]))
    return [*pictures, delay_histogram(outcome)] if outcome else pictures


def delay_histogram(outcome: Outcome) -> Picture:
    """How many flights landed how late."""
    late = outcome.lateness[~outcome.dropped]
    grades = np.searchsorted(_LATE_FROM, late - TOLERANCE)
    names = [
        "on time",
        *(f"{low}-{high}" for low, high in itertools.pairwise(_LATE_FROM)),
        f"over {_LATE_FROM[-1]}",
    ]
    counts = np.bincount(grades, minlength=len(names)).tolist()
    if outcome.any_dropped:
        names, counts = [*names, "cancelled"], [*counts, int(outcome.dropped.sum())]
    bars = {"type": "bar", "x": names, "y": counts, "text": [f"{each:,}" for each in counts]}
    style = {
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
        "marker": {"color": "#4477aa"},
    }
    layout = {
        "height": 280,
        "xaxis": {"type": "category", "title": {"text": "minutes late on arrival"}},
        "yaxis": {"title": {"text": "flights"}, "range": [0, 1.12 * max(counts)]},
    }
    return Picture("Flights by delay", {"data": [bars | style], "layout": layout})


def flight_timeline(setting: Setting, outcome: Outcome | None, rows: Mapping[str, Sequence[Bar]]) -> Picture:
    """A timeline of some flights only. A flight may be in several rows, and in another group in each."""
    index, bars = setting.network.index, [bar for row in rows.values() for bar in row]
    shown = [index[bar.flight] for bar in bars]
    activities = [attrs.evolve(setting.network.activities[index[bar.flight]], id=bar.name) for bar in bars]
    resources = [Resource(name, [bar.name for bar in row]) for name, row in rows.items()]
    network = Network(activities, resources, clock=setting.network.clock)
    excerpt = setting.with_network(network)
    if outcome is not None:
        outcome = Outcome(
            excerpt, outcome.ready[shown], outcome.start[shown], outcome.end[shown], outcome.dropped[shown]
        )
    return timeline(excerpt, outcome, groups=[bar.group for bar in bars])


def _draw(title: str, setting: Setting, outcome: Outcome | None, days: Collection[dt.date]) -> Picture:
    operation: Operation = setting.instance
    hub = operation.airports[0]

    def bar(flight: Flight) -> Bar:
        group = (
            f"from {hub}"
            if flight.origin == hub
            else f"to {hub}"
            if flight.destination == hub
            else "elsewhere"
        )
        return Bar(flight.id, flight.id, group)

    rows = {
        tail: [bar(operation.by_id[name]) for name in flights if operation.by_id[name].day in days]
        for tail, flights in setting.plan.rotations.items()
    }
    picture = flight_timeline(setting, outcome, rows)
    return Picture(picture.title.replace("Timeline", title).replace("resources", "aircraft"), picture.figure)
