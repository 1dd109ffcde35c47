"""Where a visit fits into what is left of a route, and what that costs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from stressplan.core import TOLERANCE
from stressplan.plugins.homecare.control.desk import Desk, Outlook
from stressplan.plugins.homecare.model import Visit


class Leeway(NamedTuple):
    """How far a change may push other visits beyond their windows, and the way home beyond the shift."""

    lateness: float = 0.0
    overtime: float = 0.0


class Offer(NamedTuple):
    cost: float
    """The travel, lateness and overtime that it adds."""
    start: float
    caregiver: str
    position: int


def best_offer(
    desk: Desk, visit: Visit, caregivers: Iterable[str], last_start: float, leeway: Leeway
) -> Offer | None:
    offers = (
        offer_of(desk, visit, caregiver, desk.outlook(caregiver), last_start, leeway)
        for caregiver in caregivers
        if may_take(desk, visit, caregiver, last_start, leeway)
    )
    return min(filter(None, offers), default=None)


def may_take(desk: Desk, visit: Visit, caregiver: str, last_start: float, leeway: Leeway) -> bool:
    """Qualified, on duty at the time, and not the one who makes the other visit of a pair."""
    person = desk.day.caregiver[caregiver]
    return (
        person.shift_start <= last_start
        and max(visit.earliest, desk.operator.now) <= person.shift_end + leeway.overtime
        and visit.suits(person)
        and desk.owners.get(desk.briefing.partner.get(visit.id, "")) != caregiver
    )


def offer_of(
    desk: Desk, visit: Visit, caregiver: str, outlook: Outlook, last_start: float, leeway: Leeway
) -> Offer | None:
    """The cheapest position in one route."""
    travel, place = desk.briefing.travel, desk.day.place_number[visit.patient]
    floor, offers = max(visit.earliest, desk.partner_allows(visit.id)), []
    for position in _positions(desk, visit, outlook):
        way = travel[outlook.places[position]][place]
        start = max(outlook.free[position] + way, floor)
        if start <= last_start + TOLERANCE:
            rest = _cost_to_the_rest(
                desk, caregiver, outlook, position, (place, start + visit.duration), leeway
            )
            if rest is not None:
                offers.append(
                    Offer(way + desk.lateness_cost(visit, start) + rest, start, caregiver, position)
                )
    return min(offers, default=None)


def _positions(desk: Desk, visit: Visit, outlook: Outlook) -> range:
    first, last, rank = 0, len(outlook.visits), desk.briefing.rank
    if visit.id in rank:
        for position, other in enumerate(outlook.visits):
            if other.id in rank:
                if rank[other.id] > rank[visit.id]:
                    return range(first, position + 1)
                first = position + 1
    return range(first, last + 1)


def _cost_to_the_rest(
    desk: Desk, caregiver: str, outlook: Outlook, position: int, leaving: tuple[int, float], leeway: Leeway
) -> float | None:
    """What it adds to go on with the route from another place and time; None if that is beyond the leeway."""
    travel, person = desk.briefing.travel, desk.day.caregiver[caregiver]
    place, free = leaving
    home = desk.day.place_number[person.destination]
    if position < len(outlook.visits):
        onward = outlook.places[position + 1]
        cost = travel[place][onward] - travel[outlook.places[position]][onward]
    else:
        cost = travel[place][home] - (outlook.back - outlook.free[-1])
    for at in range(position, len(outlook.visits)):
        visit, expected = outlook.visits[at], outlook.starts[at]
        start = max(free + travel[place][place := outlook.places[at + 1]], outlook.floors[at])
        if start <= expected:
            return cost
        if start > visit.latest + leeway.lateness:
            return None
        cost += desk.lateness_cost(visit, start) - desk.lateness_cost(visit, expected)
        free = start + visit.duration
    back = free + travel[place][home]
    if back > max(outlook.back, person.shift_end + leeway.overtime):
        return None
    return cost + max(back - person.shift_end, 0.0) - max(outlook.back - person.shift_end, 0.0)
