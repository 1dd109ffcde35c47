"""A made-up hub-and-spoke carrier on real airports, with some weeks of delay history."""

from __future__ import annotations

import datetime as dt
import itertools
import math
import random
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import attrs

from stressplan.core import InputError, option
from stressplan.plugins.airline.formats.rows import flight_id
from stressplan.plugins.airline.localtime import airport_facts, instants, local_datetime
from stressplan.plugins.airline.options import ScheduleOptions
from stressplan.plugins.airline.schedule import Flight, Schedule, in_departure_order
from stressplan.plugins.airline.weather import with_delays

_SPOKES = (
    *("ABQ", "ATL", "AUS", "BIL", "BNA", "BOI", "BOS", "CLT", "DCA", "DEN", "DFW", "DSM", "DTW", "ELP"),
    *("IAH", "IND", "LAS", "LAX", "LGA", "MCI", "MCO", "MDW", "MKE", "MSP", "OKC", "OMA", "PDX", "PHX"),
    *("PIT", "RDU", "RNO", "SAN", "SAT", "SEA", "SFO", "SLC", "SMF", "STL", "TUS"),
)
_BANKS = tuple(60 * hour for hour in (8.5, 10.5, 12.5, 15, 17, 19, 21))
"""When waves of flights leave the hub, in local minutes."""
_BANK_WIDTH = 45
_LONGEST_BLOCK = 200
_EARLIEST_DEPARTURE = 4 * 60
_CARRIER = "ZZ"
_FLEETS = ("A319", "A319", "A320")
_FIRST_DAY = dt.date(2025, 5, 5)


@attrs.frozen
class HubCarrier:
    """A carrier that flies the same banks through one hub each day."""

    seed: int = option("Seed of the timetable and of its history.", default=0)
    aircraft: int = option("The size of the fleet.", default=24, least=1, most=1000)
    days: int = option("The days to plan, unless `problem.days` is set.", default=3, least=1, most=366)
    history_days: int = option("The days of recorded delays before them.", default=28, least=0, most=366)
    hub: str = option("The hub's IATA code: an airport in the contiguous United States.", default="DEN")


class _Leg(NamedTuple):
    """A daily flight. `departure` is in minutes from midnight at the hub."""

    origin: str
    destination: str
    departure: float
    block: float


def generate_schedule(carrier: HubCarrier, options: ScheduleOptions) -> Schedule:
    rng = random.Random(carrier.seed)
    hub = carrier.hub.upper()
    blocks = _blocks_from(hub)
    zones = {code: options.zone_of(code) or "UTC" for code in (hub, *blocks)}
    first_day = options.first_day or _FIRST_DAY
    start = first_day - dt.timedelta(carrier.history_days)
    days = [start + dt.timedelta(n) for n in range(carrier.history_days + (options.days or carrier.days))]
    least_turn = max(options.turns().at(code) for code in zones)
    fleets = [_FLEETS[index % len(_FLEETS)] for index in range(carrier.aircraft)]

    flights: list[Flight] = []
    numbers = itertools.count(101)
    for fleet in dict.fromkeys(fleets):
        tails = [f"N{101 + index}{_CARRIER}" for index, each in enumerate(fleets) if each == fleet]
        near = [code for code, block in blocks.items() if _EARLIEST_DEPARTURE + block + 60 <= _BANKS[0]]
        nights = rng.choices([*near, *[hub] * (len(near) // 4 + 1)], k=len(tails))
        # Each line ends where the next begins, so that every tail works through them all.
        for line, ends in enumerate(zip(nights, nights[1:] + nights[:1], strict=True)):
            for leg in _line(rng, hub, ends, blocks, least_turn):
                number = str(next(numbers))
                for count, day in enumerate(days):
                    tail = tails[(line - count) % len(tails)]
                    flights.append(_dated(leg, day, number, zones, hub)._replace(tail=tail, fleet=fleet))

    past = in_departure_order(flight for flight in flights if flight.day < first_day)
    return Schedule(
        [flight for flight in flights if flight.day >= first_day],
        zones,
        other_days=with_delays(past, zones, options.turns(), rng),
    )


def _blocks_from(hub: str) -> dict[str, float]:
    """Scheduled minutes to each spoke in range: half an hour of taxi and climb, then 830 km/h."""
    if (centre := airport_facts(hub)) is None:
        raise InputError(f"unknown airport {hub!r}", place="generate.hub")
    blocks: dict[str, float] = {}
    for code in _SPOKES:
        if code != hub and (spoke := airport_facts(code)):
            north, other = math.radians(centre["lat"]), math.radians(spoke["lat"])
            apart = math.radians(centre["lon"] - spoke["lon"])
            cosine = math.sin(north) * math.sin(other) + math.cos(north) * math.cos(other) * math.cos(apart)
            block = 5.0 * round((35 + 6371 * math.acos(min(cosine, 1.0)) / 830 * 60) / 5)
            if block <= _LONGEST_BLOCK:
                blocks[code] = block
    if not blocks:
        raise InputError(f"{hub} is too far from the contiguous United States", place="generate.hub")
    return blocks


def _line(
    rng: random.Random, hub: str, ends: tuple[str, str], blocks: Mapping[str, float], least_turn: float
) -> Iterator[_Leg]:
    """One aircraft's day: in from where it slept, round trips from bank to bank, and out to sleep."""

    def turn() -> float:
        return least_turn + rng.choice((10, 10, 15, 15, 20, 30))

    def slot(bank: float) -> float:
        return bank + rng.randrange(0, _BANK_WIDTH + 1, 5)

    departure = slot(rng.choice(_BANKS[:2]))
    if ends[0] != hub:
        yield _Leg(ends[0], hub, departure - turn() - blocks[ends[0]], blocks[ends[0]])
    last_departure = _BANKS[-1] + _BANK_WIDTH
    shortest = min(blocks, key=blocks.__getitem__)
    flew = False
    while True:
        away, at_hub = turn(), turn()
        fitting = [
            code for code, block in blocks.items() if departure + 2 * block + away + at_hub <= last_departure
        ]
        if not fitting and (flew or ends != (hub, hub)):
            break
        spoke = rng.choices(fitting, [blocks[code] ** -2 for code in fitting])[0] if fitting else shortest
        yield _Leg(hub, spoke, departure, blocks[spoke])
        yield _Leg(spoke, hub, departure + blocks[spoke] + away, blocks[spoke])
        flew = True
        ready = departure + 2 * blocks[spoke] + away + at_hub
        departure = max(ready, slot(next((bank for bank in _BANKS if bank + _BANK_WIDTH >= ready), ready)))
    if ends[1] != hub:
        yield _Leg(hub, ends[1], departure, blocks[ends[1]])


def _dated(leg: _Leg, day: dt.date, number: str, zones: Mapping[str, str], hub: str) -> Flight:
    # Counted from noon, so that a change of the clocks at night leaves the day's flights in step.
    start = instants(zones[hub], day, 720)[0] - 720 + leg.departure
    local_day = local_datetime(start, zones[leg.origin]).date()
    name = flight_id(local_day, _CARRIER, number, leg.origin)
    return Flight(name, local_day, leg.origin, leg.destination, start, start + leg.block, _CARRIER, number)
