"""How a crew deadheads from its base to any flight, and home again."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import attrs

from stressplan.core import TOLERANCE
from stressplan.plugins.airline.crew.model import Crewing, Duty, Leg, Pairing
from stressplan.plugins.airline.schedule import Flight


class Way(NamedTuple):
    """From a flight to the end of a pairing. The counts include that flight and its duty."""

    duties: int
    legs: int
    duty_end: float
    price: float
    """A guide to what the way adds to a pairing's cost."""
    flight: Flight
    onward: Way | None


@attrs.frozen(slots=False)
class Positioning:
    """For one base, each flight's ways that no other beats in price and in what it leaves of the limits."""

    crewing: Crewing
    base: str

    @cached_property
    def home(self) -> dict[str, list[Way]]:
        flights = self.crewing.flights
        return self._ways(flights, {each.id for each in flights if self.crewing.may_end(self.base, each)})

    @cached_property
    def out(self) -> dict[str, list[Way]]:
        """The ways home in a mirror, where every flight runs backwards and times are negative."""
        flights = self.crewing.flights
        mirrored = [
            Flight(each.id, each.day, each.destination, each.origin, -each.arrival, -each.departure)
            for each in flights
        ]
        return self._ways(mirrored, {each.id for each in flights if self.crewing.may_start(self.base, each)})

    def can_finish(self, flight: Flight, duties: int, legs: int, duty_start: float) -> bool:
        """Whether a crew gets home that is on this flight, after so many duties and legs, both with it."""
        return any(self._fits(way, duties, legs, duty_start) for way in self.home.get(flight.id, ()))

    def around(self, duties: Sequence[Duty]) -> Pairing | None:
        """Legal duties in legal order, with the deadheads before and after that make them a pairing."""
        flights, rules = self.crewing.by_id, self.crewing.rules
        opening, closing = duties[0], duties[-1]
        opening_end = flights[opening[-1].flight].arrival
        closing_start = flights[closing[0].flight].departure
        options = []
        for out in self.out.get(opening[0].flight, ()):
            if self._fits(out, len(duties), len(opening), -opening_end):
                legs, start = len(closing), closing_start
                if len(duties) == 1:
                    legs, start = legs + out.legs - 1, -out.duty_end
                options += [
                    (out, home)
                    for home in self.home.get(closing[-1].flight, ())
                    if self._fits(home, len(duties) + out.duties - 1, legs, start)
                ]
        if not options:
            return None
        out, home = min(options, key=lambda pair: pair[0].price + pair[1].price)
        whole = [list(duty) for duty in duties]
        for leg, after_rest in _deadheads(out):
            whole[:1] = [[leg], whole[0]] if after_rest else [[leg, *whole[0]]]
        for leg, after_rest in _deadheads(home):
            whole[-1:] = [whole[-1], [leg]] if after_rest else [[*whole[-1], leg]]
        assert len(whole) <= rules.max_duties
        return Pairing(self.base, tuple(map(tuple, whole)))

    def _fits(self, way: Way, duties: int, legs: int, duty_start: float) -> bool:
        rules = self.crewing.rules
        return (
            duties + way.duties - 1 <= rules.max_duties
            and legs + way.legs - 1 <= rules.max_legs
            and way.duty_end - duty_start <= rules.longest_span + TOLERANCE
        )

    def _ways(self, flights: Sequence[Flight], last_legs: set[str]) -> dict[str, list[Way]]:
        rules, pay = self.crewing.rules, self.crewing.pay
        minute = pay.hourly / 60
        ways: dict[str, list[Way]] = {}
        same_duty = _Departures(flights, ways, rules.min_connection)
        next_duty = _Departures(flights, ways, rules.shortest_layover)
        for flight in sorted(flights, key=lambda each: -each.arrival):
            if flight.id in last_legs:
                found = [
                    Way(1, 1, flight.arrival, flight.arrival * pay.away_guarantee * minute, flight, None)
                ]
            else:
                seat = pay.deadhead + flight.block * pay.deadhead_credit * minute
                night = pay.hotel + pay.min_credit * minute
                found = [
                    Way(way.duties, way.legs + 1, way.duty_end, way.price + seat, flight, way)
                    for way in same_duty.after(flight)
                ] + [
                    Way(way.duties + 1, 1, flight.arrival, way.price + seat + night, flight, way)
                    for way in next_duty.after(flight)
                ]
            ways[flight.id] = _unbeaten(way for way in found if self._fits(way, 1, 1, flight.departure))
        return ways


class _Departures:
    """The best ways on from each airport, for flights that are asked about from the latest arrival back."""

    def __init__(self, flights: Iterable[Flight], ways: dict[str, list[Way]], gap: float) -> None:
        self._ways, self._gap = ways, gap
        self._best: defaultdict[str, list[Way]] = defaultdict(list)
        self._unseen: defaultdict[str, list[Flight]] = defaultdict(list)
        for flight in sorted(flights, key=lambda each: each.departure):
            self._unseen[flight.origin].append(flight)

    def after(self, flight: Flight) -> list[Way]:
        airport, fresh = flight.destination, []
        unseen = self._unseen[airport]
        while unseen and unseen[-1].departure >= flight.arrival + self._gap - TOLERANCE:
            fresh += self._ways[unseen.pop().id]
        if fresh:
            self._best[airport] = _unbeaten(self._best[airport] + fresh)
        return self._best[airport]


def _unbeaten(ways: Iterable[Way]) -> list[Way]:
    kept: list[Way] = []
    for way in sorted(ways, key=lambda each: each[:4]):
        if not any(
            other.legs <= way.legs and other.duty_end <= way.duty_end and other.price <= way.price
            for other in kept
        ):
            kept.append(way)
    return kept


def _deadheads(way: Way) -> Iterator[tuple[Leg, bool]]:
    """The legs after a way's own flight, and whether a rest comes before each."""
    while way.onward is not None:
        yield Leg(way.onward.flight.id, deadhead=True), way.onward.duties < way.duties
        way = way.onward
