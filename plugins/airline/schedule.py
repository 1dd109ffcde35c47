"""A flight schedule with what was recorded about it. Nothing here knows about plans."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo

import attrs

from stressplan.core import Clock, InputError
from stressplan.plugins.airline.localtime import instants, local_datetime


class Flight(NamedTuple):
    """One leg. Times are minutes since 1970 UTC, and `day` is the local date of departure."""

    id: str
    day: dt.date
    origin: str
    destination: str
    departure: float
    arrival: float
    carrier: str = ""
    number: str = ""
    tail: str = ""
    fleet: str = ""
    departure_delay: float | None = None
    arrival_delay: float | None = None

    @property
    def block(self) -> float:
        return self.arrival - self.departure

    @property
    def delays(self) -> tuple[float, float] | None:
        """Recorded minutes late at departure and at arrival. If one is missing, the other stands in."""
        leaving, arriving = self.departure_delay, self.arrival_delay
        if leaving is None:
            return None if arriving is None else (arriving, arriving)
        return leaving, leaving if arriving is None else arriving


class Remark(NamedTuple):
    """Something that a reader did about an untidy row."""

    day: dt.date
    flight: str
    kind: str


def in_departure_order(flights: Iterable[Flight]) -> tuple[Flight, ...]:
    return tuple(sorted(flights, key=lambda flight: (flight.departure, flight.id)))


def by_tail(flights: Iterable[Flight]) -> dict[str, list[Flight]]:
    """Each tail's flights, in the order given. Flights with no tail are left out."""
    rotations: dict[str, list[Flight]] = {}
    for flight in flights:
        if flight.tail:
            rotations.setdefault(flight.tail, []).append(flight)
    return dict(sorted(rotations.items()))


@attrs.frozen(slots=False, cache_hash=True)
class Schedule:
    """The flights to plan, and each airport's IANA time zone."""

    flights: tuple[Flight, ...] = attrs.field(converter=in_departure_order, repr=False)
    zones: Mapping[str, str] = attrs.field(hash=False, repr=False)
    other_days: tuple[Flight, ...] = attrs.field(default=(), hash=False, repr=False, kw_only=True)
    """Flights outside the planning period. Their delays serve as history."""
    remarks: tuple[Remark, ...] = attrs.field(default=(), eq=False, repr=False, kw_only=True)
    bases: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    """Where crews live, if that is known."""

    @cached_property
    def by_id(self) -> dict[str, Flight]:
        return {flight.id: flight for flight in self.flights}

    @cached_property
    def days(self) -> tuple[dt.date, ...]:
        return tuple(sorted({flight.day for flight in self.flights}))

    @cached_property
    def airports(self) -> tuple[str, ...]:
        """Busiest first."""
        visits = Counter(code for flight in self.flights for code in (flight.origin, flight.destination))
        return tuple(sorted(visits, key=lambda code: (-visits[code], code)))

    @cached_property
    def clock(self) -> Clock:
        """Starts at the first midnight of the busiest airport where that precedes every departure."""
        zones = {code: ZoneInfo(self.zones[code]) for code in self.airports}
        midnights = ((instants(zone.key, self.days[0], 0)[0], zone.key) for zone in zones.values())
        first = self.flights[0].departure
        epoch = next((each for each in midnights if each[0] <= first), (first - first % 1440, "UTC"))
        return Clock("min", local_datetime(*epoch), zones)

    @cached_property
    def epoch(self) -> float:
        """Time 0 of the clock, in minutes since 1970 UTC."""
        assert self.clock.epoch is not None
        return self.clock.epoch.timestamp() / 60

    def period(self, first_day: dt.date | None, days: int | None) -> Schedule:
        """The flights that depart on some days. The others move to `other_days`."""
        first, last = first_day or self.days[0], self.days[-1]
        covered = f"the flights run from {self.days[0]} to {last}"
        if not self.days[0] <= first <= last:
            raise InputError(f"{first} is outside the schedule; {covered}", place="first_day")
        if days is not None:
            if days > (last - first).days + 1:
                raise InputError(f"{days} days from {first} outlast the schedule; {covered}", place="days")
            last = first + dt.timedelta(days - 1)
        inside = [flight for flight in self.flights if first <= flight.day <= last]
        if not inside:
            raise InputError(f"no flight departs from {first} to {last}", place="first_day")
        return Schedule(
            inside,
            self.zones,
            other_days=self.other_days
            + tuple(each for each in self.flights if not first <= each.day <= last),
            remarks=tuple(remark for remark in self.remarks if first <= remark.day <= last),
            bases=self.bases,
        )
