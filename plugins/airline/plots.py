"""Pictures of rotations."""

from __future__ import annotations

import attrs
import numpy as np

from stressplan.core import Network, Outcome, Picture, Resource, Setting, timeline
from stressplan.plugins.airline.model import Operation

_MOST_DAYS_AT_ONCE = 2


@attrs.frozen(slots=False, eq=False)
class _Excerpt(Setting):
    """A setting whose network has one row per tail, holding only the flights to be drawn."""

    drawn: Network = attrs.field(kw_only=True)

    @property
    def network(self) -> Network:
        return self.drawn


def rotation_pictures(setting: Setting, outcome: Outcome | None) -> list[Picture]:
    """The whole period and, if that is too long to read single flights, its first or its worst day."""
    operation: Operation = setting.instance
    everything = np.arange(len(operation.flights))
    pictures = [_draw("Rotations", setting, outcome, everything.tolist())]
    if len(operation.days) > _MOST_DAYS_AT_ONCE:
        day_of = np.array([operation.days.index(flight.day) for flight in operation.flights])
        day = int(np.bincount(day_of, outcome.lateness.clip(0)).argmax()) if outcome else 0
        title = f"Rotations on the {'worst' if outcome else 'first'} day, {operation.days[day]}"
        pictures.append(_draw(title, setting, outcome, everything[day_of == day].tolist()))
    return pictures


def _draw(title: str, setting: Setting, outcome: Outcome | None, shown: list[int]) -> Picture:
    operation: Operation = setting.instance
    activities = [setting.network.activities[index] for index in shown]
    names = {activity.id for activity in activities}
    rows = [
        Resource(tail, [name for name in flights if name in names])
        for tail, flights in setting.plan.rotations.items()
    ]
    network = Network(activities, rows, clock=setting.network.clock)
    excerpt = _Excerpt(setting.problem, operation, setting.plan, setting.start, drawn=network)
    if outcome is not None:
        outcome = Outcome(
            excerpt, outcome.ready[shown], outcome.start[shown], outcome.end[shown], outcome.dropped[shown]
        )
    hub = operation.airports[0]
    groups = [
        f"from {hub}" if flight.origin == hub else f"to {hub}" if flight.destination == hub else "elsewhere"
        for flight in (operation.flights[index] for index in shown)
    ]
    picture = timeline(excerpt, outcome, groups=groups)
    return Picture(picture.title.replace("Timeline", title).replace("resources", "aircraft"), picture.figure)
