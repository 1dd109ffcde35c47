"""Crew control's forecast, and the swaps that would improve it. Importing this module imports numba.

The forecast applies the rules of replay to what is known, as if nothing more went wrong. It is made after
every upset and for every candidate swap, so it is compiled.
"""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stressplan.core import TOLERANCE, Indices
from stressplan.simulation.jit import inlined, inner, kernel

Records: TypeAlias = NDArray[Any]

NONE = -1
NOT_NEEDED = -2
WAITING, FLYING, LANDED, CANCELLED = range(4)

NOTABLE_CHANGE = 15.0
"""Minutes by which things must get worse for crew control to look again before it meant to."""
_RETRY_AFTER = 30.0
_MOST_PASSES = 30
"""A forecast that has not settled by then has flights that wait for each other."""
_NOTABLE_RISK = 0.1
"""The rise in a crew's risk of timing out that counts as trouble."""

FLIGHT = np.dtype(
    [
        ("status", np.intp),
        ("origin", np.intp),
        ("destination", np.intp),
        ("inbound", np.intp),  # the aircraft's flight before this one
        ("outbound", np.intp),
        ("first_leg", np.intp),
        ("turn", float),
        ("departure", float),
        ("block", float),
        ("earliest", float),
        ("grounded_until", float),  # while its aircraft is out of use
        ("clear_since", float),  # it is not overdue for any time before this
        ("hold", float),  # how much longer it is expected to stay at the gate with its crews
        ("due", float),  # when it could leave if crews were no object
        ("start", float),
        ("end", float),
        ("cost", float),  # its delay, and the price of its crew's risk
        ("stale", bool),
    ],
    align=True,
)
LEG = np.dtype(
    [
        ("flight", np.intp),
        ("beside", np.intp),  # the next leg on the same flight
        ("previous", np.intp),
        ("next", np.intp),
        ("first_partner", np.intp),  # its part of `Picture.partners`
        ("last_partner", np.intp),
        ("gap", float),
        ("available", float),  # for a crew's next leg: when it can be there, if it is called in or sick
        ("free", float),  # when the crew can leave
        ("began", float),  # when its shift began
        ("risk", float),
        ("trouble", float),
        ("reviewed_trouble", float),
        ("review_at", float),
        ("opens_duty", bool),
        ("may_open_pairing", bool),
        ("may_end_pairing", bool),
        ("deadhead", bool),
        ("left_behind", bool),  # its crew was taken off the flight
        ("times_out", bool),
        ("short_of_time", bool),  # here or later in the duty
    ],
    align=True,
)
AIRPORT = np.dtype([("closed_until", float), ("stopped_until", float)])
"""Once an outage is over, these keep the time at which it ended."""


class Limits(NamedTuple):
    """The work rules, and the recovery's options."""

    longest: float
    rest: float
    max_flying: float
    max_legs: int
    max_duties: int
    notice: float
    window: float
    caution: float
    min_gain: float
    lookout: float
    """How far ahead trouble is looked for."""
    horizon: float
    """How far ahead the effects of a remedy are counted."""


class Picture(NamedTuple):
    """Flights are in order of departure. A crew is a chain of legs."""

    flights: Records
    legs: Records
    airports: Records
    partners: Indices
    """The legs with which each leg may be swapped."""
    shortlist: Indices
    """Room for the partners of one leg."""
    limits: Limits


@inlined
def _risk(limits: Limits, spare: float) -> float:
    """A stand-in for the chance of timing out: 1 with no duty time in hand, and 0 with `caution` of it."""
    if spare >= limits.caution:
        return 0.0
    return 1.0 if spare <= 0 else (1 - spare / limits.caution) ** 3


@inlined
def _flown_before(picture: Picture, leg: int) -> int:
    before: int = picture.legs[leg].previous
    while before != NONE and picture.flights[picture.legs[before].flight].status == CANCELLED:
        before = picture.legs[before].previous
    return before


@inlined
def _is_done(legs: Records, at: int) -> bool:
    """Whether the crew only rides from this leg on, so that no flight needs to wait for it."""
    while at != NONE and legs[at].deadhead:
        at = legs[at].next
    return at == NONE


@inlined
def _with_aircraft(picture: Picture, flight: Any) -> float:
    time: float = flight.earliest
    if flight.inbound != NONE:
        inbound = picture.flights[flight.inbound]
        time = max(time, inbound.end + (0.0 if inbound.status == CANCELLED else flight.turn))
    return time


@inlined
def _expect_departure(picture: Picture, flight: Any, now: float) -> bool:
    """Forecast a waiting flight, and say whether that moves the beginning of a shift."""
    flights, legs, airports, limits = picture.flights, picture.legs, picture.airports, picture.limits
    ready = _with_aircraft(picture, flight)
    flight.due = max(ready, airports[flight.origin].closed_until, airports[flight.destination].stopped_until)
    flight.due = max(flight.due, flight.grounded_until)
    at = flight.first_leg
    while at != NONE:
        leg, before = legs[at], _flown_before(picture, at)
        leg.free = leg.available
        if before != NONE:
            leg.free = max(leg.free, flights[legs[before].flight].end + leg.gap)
        if not _is_done(legs, at):
            ready = max(ready, leg.free)
        at = leg.beside
    start, risk, moved = max(max(ready, now) + flight.hold, flight.due), 0.0, False
    at = flight.first_leg
    while at != NONE:
        leg, before = legs[at], _flown_before(picture, at)
        rested = -np.inf if before == NONE else flights[legs[before].flight].end + limits.rest
        began = ready if ready >= rested else legs[before].began
        latest = np.inf if leg.deadhead else began + limits.longest - flight.block
        leg.times_out = start > latest + TOLERANCE
        leg.risk = _risk(limits, latest - start)
        if leg.times_out:
            leg.free = max(rested, latest + limits.rest)
            began = start = max(start, leg.free)
        moved |= began != leg.began
        leg.began, risk, at = began, risk + leg.risk, leg.beside
    flight.start = start
    flight.end = max(start + flight.block, airports[flight.destination].closed_until)
    flight.cost = max(flight.end - flight.departure - flight.block, 0.0) + risk * limits.rest
    return moved


@inlined
def _pass_on(picture: Picture, number: int) -> bool:
    """Mark what waits for a flight as stale, and say whether a sweep has already passed any of it."""
    flights, legs = picture.flights, picture.legs
    if flights[number].outbound != NONE:
        flights[flights[number].outbound].stale = True
    at, backwards = flights[number].first_leg, False
    while at != NONE:
        following = legs[at].next
        while following != NONE and flights[legs[following].flight].status == CANCELLED:
            following = legs[following].next
        if following != NONE:
            flights[legs[following].flight].stale = True
            backwards |= legs[following].flight <= number
        at = legs[at].beside
    return backwards


@inner
def _settle(picture: Picture, first: int, now: float, ahead: float) -> float:
    """Forecast the stale flights and whatever that moves, and return the cost of all flights in sight."""
    flights = picture.flights
    for _ in range(_MOST_PASSES):
        cost, backwards = 0.0, False
        for number in range(first, len(flights)):
            flight = flights[number]
            if flight.departure > now + ahead:
                break
            if flight.stale:
                flight.stale, end, moved = False, flight.end, False
                if flight.status == WAITING:
                    moved = _expect_departure(picture, flight, now)
                elif flight.status == FLYING:
                    closed_until = picture.airports[flight.destination].closed_until
                    landing = max(flight.start + flight.block, closed_until)
                    flight.end = max(landing, now + (now - landing))  # if overdue, as long again
                elif flight.status == CANCELLED:
                    flight.end = _with_aircraft(picture, flight)
                if moved or flight.end != end:
                    backwards |= _pass_on(picture, number)
            if flight.status == WAITING:
                cost += flight.cost
        if not backwards:
            return cost
    return np.inf


@inner
def _forecast(picture: Picture, first: int, now: float, ahead: float) -> float:
    flights = picture.flights
    for number in range(first, len(flights)):
        if flights[number].departure > now + ahead:
            break
        flights[number].stale = True
    return _settle(picture, first, now, ahead)


@kernel
def forecast(picture: Picture, first: int, now: float) -> float:
    """Expect the times of flights from `first` on, and return their delay plus the price of their risks.

    The result is infinite if flights wait for each other.
    """
    return _forecast(picture, first, now, picture.limits.horizon)


@inner
def _forecast_afresh(picture: Picture, first: int, now: float) -> None:
    """Expect a flight that nothing known keeps at the gate to stay there for as long again.

    This is settled before any remedy is tried, since another crew does not shorten such a delay.
    """
    flights, legs, last = picture.flights, picture.legs, first
    while last < len(flights) and flights[last].departure < now:
        flights[last].hold = 0.0
        last += 1
    _forecast(picture, first, now, picture.limits.lookout)
    overdue = False
    for number in range(first, last):
        flight = flights[number]
        if flight.status != WAITING:
            continue
        clear, at = max(flight.due, flight.clear_since), flight.first_leg
        while at != NONE:
            clear, at = max(clear, legs[at].free), legs[at].beside
        if clear < now:
            flight.hold, flight.stale, overdue = now - clear, True, True
    if overdue:
        _settle(picture, first, now, picture.limits.lookout)


@inlined
def _note_trouble(picture: Picture, at: int, now: float) -> None:
    """A wait for the crew is trouble for this leg; a duty that runs short is so for all its waiting legs."""
    flights, legs, limits = picture.flights, picture.legs, picture.limits
    leg = legs[at]
    flight = flights[leg.flight]
    leg.trouble, leg.short_of_time = max(leg.free - max(flight.due, now), 0.0), False
    if not (leg.risk or leg.times_out):
        return
    on_time = _risk(limits, leg.began + limits.longest - flight.block - flight.departure)
    rise = 1.0 if leg.times_out else leg.risk - on_time
    while rise >= _NOTABLE_RISK and flights[leg.flight].status == WAITING:
        leg.trouble, leg.short_of_time = max(leg.trouble, rise * limits.rest), True
        if leg.opens_duty:
            break
        leg = legs[leg.previous]


@inlined
def _may_come_late(picture: Picture, at: int) -> bool:
    """Whether the crew has yet to land, and could be ready later than the aircraft."""
    leg = picture.legs[at]
    if leg.previous == NONE:
        return False
    flight, inbound = picture.flights[leg.flight], picture.legs[leg.previous].flight
    with_aircraft = inbound == flight.inbound and leg.gap <= flight.turn
    return bool(picture.flights[inbound].status < LANDED and not with_aircraft)


@inner
def _note_troubles(picture: Picture, first: int, now: float) -> int:
    """Returns the first flight that is out of sight."""
    flights, last = picture.flights, first
    while last < len(flights) and flights[last].departure <= now + picture.limits.lookout:
        at = flights[last].first_leg if flights[last].status == WAITING else NONE
        while at != NONE:
            _note_trouble(picture, at, now)
            at = picture.legs[at].beside
        last += 1
    return last


@inner
def _next_review(picture: Picture, first: int, last: int, now: float) -> tuple[int, float]:
    """A leg to review now; or else `NONE`, and when to look again."""
    flights, legs, limits = picture.flights, picture.legs, picture.limits
    again = np.inf if last == len(flights) else flights[last].departure - limits.notice
    for number in range(first, last):
        flight = flights[number]
        at = flight.first_leg if flight.status == WAITING else NONE
        while at != NONE:
            leg = legs[at]
            if _is_done(legs, at):
                if leg.free > flight.start + TOLERANCE and flight.due <= now:
                    return at, now
                if leg.free > max(flight.due, now) or _may_come_late(picture, at):
                    again = min(again, flight.due if flight.due > now else now + NOTABLE_CHANGE)
            elif leg.trouble >= limits.min_gain:
                grown = leg.trouble >= leg.reviewed_trouble + NOTABLE_CHANGE
                time = max(flight.due - limits.notice, 0.0 if grown else leg.review_at)
                if time <= now:
                    return at, now
                again = min(again, time)
            elif _may_come_late(picture, at):
                # No event tells that an inbound crew has failed to arrive.
                again = min(again, flight.due if flight.due > now else now + NOTABLE_CHANGE)
            at = leg.beside
    return NONE, again


@inlined
def _there_by(picture: Picture, at: int, now: float) -> float:
    """When the crew of a leg can be at the airport for another flight. One that is off duty needs notice."""
    leg = picture.legs[at]
    is_next = leg.previous == NONE or picture.flights[picture.legs[leg.previous].flight].status != WAITING
    if not (leg.opens_duty and is_next):
        return float(leg.available)
    return float(max(leg.available, min(picture.flights[leg.flight].departure, now + picture.limits.notice)))


@inlined
def _exchange(picture: Picture, one: int, other: int, available: tuple[float, float]) -> None:
    """The crews of two legs trade them and all that follows. `available` is for `one`, then for `other`."""
    legs = picture.legs
    a, b = legs[one], legs[other]
    a.previous, b.previous = b.previous, a.previous
    a.gap, b.gap = b.gap, a.gap
    a.opens_duty, b.opens_duty = b.opens_duty, a.opens_duty
    a.available, b.available = available
    for at in (one, other):
        picture.flights[legs[at].flight].stale = True
        if legs[at].previous != NONE:
            legs[legs[at].previous].next = at


@kernel
def exchange(picture: Picture, one: int, other: int, now: float) -> None:
    _exchange(picture, one, other, (_there_by(picture, other, now), _there_by(picture, one, now)))


@inlined
def _is_on_board_already(legs: Records, at: int) -> bool:
    before = legs[at].previous
    while before != NONE and legs[before].flight != legs[at].flight:
        before = legs[before].previous
    return bool(before != NONE)


@inner
def _keeps_rules(picture: Picture, at: int) -> bool:
    """Whether the crew of a leg keeps the rules that do not depend on the clock."""
    flights, legs, limits = picture.flights, picture.legs, picture.limits
    while legs[at].previous != NONE:
        at = legs[at].previous
    legal, duties, count, flying = bool(legs[at].may_open_pairing), 0, 0, 0.0
    while legal and at != NONE:
        leg = legs[at]
        if leg.opens_duty:
            duties, count, flying = duties + 1, 0, 0.0
        count += 1
        flying += 0.0 if leg.deadhead else flights[leg.flight].block
        legal = duties <= limits.max_duties and count <= limits.max_legs
        legal &= flying <= limits.max_flying + TOLERANCE and (leg.next != NONE or leg.may_end_pairing)
        # No flight waits for a ride home, so the forecast would settle in spite of this.
        legal &= not (leg.deadhead and _is_on_board_already(legs, at))
        at = leg.next
    return legal


@inlined
def _times_out(legs: Records, at: int) -> bool:
    """Whether the crew is expected to time out between this leg and its next rest."""
    while not legs[at].times_out:
        at = legs[at].next
        if at == NONE or legs[at].opens_duty:
            return False
    return True


@inlined
def _follows(legs: Records, later: int, at: int) -> bool:
    while at not in (NONE, later):
        at = legs[at].next
    return at == later


@inlined
def _could_help(picture: Picture, one: int, other: int) -> bool:
    """Whether the other leg has another crew, which may be there sooner or has more duty time left."""
    legs = picture.legs
    a, b = legs[one], legs[other]
    if b.left_behind or a.flight == b.flight or _follows(legs, one, other) or _follows(legs, other, one):
        return False
    return bool(b.free < a.free or (a.short_of_time and (b.opens_duty or b.began > a.began)))


@inner
def _cost_if_legal(picture: Picture, changed: tuple[int, int], first: int, now: float) -> float:
    one, other = changed
    if not (_keeps_rules(picture, one) and _keeps_rules(picture, other)):
        return np.inf
    cost = _settle(picture, first, now, picture.limits.horizon)
    return np.inf if _times_out(picture.legs, one) or _times_out(picture.legs, other) else cost


@kernel
def cost_if_legal(picture: Picture, leg: int, first: int, now: float) -> float:
    """As `forecast`, but infinite if the crew of this leg breaks a rule or is expected to time out."""
    _forecast(picture, first, now, picture.limits.horizon)
    return _cost_if_legal(picture, (leg, leg), first, now)


@inner
def _best_swap(picture: Picture, one: int, first: int, now: float) -> tuple[int, float]:
    """The partner whose exchange with a leg is legal and gains most, if that is enough, and the gain."""
    flights, legs, limits = picture.flights, picture.legs, picture.limits
    flight, count = flights[legs[one].flight], 0
    for other in picture.partners[legs[one].first_partner : legs[one].last_partner]:
        theirs = flights[legs[other].flight]
        if theirs.status != WAITING or theirs.departure > now + limits.lookout:
            continue
        near = abs(max(theirs.due, now) - max(flight.due, now)) <= limits.window
        if near and _could_help(picture, one, other):
            picture.shortlist[count] = other
            count += 1
    if not count:
        return NONE, 0.0
    best, gain, cost = NONE, 0.0, _forecast(picture, first, now, picture.limits.horizon)
    for other in picture.shortlist[:count]:
        before = legs[one].available, legs[other].available
        _exchange(picture, one, other, (_there_by(picture, other, now), _there_by(picture, one, now)))
        saved = cost - _cost_if_legal(picture, (one, other), first, now)
        _exchange(picture, one, other, before)
        if saved > gain + TOLERANCE and saved >= limits.min_gain:
            best, gain = other, saved
    _settle(picture, first, now, limits.horizon)
    return best, gain


@inlined
def _last_moment(picture: Picture, given_up: int, taken: int) -> float:
    """Until when a crew need not be told that it takes another leg."""
    due: float = picture.flights[picture.legs[taken].flight].due
    leg = picture.legs[given_up]
    is_called_in = leg.opens_duty and due < picture.flights[leg.flight].departure
    return due - (picture.limits.notice if is_called_in else 0.0)


@kernel
def next_case(picture: Picture, first: int, now: float, swaps_only: bool) -> tuple[int, int, float, float]:
    """The next leg in trouble, its best partner for a swap or `NONE`, the gain, and when to make the swap.

    With `swaps_only` it passes over legs that have no swap to make now. If the leg is `NONE` there is no
    case left, and the time is when to look again. A crew that holds up a flight, and has nothing left to
    fly, comes with the partner `NOT_NEEDED`.
    """
    _forecast_afresh(picture, first, now)
    last = _note_troubles(picture, first, now)
    while True:
        at, again = _next_review(picture, first, last, now)
        if at == NONE:
            return NONE, NONE, 0.0, again
        if _is_done(picture.legs, at):
            return at, NOT_NEEDED, 0.0, now
        leg = picture.legs[at]
        due = picture.flights[leg.flight].due
        leg.reviewed_trouble, leg.review_at = leg.trouble, due if due > now else now + _RETRY_AFTER
        other, gain = _best_swap(picture, at, first, now)
        moment = np.inf
        if other != NONE:
            # More is known later, so a swap is put off for as long as that costs nothing.
            moment = min(_last_moment(picture, at, other), _last_moment(picture, other, at))
            if moment > now:
                leg.review_at = moment
        if moment <= now or not swaps_only:
            return at, other, gain, moment
