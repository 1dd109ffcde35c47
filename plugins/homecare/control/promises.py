"""Keeps the order and the starts that patients were given, wherever a new plan gains nothing by others."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import attrs

from stressplan.plugins.homecare.model import Caregiver, Day, Pair, Progress, Rota, Stop, Visit

_ROUNDING = 1e-9

_Routes: TypeAlias = Mapping[Caregiver, Sequence[Visit]]
_Link: TypeAlias = tuple[str, str, float]
"""The second visit starts at least so long after the first does."""


@attrs.frozen
class Underway(Progress):
    promised: Rota
    """The plan in force when the day was frozen."""


class Run(NamedTuple):
    """A route with every visit at its earliest start."""

    starts: dict[str, float]
    late: dict[str, float]
    travel: float
    overtime: float

    @property
    def cost(self) -> float:
        return self.travel + sum(self.late.values()) + self.overtime

    def is_as_good_as(self, other: Run) -> bool:
        return (
            self.travel <= other.travel + _ROUNDING
            and self.overtime <= other.overtime + _ROUNDING
            and all(late <= other.late[name] + _ROUNDING for name, late in self.late.items())
        )


def run_of(day: Day, caregiver: Caregiver, visits: Sequence[Visit]) -> Run:
    """It takes no account of pairs."""
    place, free, travel, starts = caregiver.origin, caregiver.shift_start, 0.0, {}
    for visit in visits:
        way = day.time_between(place, visit.patient)
        starts[visit.id] = max(free + way, visit.earliest)
        place, free, travel = visit.patient, starts[visit.id] + visit.duration, travel + way
    way = day.time_between(place, caregiver.destination)
    late = {visit.id: max(starts[visit.id] - visit.latest, 0.0) for visit in visits}
    return Run(starts, late, travel + way, max(free + way - caregiver.shift_end, 0.0))


def with_promises_kept(day: Day, rota: Rota) -> Rota:
    """Solvers start all as early as they can, and break ties by chance. This undoes both, at no cost."""
    if not isinstance(day.progress, Underway):
        return rota
    before = day.progress.promised
    promised = {stop.visit: stop.start for _, stop in before.stops()}
    paired = {name for pair in day.pairs for name in (pair.first, pair.second)}
    routes = {}
    for caregiver in day.caregivers:
        visits = [day.visit[stop.visit] for stop in rota.routes.get(caregiver.id, ())]
        if paired.isdisjoint(visit.id for visit in visits):
            visits = _in_old_order(day, caregiver, visits, before.routes.get(caregiver.id, ()), promised)
        routes[caregiver] = visits
    starts = _nearest_starts(day, routes, day.pairs, promised)
    return Rota(
        {who.id: tuple(Stop(each.id, starts[each.id]) for each in route) for who, route in routes.items()}
    )


def _in_old_order(
    day: Day, caregiver: Caregiver, visits: list[Visit], old: Sequence[Stop], promised: Mapping[str, float]
) -> list[Visit]:
    """The same visits with new ones where they disturb least, unless that is worse."""
    new = {visit.id: visit for visit in visits}
    route = [new.pop(stop.visit) for stop in old if stop.visit in new]
    if route == visits:
        return visits

    def moved(order: list[Visit]) -> float:
        starts = _nearest_starts(day, {caregiver: order}, (), promised)
        return sum(abs(start - promised.get(name, start)) for name, start in starts.items())

    for visit in new.values():
        orders = [[*route[:at], visit, *route[at:]] for at in range(len(route) + 1)]
        costs = [run_of(day, caregiver, order).cost for order in orders]
        least = min(costs) + _ROUNDING
        route = min((order for order, cost in zip(orders, costs, strict=True) if cost <= least), key=moved)
    is_as_good = run_of(day, caregiver, route).is_as_good_as(run_of(day, caregiver, visits))
    return route if is_as_good and moved(route) <= moved(visits) else visits


def _nearest_starts(
    day: Day, routes: _Routes, pairs: Sequence[Pair], promised: Mapping[str, float]
) -> dict[str, float]:
    """As near to the promised starts as adds no lateness or overtime. Other visits start when they can."""
    soonest = {name: at for each in routes.items() for name, at in run_of(day, *each).starts.items()}
    links = [
        (one.id, other.id, one.duration + day.time_between(one.patient, other.patient))
        for route in routes.values()
        for one, other in itertools.pairwise(route)
    ]
    pairs = [pair for pair in pairs if pair.first in soonest and pair.second in soonest]
    for pair in pairs:
        links += [(pair.first, pair.second, pair.min_gap), (pair.second, pair.first, -pair.max_gap)]
    passes = 2 * len(pairs) + 1
    soonest = _pushed(soonest, links, passes)

    limit = {name: min(day.visit[name].latest, promised.get(name, float("inf"))) for name in soonest}
    for caregiver, route in routes.items():
        for last in route[-1:]:
            to_home = last.duration + day.time_between(last.patient, caregiver.destination)
            limit[last.id] = min(limit[last.id], caregiver.shift_end - to_home)
    # The latest starts are the earliest ones with time running backwards.
    backwards = [(after, before, lag) for before, after, lag in reversed(links)]
    latest = _pushed({name: -max(at, limit[name]) for name, at in soonest.items()}, backwards, passes)
    floors = {name: max(at, -latest[name]) if name in promised else at for name, at in soonest.items()}
    return _pushed(floors, links, passes)


def _pushed(starts: dict[str, float], links: Sequence[_Link], passes: int) -> dict[str, float]:
    for _ in range(passes):
        is_settled = True
        for before, after, lag in links:
            if starts[before] + lag > starts[after] + _ROUNDING:
                starts[after], is_settled = starts[before] + lag, False
        if is_settled:
            break
    return starts
