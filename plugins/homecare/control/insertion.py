"""Where a visit fits into what is left of a route, and what that costs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from stressplan.core import TOLERANCE
from stressplan.plugins.homecare.control.desk import Desk, Outlook
from stressplan.plugins.homecare.model import Visit

_Push: TypeAlias = tuple[str, int, float]
"""A caregiver, a position in the route, and the time before which it is not reached. The last is home."""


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
    desk.settle()
    offers = (
        offer_of(desk, visit, caregiver, last_start, leeway)
        for caregiver in caregivers
        if may_take(desk, visit, caregiver, last_start, leeway)
    )
    return min(filter(None, offers), default=None)


def may_take(desk: Desk, visit: Visit, caregiver: str, last_start: float, leeway: Leeway) -> bool:
    """Qualified, on duty at the time, in the area, and not the one who makes the other visit of a pair."""
    person = desk.day.caregiver[caregiver]
    return (
        person.shift_start <= last_start
        and max(visit.earliest, desk.operator.now) <= person.shift_end + leeway.overtime
        and visit.suits(person)
        and desk.owners.get(desk.briefing.partner.get(visit.id, "")) != caregiver
        and desk.is_within_reach(caregiver, visit)
    )


def offer_of(desk: Desk, visit: Visit, caregiver: str, last_start: float, leeway: Leeway) -> Offer | None:
    """The cheapest position in one route."""
    travel, place = desk.briefing.travel, desk.day.place_number[visit.patient]
    outlook, floor, offers = desk.outlook(caregiver), max(visit.earliest, desk.partner_allows(visit.id)), []
    for position in _positions(desk, visit, outlook):
        way = travel[outlook.places[position]][place]
        start = max(outlook.free[position] + way, floor)
        if start <= last_start + TOLERANCE:
            rest = _cost_to_the_rest(desk, visit, start, (caregiver, position), leeway)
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
    desk: Desk, visit: Visit, start: float, spot: tuple[str, int], leeway: Leeway
) -> float | None:
    """What a visit adds from its start on, to its own route and any other; None if beyond the leeway."""
    (caregiver, position), travel = spot, desk.briefing.travel
    outlook = desk.outlook(caregiver)
    onward = _place_at(desk, caregiver, position)
    way = travel[desk.day.place_number[visit.patient]][onward]
    if position < len(outlook.visits):
        spared = travel[outlook.places[position]][onward]
    else:
        spared = outlook.back - outlook.free[-1]
    pushes = [(caregiver, position, start + visit.duration + way), *_across(desk, visit, start)]
    delays = _cost_of_pushes(desk, pushes, leeway)
    return None if delays is None else way - spared + delays


def _cost_of_pushes(desk: Desk, pushes: list[_Push], leeway: Leeway) -> float | None:
    """The lateness and overtime that follow, along routes and across pairs."""
    cost, pushed = 0.0, dict[tuple[str, int], float]()
    while pushes:
        caregiver, at, time = pushes.pop()
        outlook = desk.outlook(caregiver)
        is_home = at == len(outlook.visits)
        expected = pushed.get((caregiver, at), outlook.back if is_home else outlook.starts[at])
        if time <= expected:
            continue
        pushed[caregiver, at] = time
        if is_home:
            shift_end = desk.day.caregiver[caregiver].shift_end
            if time > shift_end + leeway.overtime:
                return None
            cost += max(time - shift_end, 0.0) - max(expected - shift_end, 0.0)
        else:
            visit = outlook.visits[at]
            if time > visit.latest + leeway.lateness:
                return None
            cost += desk.lateness_cost(visit, time) - desk.lateness_cost(visit, expected)
            way = desk.briefing.travel[outlook.places[at + 1]][_place_at(desk, caregiver, at + 1)]
            pushes += [(caregiver, at + 1, time + visit.duration + way), *_across(desk, visit, time)]
    return cost


def _across(desk: Desk, visit: Visit, start: float) -> list[_Push]:
    if follower := desk.follower(visit.id):
        caregiver, position, gap = follower
        return [(caregiver, position, start + gap)]
    return []


def _place_at(desk: Desk, caregiver: str, position: int) -> int:
    places = desk.outlook(caregiver).places
    if position + 1 < len(places):
        return places[position + 1]
    return desk.day.place_number[desk.day.caregiver[caregiver].destination]
