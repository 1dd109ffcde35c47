"""With open ends a pairing may suit several bases at one cost. Swaps and reserves need the natural one."""

from __future__ import annotations

import attrs

from stressplan.core import TOLERANCE
from stressplan.plugins.airline.crew.model import Crewing, Pairing
from stressplan.plugins.airline.crew.pay import pairing_cost


def at_nearest_base(crewing: Crewing, pairing: Pairing) -> Pairing:
    """Of the legal bases that cost no more: one where it starts or ends, or else the one it passes most."""
    flights = [crewing.by_id[leg.flight] for leg in pairing.legs]
    stops = [flights[0].origin, *(flight.destination for flight in flights)]
    most = pairing_cost(crewing, pairing) + TOLERANCE
    options = [
        moved
        for base in crewing.bases
        if crewing.may_start(base, flights[0]) and crewing.may_end(base, flights[-1])
        if pairing_cost(crewing, moved := attrs.evolve(pairing, base=base)) <= most
    ]
    return max(options, key=lambda each: ((stops[0], stops[-1]).count(each.base), stops.count(each.base)))
