"""Who flies what in one replication, kept in step with the news and with the orders given."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import attrs
import numpy as np

from stressplan.core import Operator, Site
from stressplan.plugins.airline.crew.control.forecast import (
    AIRPORT,
    CANCELLED,
    FLYING,
    LANDED,
    NONE,
    NOTABLE_CHANGE,
    WAITING,
    Limits,
    Picture,
    Records,
)
from stressplan.plugins.airline.crew.control.layout import lay_out
from stressplan.plugins.airline.crew.control.policy import Swaps
from stressplan.plugins.airline.crew.model import Crewing
from stressplan.plugins.airline.crew.replay import Handovers, Rostered, crew_shifts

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

    def __init__(self, operator: Operator, limits: Limits, swaps: Swaps) -> None:
        self.operator = operator
        self.crewing: Crewing = operator.original.instance
        self.network = operator.original.network
        self.layout = layout = lay_out(operator.original, swaps)
        airports = np.zeros(len(layout.airports), AIRPORT)
        flights, legs, partners = copied(layout.flights), copied(layout.legs), layout.partners
        self.take_up(Picture(flights, legs, airports, partners, np.empty_like(partners), limits))
        self.crews = {name: Crew(name, layout.bases[name], list(legs)) for name, legs in layout.lines.items()}
        self.crew_of = {leg: crew for crew in self.crews.values() for leg in crew.legs}
        self.first = 0
        """The first flight that has neither landed nor been cancelled."""
        self._down: set[Site] = set()
        self._left: list[int] = []
        self._handovers = Handovers()

    def take_up(self, picture: Picture) -> None:
        """Work from this picture. Views of its fields are kept, since they are slow to make."""
        self.picture = picture
        flights, legs = picture.flights, picture.legs
        self._flight, self._beside, self._began = legs["flight"], legs["beside"], legs["began"]
        self._status, self._start, self._end = flights["status"], flights["start"], flights["end"]
        self._first_leg = flights["first_leg"]

    def catch_up(self) -> bool:
        """Take in the operator's news, and say whether it upsets the forecast."""
        upset, index = False, self.network.index
        for event in self.operator.news:
            if event.kind == "start":
                upset |= self._departed(index[event.subject], event.time)
            elif event.kind == "end":
                upset |= self._landed(index[event.subject], event.time)
            elif event.kind == "drop":
                self.strike_out(index[event.subject], event.time)
                upset = True
            elif event.kind in ("down", "up") and "site" in event.details:
                site, upset = Site(event.details["site"], event.subject), True
                self._note_outage(site, event.kind == "down", event.time)
                self._expect_back(site)
        return upset

    def refresh(self) -> None:
        """Bring up to date what only a forecast needs."""
        for site in self._down:
            self._expect_back(site)
        # Of a crew's past legs only the last one matters, and that is the one which the operator tells of.
        for flight in self._left:
            for leg in self.legs_on(flight):
                self._began[leg] = self.operator.shift(self.crew_of[leg].name).began
        self._left.clear()
        while self.first < len(self._status) and self._status.item(self.first) >= LANDED:
            self.first += 1

    def flight_of(self, leg: int) -> int:
        return int(self._flight.item(leg))

    def name_of(self, leg: int) -> str:
        return self.network.ids[self.flight_of(leg)]

    def legs_on(self, flight: int) -> Iterator[int]:
        leg = self._first_leg.item(flight)
        while leg != NONE:
            yield leg
            leg = self._beside.item(leg)

    def next_leg(self, crew: Crew) -> int:
        """Its first leg that has not left, or `NONE`."""
        return next((leg for leg in crew.legs if self._status.item(self._flight.item(leg)) == WAITING), NONE)

    def strike_out(self, flight: int, time: float) -> None:
        """The flight is cancelled. What had to wait for it until now is not overdue for that."""
        flights, legs = self.picture.flights, self.picture.legs
        self._status[flight] = CANCELLED
        crews_next = (legs[leg]["next"] for leg in self.legs_on(flight))
        for each in (flights[flight]["outbound"], *(self._flight[at] for at in crews_next if at != NONE)):
            if each != NONE:
                flights[each]["clear_since"] = time

    def hand_over(self, leg: int) -> None:
        """Note that an order changes who is on the leg's flight. Only time on hold stays overdue."""
        flight = self.picture.flights[self.flight_of(leg)]
        flight["clear_since"] = self.operator.now - flight["hold"]
        self._handovers.flights.add(self.flight_of(leg))

    def give(self, lines: list[tuple[Crew, list[int]]]) -> None:
        """Make these the crews' legs, on the roster and in the replay. The picture has their gaps."""
        legs, ids, resources = self.picture.legs, self.network.ids, []
        for crew, line in lines:
            self.crews[crew.name], crew.legs = crew, line
            self.crew_of.update(dict.fromkeys(line, crew))
            at = np.array([NONE, *line, NONE])
            own = at[1:-1]
            legs["previous"][own], legs["next"][own] = at[:-2], at[2:]
            names = [ids[flight] for flight in self._flight[own].tolist()]
            riding = itertools.compress(names, legs["deadhead"][own].tolist())
            shifts = crew_shifts(self.crewing.rules, riding, crew.available)
            gaps = tuple(legs["gap"][own[1:]].tolist())
            resources.append(
                Rostered(
                    crew.name, names, gaps=gaps, place=crew.base, shifts=shifts, handovers=self._handovers
                )
            )
            self._expect_back(Site("resource", crew.name))
        self.operator.reassign(*resources)

    def _departed(self, flight: int, time: float) -> bool:
        expected: float = self._start.item(flight)
        self._status[flight], self._start[flight] = FLYING, time
        self._end[flight] = time + self.crewing.flights[flight].block
        self._left.append(flight)
        return time >= expected + NOTABLE_CHANGE

    def _landed(self, flight: int, time: float) -> bool:
        expected: float = self._end.item(flight)
        self._status[flight], self._end[flight] = LANDED, time
        if time >= expected:
            return time >= expected + NOTABLE_CHANGE
        # A late flight that makes up time brings forward the moment at which its next one is due.
        return expected >= self.network.activities[flight].end + NOTABLE_CHANGE

    def _note_outage(self, site: Site, down: bool, time: float) -> None:
        spells = self._handovers.outages.setdefault(site, [])
        if down and site not in self._down:
            self._down.add(site)
            spells.append((time, math.inf))
        elif not down and site in self._down:
            self._down.remove(site)
            spells[-1] = spells[-1][0], time

    def _expect_back(self, site: Site) -> None:
        if site in self._down:
            back = self.operator.expected_back(site)
        else:  # what it kept waiting is overdue only from when it came back
            spells = self._handovers.outages.get(site)
            back = spells[-1][1] if spells else 0.0
        if site.kind != "resource":
            field = "closed_until" if site.kind == "place" else "stopped_until"
            self.picture.airports[field][self.layout.airports[site.name]] = min(back, _NEVER)
        elif site.name in self.layout.tails:
            self.picture.flights["grounded_until"][self.layout.tails[site.name]] = min(back, _NEVER)
        elif (crew := self.crews.get(site.name)) and (leg := self.next_leg(crew)) != NONE:
            self.picture.legs[leg]["available"] = max(crew.available, min(back, _NEVER))


def copied(*records: Records) -> Records:
    """The arrays end to end. NumPy copies records field by field, and bytes many times faster."""
    return np.concatenate([each.view(np.uint8) for each in records]).view(records[0].dtype)
