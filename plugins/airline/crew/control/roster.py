"""Who flies what in one replication, kept in step with the news and with the orders given."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from stressplan.core import Event, Operator, Resource, Site
from stressplan.plugins.airline.crew.control.forecast import (
    AIRPORT,
    CANCELLED,
    FLYING,
    LANDED,
    NONE,
    WAITING,
    Limits,
    Picture,
    Records,
)
from stressplan.plugins.airline.crew.control.layout import lay_out
from stressplan.plugins.airline.crew.model import Crewing
from stressplan.plugins.airline.crew.replay import crew_shifts

_NEVER = 1e7
"""Stands for the end of an outage that has none, so that forecasts can still be compared."""


@attrs.define
class Crew:
    name: str
    base: str
    legs: list[int]
    available: float = 0.0
    """When it can first leave after it was called in, or had to travel."""


class Roster:
    """Crew control's picture. It learns through the operator only, so it holds no draw."""

    def __init__(self, operator: Operator, limits: Limits) -> None:
        self.operator = operator
        self.crewing: Crewing = operator.original.instance
        self.network = operator.original.network
        self.layout = layout = lay_out(operator.original)
        self.picture = Picture(
            copied(layout.flights), copied(layout.legs), np.zeros(len(layout.airports), AIRPORT), limits
        )
        self.crews = {name: Crew(name, layout.bases[name], list(legs)) for name, legs in layout.lines.items()}
        self.crew_of = {leg: crew for crew in self.crews.values() for leg in crew.legs}
        self.first = 0
        """The first flight that has neither landed nor been cancelled."""
        self._down: set[Site] = set()
        flights = self.picture.flights
        self._status, self._start, self._end = flights["status"], flights["start"], flights["end"]
        self._first_leg = flights["first_leg"]

    def catch_up(self) -> None:
        """Take in the operator's news."""
        changed = set()
        for event in self.operator.news:
            if event.kind in ("start", "end", "drop"):
                self._take_in(event)
            elif event.kind in ("down", "up") and "site" in event.details:
                changed.add(site := Site(event.details["site"], event.subject))
                (self._down.add if event.kind == "down" else self._down.discard)(site)
        if changed or self._down:
            for site in changed | self._down:
                self._expect_back(site)
        while self.first < len(self._status) and self._status[self.first] >= LANDED:
            self.first += 1

    def flight_of(self, leg: int) -> int:
        return int(self.picture.legs[leg]["flight"])

    def name_of(self, leg: int) -> str:
        return self.network.ids[self.flight_of(leg)]

    def legs_on(self, flight: int) -> Iterator[int]:
        leg, beside = int(self._first_leg[flight]), self.picture.legs["beside"]
        while leg != NONE:
            yield leg
            leg = int(beside[leg])

    def next_leg(self, crew: Crew) -> int:
        """Its first leg that has not left, or `NONE`."""
        flights = self.picture.legs["flight"]
        return next((leg for leg in crew.legs if self._status[flights[leg]] == WAITING), NONE)

    def give(self, lines: list[tuple[Crew, list[int]]]) -> None:
        """Make these the crews' legs, on the roster and in the replay. The picture has their gaps."""
        legs, resources = self.picture.legs, []
        for crew, line in lines:
            self.crews[crew.name], crew.legs = crew, line
            self.crew_of.update(dict.fromkeys(line, crew))
            legs["previous"][line], legs["next"][line] = [NONE, *line][:-1], [*line, NONE][1:]
            names = [self.network.ids[flight] for flight in legs["flight"][line].tolist()]
            riding = [name for name, rides in zip(names, legs["deadhead"][line], strict=True) if rides]
            shifts = crew_shifts(self.crewing.rules, riding, crew.available)
            gaps = tuple(legs["gap"][line[1:]].tolist())
            resources.append(Resource(crew.name, names, gaps=gaps, place=crew.base, shifts=shifts))
            self._expect_back(Site("resource", crew.name))
        self.operator.reassign(*resources)

    def _take_in(self, event: Event) -> None:
        flight = self.network.index[event.subject]
        if event.kind == "start":
            self._status[flight], self._start[flight] = FLYING, event.time
            began = self.picture.legs["began"]
            for leg in self.legs_on(flight):
                began[leg] = self.operator.shift(self.crew_of[leg].name).began
        else:
            self._status[flight], self._end[flight] = LANDED if event.kind == "end" else CANCELLED, event.time

    def _expect_back(self, site: Site) -> None:
        back = self.operator.expected_back(site) if site in self._down else 0.0
        if site.kind != "resource":
            field = "closed_until" if site.kind == "place" else "stopped_until"
            self.picture.airports[field][self.layout.airports[site.name]] = min(back, _NEVER)
        elif (crew := self.crews.get(site.name)) and (leg := self.next_leg(crew)) != NONE:
            self.picture.legs[leg]["available"] = max(crew.available, min(back, _NEVER))


def copied(*records: Records) -> Records:
    """The arrays end to end. NumPy copies records field by field, and bytes many times faster."""
    return np.concatenate([each.view(np.uint8) for each in records]).view(records[0].dtype)
