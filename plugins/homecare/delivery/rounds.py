"""Routes in plain Python, for the integer program to start from and to end with."""

from __future__ import annotations

from collections.abc import Iterable

from stressplan.plugins.homecare.model import Caregiver, Day, Rota, Stop, Visit

SLACK = 1e-7
"""Forgives the rounding in sums of times."""


def deadline(day: Day, visit: Visit) -> float:
    return visit.latest + day.steps.length * len(day.steps.shares)


def may_make(day: Day, caregiver: Caregiver, visit: Visit) -> bool:
    """Travel is left out, since a way by other patients may be quicker than the direct one."""
    start = max(visit.earliest, caregiver.shift_start)
    return visit.suits(caregiver) and start - SLACK <= min(
        deadline(day, visit), caregiver.shift_end - visit.duration
    )


def net_value(day: Day, caregiver: Caregiver, visit: Visit, share: float) -> float:
    kept, cost = day.change_costs.get(visit.id, (caregiver.id, 0.0))
    return visit.probability * visit.scores.get(caregiver.id, visit.score) * share - cost * (
        kept != caregiver.id
    )


def timed(day: Day, caregiver: Caregiver, order: Iterable[str]) -> tuple[Stop, ...]:
    """The visits at their earliest starts, without any that would break a rule."""
    stops, kept, place, free = [], 0, caregiver.origin, caregiver.shift_start
    for visit in (day.visit[name] for name in order):
        start = max(visit.earliest, free + day.time_between(place, visit.patient))
        if may_make(day, caregiver, visit) and start <= deadline(day, visit) + SLACK:
            stops.append(Stop(visit.id, float(start)))
            place, free = visit.patient, start + visit.duration
            if free + day.time_between(place, caregiver.destination) <= caregiver.shift_end + SLACK:
                kept = len(stops)
    return tuple(stops[:kept])


def fitted(day: Day, rota: Rota) -> Rota:
    """As much of a rota as suits this day."""
    unused, routes = dict(day.visit), {}
    for caregiver in day.caregivers:
        stops = rota.routes.get(caregiver.id, ())
        routes[caregiver.id] = timed(
            day, caregiver, [unused.pop(at.visit).id for at in stops if at.visit in unused]
        )
    return Rota(routes)


def greedy(day: Day) -> Rota:
    """Each caregiver in turn goes on to the visit with the most score for its time, and is never late."""
    unused, routes = dict(day.visit), {}
    for caregiver in day.caregivers:
        stops, place, free = [], caregiver.origin, caregiver.shift_start
        while True:
            rates = {}
            for visit in unused.values():
                start = max(visit.earliest, free + day.time_between(place, visit.patient))
                end, value = start + visit.duration, net_value(day, caregiver, visit, 1.0)
                back = end + day.time_between(visit.patient, caregiver.destination)
                if (
                    value > 0
                    and visit.suits(caregiver)
                    and start <= visit.latest
                    and back <= caregiver.shift_end
                ):
                    rates[Stop(visit.id, float(start))] = value / (end - free + SLACK)
            if not rates:
                break
            stops.append(stop := max(rates, key=rates.__getitem__))
            visit = unused.pop(stop.visit)
            place, free = visit.patient, stop.start + visit.duration
        routes[caregiver.id] = tuple(stops)
    return Rota(routes)
