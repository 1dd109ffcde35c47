"""Two crews of one base exchange the rest of their pairings at an airport."""

from __future__ import annotations

from stressplan.plugins.airline.crew.control.forecast import exchange
from stressplan.plugins.airline.crew.control.roster import Roster
from stressplan.plugins.airline.crew.objectives import SWAP


def order_swap(roster: Roster, leg: int, other: int) -> None:
    late, spare = roster.crew_of[leg], roster.crew_of[other]
    cut, their_cut = late.legs.index(leg), spare.legs.index(other)
    exchange(roster.picture, leg, other, roster.operator.now)
    notice_ends = roster.operator.now + roster.picture.limits.notice
    for crew, taken in ((late, other), (spare, leg)):
        # Any later time is a guess at the end of a sickness, which must not bind the crew.
        crew.available = max(crew.available, min(float(roster.picture.legs[taken]["available"]), notice_ends))
        roster.hand_over(taken)
    roster.give(
        [
            (late, late.legs[:cut] + spare.legs[their_cut:]),
            (spare, spare.legs[:their_cut] + late.legs[cut:]),
        ]
    )
    roster.operator.emit(
        SWAP,
        roster.name_of(leg),
        by=spare.name,
        instead_of=late.name,
        who_takes=roster.name_of(other),
    )
