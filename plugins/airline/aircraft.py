"""Completes what a schedule says about its aircraft: their types, and tails that are missing."""

from __future__ import annotations

import attrs

from stressplan.core import Source
from stressplan.core.tables import read_table
from stressplan.plugins.airline.formats.table import FLEET, TAIL
from stressplan.plugins.airline.schedule import Remark, Schedule


def with_aircraft(schedule: Schedule, fleets: Source | None) -> Schedule:
    """Give each flight its tail's type. Where only some flights lack a tail, each gets a stand-in."""
    types = {flight.tail: flight.fleet for flight in schedule.flights if flight.tail and flight.fleet}
    remarks = list(schedule.remarks)
    if fleets is not None:
        listed = _read_types(fleets)
        if not any(flight.tail in listed for flight in schedule.flights):
            raise fleets.error("lists the type of none of the schedule's tails")
        types |= listed
    has_tails = any(flight.tail for flight in schedule.flights)
    flights = []
    for flight in schedule.flights:
        if has_tails and not flight.tail:
            remarks.append(Remark(flight.day, flight.id, "given a stand-in for a missing tail"))
            flight = flight._replace(tail=f"for {flight.id}")
        elif flight.tail in types:
            flight = flight._replace(fleet=types[flight.tail])
        elif fleets is not None:
            remarks.append(Remark(flight.day, flight.id, "flown by a tail of unknown type"))
        flights.append(flight)
    return attrs.evolve(schedule, flights=flights, remarks=tuple(remarks))


def _read_types(source: Source) -> dict[str, str]:
    table = read_table(source, [TAIL, FLEET])
    types: dict[str, str] = {}
    for row, (tail, fleet) in enumerate(zip(table.frame["tail"], table.frame["fleet"], strict=True)):
        if tail and fleet and types.setdefault(tail, fleet) != fleet:
            raise table.error(row, "fleet", f"{tail} is already listed as {types[tail]}")
    return types
