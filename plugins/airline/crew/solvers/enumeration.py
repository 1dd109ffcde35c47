"""Every legal pairing of a small schedule."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from stressplan.core import TOLERANCE
from stressplan.plugins.airline.crew.model import Crewing, Duty, Leg, Pairing
from stressplan.plugins.airline.crew.solvers.duties import DutyTrees, Windows
from stressplan.plugins.airline.crew.solvers.positioning import Positioning
from stressplan.plugins.airline.schedule import Flight

_BARREN_ROUTES_ALLOWED = 10_000
_Route = tuple[tuple[Flight, ...], ...]
"""The duties of a pairing, before it is settled which legs are deadheads."""


def all_pairings(crewing: Crewing, most: int) -> list[Pairing] | None:
    """All that operate a flight, with every choice of deadheads, or None if there are more than `most`.

    The search meets no dead end, so the time to refuse grows with `most` and hardly with the schedule. It
    also refuses where nearly all of very many routes have only flights that are too long to operate.
    """
    trees = DutyTrees(crewing, [Leg(flight.id) for flight in crewing.flights], Windows())
    manned: dict[tuple[Flight, ...], list[Duty]] = {}
    routes: list[tuple[str, list[list[Duty]]]] = []
    count = barren = 0
    for base in crewing.bases:
        for route in _routes(crewing, trees, Positioning(crewing, base)):
            ways = 1
            for flights in route:
                if flights not in manned:
                    manned[flights] = list(itertools.islice(_mannings(crewing, flights), most + 2))
                ways *= len(manned[flights])
            count += ways - 1
            barren += ways == 1
            if count > most or barren > most + _BARREN_ROUTES_ALLOWED:
                return None
            routes.append((base, [manned[flights] for flights in route]))
    # The first choice for each duty is all deadheads, so the first of each product operates nothing.
    return [
        Pairing(base, duties)
        for base, choices in routes
        for duties in itertools.islice(itertools.product(*choices), 1, None)
    ]


def _routes(crewing: Crewing, trees: DutyTrees, positioning: Positioning) -> Iterator[_Route]:
    base, flights = positioning.base, crewing.by_id
    waiting: list[_Route] = [((each,),) for each in crewing.flights if crewing.may_start(base, each)]
    # Long routes come first, since they have the most choices of deadheads and so reach `most` soonest.
    waiting.reverse()
    while waiting:
        route = waiting.pop()
        duty, last = route[-1], route[-1][-1]
        if not positioning.can_finish(last, len(route), len(duty), duty[0].departure):
            continue
        if crewing.may_end(base, last):
            yield route
        if len(route) < crewing.rules.max_duties:
            waiting += [(*route, (flights[leg.flight],)) for leg in reversed(trees.after_rest(last))]
        if len(duty) < crewing.rules.max_legs:
            waiting += [
                (*route[:-1], (*duty, flights[leg.flight])) for leg in reversed(trees.subsequences(last))
            ]


def _mannings(crewing: Crewing, flights: tuple[Flight, ...], flying: float = 0.0) -> Iterator[Duty]:
    """Each choice of deadheads that keeps the limit on flying."""
    if not flights:
        yield ()
        return
    for deadhead, flown in (True, flying), (False, flying + flights[0].block):
        if flown <= crewing.rules.max_flying + TOLERANCE:
            leg = Leg(flights[0].id, deadhead)
            yield from ((leg, *others) for others in _mannings(crewing, flights[1:], flown))
