"""Pictures of pairings."""

from __future__ import annotations

from collections.abc import Mapping

from stressplan.core import Outcome, Picture, Resource, Setting
from stressplan.plugins.airline.crew.model import Crewing
from stressplan.plugins.airline.plots import Bar, delay_histogram, flight_timeline

_MOST_CREWS = 40


def crew_pictures(setting: Setting, outcome: Outcome | None) -> list[Picture]:
    """A row per crew, with what it really flew. Of many crews, the first to start or the most delayed."""
    crewing: Crewing = setting.instance
    network = (outcome.revised if outcome and outcome.revised else setting).network
    crews = [each for each in network.resources if each.shifts and each.sequence]
    crews.sort(key=lambda crew: crewing.by_id[crew.sequence[0]].departure)
    title, shown = "Pairings", crews
    if len(crews) > _MOST_CREWS and outcome:
        late = dict(zip(setting.network.ids, outcome.lateness.clip(0), strict=True))
        worst = {each.id for each in sorted(crews, key=lambda crew: -_sum(late, crew))[:_MOST_CREWS]}
        shown = [crew for crew in crews if crew.id in worst]
        title = f"Pairings: the {_MOST_CREWS} most delayed of {len(crews):,}"
    elif len(crews) > _MOST_CREWS:
        title, shown = f"Pairings: the first {_MOST_CREWS} of {len(crews):,}", crews[:_MOST_CREWS]
    rows = {f"{crew.id}, {crew.place}": _bars(crewing, crew) for crew in shown}
    pictures = [Picture(title, flight_timeline(setting, outcome, rows).figure)] if rows else []
    return [*pictures, delay_histogram(outcome)] if outcome else pictures


def _sum(by_flight: Mapping[str, float], crew: Resource) -> float:
    return sum(by_flight[name] for name in crew.sequence)


def _bars(crewing: Crewing, crew: Resource) -> list[Bar]:
    assert crew.shifts is not None
    bars, tail = [], None
    for flight in map(crewing.by_id.__getitem__, crew.sequence):
        name = f"{flight.id} to {flight.destination}"
        if flight.id in crew.shifts.riding:
            bars.append(Bar(flight.id, f"{name}, {crew.id} rides", "deadhead"))
        else:
            changes = bool(bars) and flight.tail != tail
            bars.append(Bar(flight.id, name, "flies, on another aircraft" if changes else "flies"))
        tail = flight.tail
    return bars
