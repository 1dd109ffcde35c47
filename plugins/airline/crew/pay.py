"""The planned cost of a pairing."""

from __future__ import annotations

from stressplan.plugins.airline.crew.model import Crewing, Duty, Pairing


def pairing_cost(crewing: Crewing, pairing: Pairing) -> float:
    pay, flights = crewing.pay, crewing.by_id
    away = _length(crewing, pairing.duties[0], pairing.duties[-1])
    credit = max(sum(duty_credit(crewing, duty) for duty in pairing.duties), pay.away_guarantee * away)
    nights = sum(flights[duty[-1].flight].destination != pairing.base for duty in pairing.duties[:-1])
    deadheads = sum(leg.deadhead for leg in pairing.legs)
    return credit * pay.hourly / 60 + nights * pay.hotel + deadheads * pay.deadhead


def duty_credit(crewing: Crewing, duty: Duty) -> float:
    """The minutes that a duty is paid for."""
    pay = crewing.pay
    worked = sum(
        crewing.by_id[leg.flight].block * (pay.deadhead_credit if leg.deadhead else 1) for leg in duty
    )
    return max(worked, pay.duty_guarantee * _length(crewing, duty, duty), pay.min_credit)


def _length(crewing: Crewing, first: Duty, last: Duty) -> float:
    span = crewing.by_id[last[-1].flight].arrival - crewing.by_id[first[0].flight].departure
    return crewing.rules.briefing + span + crewing.rules.debriefing
