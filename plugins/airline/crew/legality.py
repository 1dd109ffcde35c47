"""Quick tests of legality for solvers and recoveries. The checker uses none of them."""

from __future__ import annotations

import itertools

from stressplan.core import TOLERANCE
from stressplan.plugins.airline.crew.model import Crewing, Duty, Pairing
from stressplan.plugins.airline.schedule import Flight


def is_legal(crewing: Crewing, pairing: Pairing) -> bool:
    duties, flights, layover = pairing.duties, crewing.by_id, crewing.rules.shortest_layover
    return (
        len(duties) <= crewing.rules.max_duties
        and crewing.may_start(pairing.base, flights[duties[0][0].flight])
        and crewing.may_end(pairing.base, flights[duties[-1][-1].flight])
        and all(duty_is_legal(crewing, duty) for duty in duties)
        and all(
            connects(flights[before[-1].flight], flights[after[0].flight], layover)
            for before, after in itertools.pairwise(duties)
        )
    )


def duty_is_legal(crewing: Crewing, duty: Duty) -> bool:
    rules, flights = crewing.rules, [crewing.by_id[leg.flight] for leg in duty]
    flying = sum(flight.block for flight, leg in zip(flights, duty, strict=True) if not leg.deadhead)
    return (
        len(duty) <= rules.max_legs
        and flights[-1].arrival - flights[0].departure <= rules.longest_span + TOLERANCE
        and flying <= rules.max_flying + TOLERANCE
        and all(connects(*pair, rules.min_connection) for pair in itertools.pairwise(flights))
    )


def connects(before: Flight, after: Flight, gap: float) -> bool:
    return before.destination == after.origin and after.departure - before.arrival >= gap - TOLERANCE
