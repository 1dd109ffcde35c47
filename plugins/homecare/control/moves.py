"""The moves of the office. Each changes the desk's routes, and says so in the trace."""

from __future__ import annotations

import math

from stressplan.core import TOLERANCE
from stressplan.plugins.homecare.control.desk import Desk
from stressplan.plugins.homecare.control.insertion import Leeway, Offer, best_offer, may_take, offer_of
from stressplan.plugins.homecare.model import Visit
from stressplan.plugins.homecare.scoring import score_of

_LEAST_CUT = 1.0


def hand_over(desk: Desk, visit: Visit, leeway: Leeway) -> bool:
    """Give a visit that has nobody to the caregiver for whom it costs least."""
    last_start = max(desk.due(visit), visit.latest + leeway.lateness)
    if offer := best_offer(desk, visit, desk.routes, last_start, leeway):
        _accept(desk, "hand-over", visit, offer)
    return offer is not None


def relieve(desk: Desk, caregiver: str, tolerance: float, leeway: Leeway) -> None:
    """Give a late visit to a colleague who gets there sooner, if that saves more than it costs."""
    outlook = desk.outlook(caregiver)
    for visit, start in zip(outlook.visits, outlook.starts, strict=True):
        # Colleagues are asked again only once it has got worse, and a visit is moved only once.
        if start > max(desk.due(visit), desk.relieved.get(visit.id, 0.0)) + tolerance + TOLERANCE:
            desk.relieved[visit.id] = start
            colleagues = (each for each in desk.routes if each != caregiver)
            offer = best_offer(desk, visit, colleagues, start - 2 * TOLERANCE, leeway)
            if offer and offer.cost < outlook.cost - desk.forecast(caregiver, without=visit.id).cost:
                desk.relieved[visit.id] = math.inf
                _accept(desk, "hand-over", visit, offer)
                relieve(desk, caregiver, tolerance, leeway)
                return


def fill(desk: Desk, caregiver: str, lateness: float) -> None:
    """Add from the waiting list what makes nobody late: urgent visits, then the most score for the time."""
    while desk.waiting_list:
        desk.settle()
        outlook, choices = desk.outlook(caregiver), []
        for visit in desk.waiting_list.values():
            last_start = visit.latest + lateness
            if outlook.free[0] > last_start or not may_take(desk, visit, caregiver, last_start, Leeway()):
                continue
            if offer := offer_of(desk, visit, caregiver, last_start, Leeway()):
                is_urgent = visit.id not in desk.day.visit
                worth = (
                    1.0
                    if is_urgent
                    else visit.probability * score_of(desk.day, visit.id, caregiver, offer.start)
                )
                if worth > 0:
                    choices.append(
                        (is_urgent, worth / max(offer.cost + visit.duration, 1.0), visit.id, offer)
                    )
        if not choices:
            return
        *_, name, offer = max(choices)
        _accept(desk, "fill-slot", desk.waiting_list[name], offer)


def slot_in(desk: Desk, visit: Visit, lateness: float) -> None:
    """Give an urgent visit to somebody who has room for it."""
    if offer := best_offer(desk, visit, desk.routes, visit.latest + lateness, Leeway()):
        _accept(desk, "fill-slot", visit, offer)


def skip_late(desk: Desk, caregiver: str, lateness: float) -> None:
    """Give up the next visit, and the way there, for as long as it would start too late."""
    while (outlook := desk.outlook(caregiver)).visits:
        visit = outlook.visits[0]
        if outlook.starts[0] <= max(desk.due(visit), visit.latest + lateness) + TOLERANCE:
            return
        give_up(desk, visit, "too late")


def give_up(desk: Desk, visit: Visit, reason: str) -> None:
    desk.give_up(visit.id)
    desk.operator.emit("give-up", visit.id, reason=reason)


def shorten(desk: Desk, caregiver: str, share: float) -> None:
    """At the door, cut a planned visit by as much as helps the later ones, or the way home, to be in time."""
    route = desk.routes[caregiver]
    booked = desk.day.visit.get(route[0]) if route else None
    if booked is None or booked.id not in desk.briefing.starts or not desk.has_arrived(caregiver, booked):
        return
    if desk.briefing.is_joint(booked.id):
        return
    outlook = desk.outlook(caregiver)
    helpful, reach = 0.0, math.inf
    for visit, floor, start in list(zip(outlook.visits, outlook.floors, outlook.starts, strict=True))[1:]:
        reach = min(reach, start - floor)  # time saved is lost again where the caregiver has to wait
        helpful = max(helpful, min(reach, start - desk.due(visit)))
    helpful = max(helpful, min(reach, outlook.back - desk.briefing.due_back[caregiver]))
    visit = outlook.visits[0]
    cut = min(helpful, visit.duration - (1 - share) * booked.duration)
    if cut >= _LEAST_CUT:
        desk.shorten(visit, visit.duration - cut)
        desk.operator.emit("shorten", visit.id, by=cut)


def _accept(desk: Desk, move: str, visit: Visit, offer: Offer) -> None:
    desk.assign(visit, offer.caregiver, offer.position)
    desk.operator.emit(move, visit.id, to=offer.caregiver)
