"""A reserve crew takes over the rest of a pairing, riding out from its base if it has to."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from stressplan.plugins.airline.crew.control.forecast import NONE, WAITING, Picture, cost_if_legal, forecast
from stressplan.plugins.airline.crew.control.layout import blank_legs, board
from stressplan.plugins.airline.crew.control.roster import Crew, Roster, copied
from stressplan.plugins.airline.crew.objectives import RESERVE

_MOST_RIDES_TRIED = 3


class CallOut(NamedTuple):
    leg: int
    ride: int
    """The flight that takes the reserve to the leg's airport, or `NONE` at its base."""
    gain: float
    reason: str


def best_call_out(roster: Roster, leg: int, longest_wait: float) -> CallOut | None:
    """The legal way for a reserve to take over from a leg on that improves the forecast most.

    None is called for a flight that would still wait so long as to be cancelled.
    """
    picture, now = roster.picture, roster.operator.now
    cost, best = forecast(picture, roster.first, now), None
    for ride in _rides(roster, leg):
        trial = _relieved(roster, picture._replace(flights=copied(picture.flights)), leg, ride)
        gain = cost - cost_if_legal(trial, leg, roster.first, now)
        wait = trial.legs[leg]["free"] - trial.flights[roster.flight_of(leg)]["due"]
        if gain > (best.gain if best else -math.inf) and wait <= longest_wait:
            best = CallOut(leg, ride, gain, _reason(picture, trial, leg))
    return best


def _reason(picture: Picture, trial: Picture, leg: int) -> str:
    """A reserve that does not bring the flight forward is called for the duty time that it has in hand."""
    own = picture.legs[leg]
    sooner = trial.flights[own["flight"]]["start"] < picture.flights[own["flight"]]["start"]
    return "short of duty time" if own["times_out"] or (own["short_of_time"] and not sooner) else "no crew"


def order_call_out(roster: Roster, call: CallOut, name: str) -> None:
    relieved = roster.crew_of[call.leg]
    cut = relieved.legs.index(call.leg)
    roster.take_up(_relieved(roster, roster.picture, call.leg, call.ride))
    ride = [] if call.ride == NONE else [len(roster.picture.legs) - 1]
    reserve = Crew(name, relieved.base, [], roster.operator.now + roster.picture.limits.notice)
    for leg in (*ride, call.leg):
        roster.hand_over(leg)
    roster.give([(reserve, ride + relieved.legs[cut:]), (relieved, relieved.legs[:cut])])
    way = {"rides_on": roster.name_of(ride[0])} if ride else {}
    roster.operator.emit(
        RESERVE, roster.name_of(call.leg), by=name, instead_of=relieved.name, reason=call.reason, **way
    )


def _rides(roster: Roster, leg: int) -> list[int]:
    """The first flights that a reserve could catch without holding them up."""
    flights, limits = roster.picture.flights, roster.picture.limits
    base, now = roster.layout.airports[roster.crew_of[leg].base], roster.operator.now
    airport = flights[roster.flight_of(leg)]["origin"]
    if airport == base:
        return [NONE]
    fitting = (
        (flights["origin"] == base) & (flights["destination"] == airport) & (flights["status"] == WAITING)
    )
    fitting &= (flights["start"] >= now + limits.notice) & (flights["departure"] <= now + limits.horizon)
    rides: list[int] = np.flatnonzero(fitting)[:_MOST_RIDES_TRIED].tolist()
    return rides


def _relieved(roster: Roster, picture: Picture, leg: int, ride: int) -> Picture:
    """The picture with a reserve on the leg. Its flights are changed in place, and its legs are new."""
    legs = copied(picture.legs, blank_legs(int(ride != NONE)))
    head = leg if ride == NONE else len(legs) - 1
    legs[leg]["previous"], legs[leg]["available"] = NONE, 0.0
    if ride != NONE:
        board(picture.flights, legs, head, ride)
        legs[head]["deadhead"], legs[head]["may_open_pairing"], legs[head]["next"] = True, True, leg
        legs[leg]["previous"], legs[leg]["opens_duty"] = head, False
        legs[leg]["gap"] = roster.crewing.rules.min_connection
    legs[head]["opens_duty"], legs[head]["available"] = True, roster.operator.now + picture.limits.notice
    return picture._replace(legs=legs)
