"""Which flights no legal pairing can cover, and why. It serves the checker, and no solver."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from stressplan.core import TOLERANCE
from stressplan.plugins.airline.crew.model import Crewing
from stressplan.plugins.airline.crew.rules import Rules
from stressplan.plugins.airline.schedule import Flight

_Ways: TypeAlias = dict[tuple[int, int], float]
"""For each count of duties, and of legs in the present duty: the latest start of that duty."""


class _Hop(NamedTuple):
    departure: float
    arrival: float
    id: str
    origin: str
    destination: str
    opens: bool


@lru_cache(maxsize=8)
def uncoverable(crewing: Crewing) -> Mapping[str, str]:
    """The reason for each such flight. A crew may deadhead to and from it, so other flying is no bar."""
    flights, rules = crewing.flights, crewing.rules
    reached: set[str] = set()
    returned: set[str] = set()
    coverable: set[str] = set()
    for base in crewing.bases:
        there = _ways(
            rules,
            (
                _Hop(f.departure, f.arrival, f.id, f.origin, f.destination, crewing.may_start(base, f))
                for f in flights
            ),
        )
        # The way home is the way there, with time running backwards.
        back = _ways(
            rules,
            (
                _Hop(-f.arrival, -f.departure, f.id, f.destination, f.origin, crewing.may_end(base, f))
                for f in flights
            ),
        )
        reached.update(there)
        returned.update(back)
        coverable.update(
            name for name in (there.keys() & back.keys()) - coverable if _join(rules, there[name], back[name])
        )
    return {
        flight.id: _reason(rules, flight, flight.id in reached, flight.id in returned)
        for flight in flights
        if flight.id not in coverable or flight.block > rules.max_flying + TOLERANCE
    }


def _ways(rules: Rules, hops: Iterable[_Hop]) -> dict[str, _Ways]:
    """How a crew can come to be on each flight."""
    found: dict[str, _Ways] = {}
    waiting: defaultdict[str, _Ways] = defaultdict(dict)
    fewest_duties_of_rested: dict[str, int] = {}
    arrivals: list[tuple[float, bool, str, str]] = []
    for hop in sorted(hops):
        while arrivals and arrivals[0][0] <= hop.departure + TOLERANCE:
            _, rested, name, airport = heapq.heappop(arrivals)
            for (duties, legs), start in found[name].items():
                if rested:
                    fewest_duties_of_rested[airport] = min(
                        duties, fewest_duties_of_rested.get(airport, duties)
                    )
                elif start > waiting[airport].get((duties, legs), -math.inf):
                    waiting[airport][duties, legs] = start
        ways = {(duties, legs + 1): start for (duties, legs), start in waiting[hop.origin].items()}
        done = 0 if hop.opens else fewest_duties_of_rested.get(hop.origin, rules.max_duties)
        ways[done + 1, 1] = hop.departure
        ways = {
            (duties, legs): start
            for (duties, legs), start in ways.items()
            if _fits(rules, duties, legs, hop.arrival - start)
        }
        if ways:
            found[hop.id] = ways
            heapq.heappush(arrivals, (hop.arrival + rules.min_connection, False, hop.id, hop.destination))
            heapq.heappush(arrivals, (hop.arrival + rules.shortest_layover, True, hop.id, hop.destination))
    return found


def _join(rules: Rules, there: _Ways, back: _Ways) -> bool:
    return any(
        _fits(rules, duties + more_duties - 1, legs + more_legs - 1, -minus_end - start)
        for (duties, legs), start in there.items()
        for (more_duties, more_legs), minus_end in back.items()
    )


def _fits(rules: Rules, duties: int, legs: int, span: float) -> bool:
    return duties <= rules.max_duties and legs <= rules.max_legs and span <= rules.longest_span + TOLERANCE


def _reason(rules: Rules, flight: Flight, reached: bool, returned: bool) -> str:
    if flight.block > rules.max_flying + TOLERANCE:
        return f"it takes {flight.block:g} min, and max_flying is {rules.max_flying:g}"
    if flight.block > rules.longest_span + TOLERANCE:
        return f"it takes {flight.block:g} min, which with briefing and debriefing is over max_duty"
    if not reached:
        return f"no crew can get from a base to {flight.origin} in time to fly it"
    if not returned:
        return f"no crew can get from {flight.destination} back to a base afterwards"
    return "a crew that flies it cannot get back to its own base within the limits on duties"
