"""Two crews of one base exchange the rest of their pairings at an airport."""

from __future__ import annotations

from typing import NamedTuple

from stressplan.plugins.airline.crew.control.forecast import NONE, best_swap, exchange
from stressplan.plugins.airline.crew.control.roster import Roster
from stressplan.plugins.airline.crew.objectives import SWAP


class Exchange(NamedTuple):
    leg: int
    other: int
    gain: float


def best_exchange(roster: Roster, leg: int, planned_only: bool) -> Exchange | None:
    """The legal swap for a leg that improves the forecast most, if any does so enough."""
    layout = roster.layout
    if planned_only:
        partners = layout.planned_swaps.get(leg)
    else:
        airport = roster.network.activities[roster.flight_of(leg)].place
        partners = layout.departures.get((roster.crew_of[leg].base, airport))
    if partners is None:
        return None
    other, gain = best_swap(roster.picture, leg, partners.copy(), roster.first, roster.operator.now)
    return Exchange(leg, other, gain) if other != NONE and gain >= roster.picture.limits.min_gain else None


def last_moment(roster: Roster, swap: Exchange) -> float:
    """Until when a swap can be put off at no loss. More is known by then."""
    flights, legs, _, limits = roster.picture
    moments = []
    for given_up, taken in ((swap.leg, swap.other), (swap.other, swap.leg)):
        due, own = flights[roster.flight_of(taken)]["due"], flights[roster.flight_of(given_up)]["departure"]
        is_called_in = legs[given_up]["opens_duty"] and due < own
        moments.append(float(due) - (limits.notice if is_called_in else 0.0))
    return min(moments)


def order_swap(roster: Roster, swap: Exchange) -> None:
    late, spare = roster.crew_of[swap.leg], roster.crew_of[swap.other]
    cut, their_cut = late.legs.index(swap.leg), spare.legs.index(swap.other)
    exchange(roster.picture, swap.leg, swap.other, roster.operator.now)
    notice_ends = roster.operator.now + roster.picture.limits.notice
    for crew, taken in ((late, swap.other), (spare, swap.leg)):
        # Any later time is a guess at the end of a sickness, which must not bind the crew.
        crew.available = max(crew.available, min(float(roster.picture.legs[taken]["available"]), notice_ends))
    roster.give(
        [
            (late, late.legs[:cut] + spare.legs[their_cut:]),
            (spare, spare.legs[:their_cut] + late.legs[cut:]),
        ]
    )
    roster.operator.emit(
        SWAP,
        roster.name_of(swap.leg),
        by=spare.name,
        instead_of=late.name,
        who_takes=roster.name_of(swap.other),
    )
