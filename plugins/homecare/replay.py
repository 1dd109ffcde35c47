"""How a rota is executed: each caregiver alternates trips and visits, and then goes home."""

from __future__ import annotations

import itertools
import math
from collections.abc import Container, Iterator, Sequence

import attrs

from stressplan.core import Activity, Network, Past, Precedence, Resource
from stressplan.plugins.homecare.model import Caregiver, Day, Pair, Progress, Rota, Stop, Visit

VISIT, TRAVEL, HOMEWARD = "visit", "travel", "homeward"
MINUTES_PER_DAY = 1440


def day_network(day: Day, rota: Rota) -> Network:
    rounds = rounds_of(day, rota)
    activities = [activity for each in rounds.values() for activity in each]
    planned = {each.id for each in activities}
    pairs = [pair for pair in day.pairs if pair.first in planned and pair.second in planned]
    caregivers = day.progress.caregivers if day.progress else day.caregivers
    return Network(
        activities,
        [Resource(each.id, [step.id for step in rounds[each.id]], place=each.origin) for each in caregivers],
        [
            Precedence(pair.first, pair.second, pair.min_gap, anchor="start", required=True)
            for pair in pairs
            if pair.max_gap
        ],
        together=[(pair.first, pair.second) for pair in pairs if not pair.max_gap],
        clock=day.clock,
    )


def rounds_of(day: Day, rota: Rota) -> dict[str, list[Activity]]:
    """Each caregiver's trips and visits in order, those before a replanning included."""
    rounds = {name: list(begun) for name, begun in day.progress.begun.items()} if day.progress else {}
    for caregiver in day.caregivers:
        begun = rounds.setdefault(caregiver.id, [])
        begun += list(_round(day, caregiver, rota.routes.get(caregiver.id, ()), begun[-1] if begun else None))
    return rounds


def _round(
    day: Day, caregiver: Caregiver, stops: Sequence[Stop], last: Activity | None
) -> Iterator[Activity]:
    spent = day.progress.spent if day.progress else frozenset()
    place, free, date = caregiver.origin, caregiver.shift_start, date_of(caregiver)
    for position, stop in enumerate(stops):
        visit = day.visit[stop.visit]
        if position or last is None or (last.like or last.id) != trip_id(visit):
            travel = day.time_between(place, visit.patient)
            # Plans are written with few decimals, so the way to a visit may seem to end just after its start.
            yield trip_to(visit, free, travel, date, spent, release=caregiver.shift_start)
            free += travel
        free = max(free, stop.start)
        yield visit_activity(visit, free, date)
        place, free = visit.patient, free + visit.duration
    if stops or (last is not None and HOMEWARD not in last.tags):
        yield trip_home(caregiver, free, day.time_between(place, caregiver.destination), spent)


def date_of(caregiver: Caregiver) -> str:
    return str(int(caregiver.shift_start // MINUTES_PER_DAY))


def trip_id(visit: Visit) -> str:
    return f"to {visit.id}"


def visit_activity(visit: Visit, start: float, date: str) -> Activity:
    release = min(max(visit.earliest, 0.0), start)
    return Activity(
        visit.id,
        start,
        visit.duration,
        place=visit.patient,
        tags=VISIT,
        day=date,
        release=release,
        about=visit,
    )


def trip_to(
    visit: Visit,
    start: float,
    duration: float,
    date: str,
    spent: Container[str] = (),
    *,
    release: float = 0.0,
) -> Activity:
    name, like = _unspent(trip_id(visit), spent)
    return Activity(
        name, start, duration, destination=visit.patient, tags=TRAVEL, day=date, release=release, like=like
    )


def trip_home(caregiver: Caregiver, start: float, duration: float, spent: Container[str] = ()) -> Activity:
    name, like = _unspent(f"{caregiver.id} home", spent)
    return Activity(
        name,
        start,
        duration,
        destination=caregiver.destination,
        tags=(TRAVEL, HOMEWARD),
        day=date_of(caregiver),
        release=caregiver.shift_start,
        like=like,
        about=caregiver,
    )


def _unspent(name: str, spent: Container[str]) -> tuple[str, str]:
    """An id for a trip, and whose draws it shares. A way that is made again meets the same traffic."""
    if name not in spent:
        return name, ""
    return next(again for n in itertools.count(2) if (again := f"{name} ({n})") not in spent), name


def frozen_day(day: Day, rota: Rota, past: Past) -> Day:
    """What is left of a day: its caregivers start where and when they are expected to be free."""
    begun = {
        name: tuple(_as_it_went(each, past) for each in steps if each.id in past.started)
        for name, steps in rounds_of(day, rota).items()
    }
    first = day.progress.caregivers if day.progress else day.caregivers
    caregivers = tuple(filter(None, (_from_now(day, each, begun[each.id], past) for each in first)))
    visits, pairs = _open_work(day, caregivers, past)
    present = {each.id for each in caregivers}
    return attrs.evolve(
        day,
        caregivers=caregivers,
        visits=tuple(visits.values()),
        pairs=pairs,
        change_costs={
            stop.visit: (caregiver, _change_cost(day, day.visit[stop.visit]))
            for caregiver, stop in rota.stops()
            if stop.visit in visits and caregiver in present
        },
        progress=Progress(first, begun, past.dropped.union(past.started)),
    )


def _as_it_went(activity: Activity, past: Past) -> Activity:
    start, end = past.started[activity.id]
    duration = (end if end < math.inf else past.now) - start
    return attrs.evolve(activity, start=start, duration=duration, release=min(activity.release, start))


def _from_now(day: Day, caregiver: Caregiver, begun: Sequence[Activity], past: Past) -> Caregiver | None:
    """None for one who has left, or whose shift is over and who is at home or on the way."""
    free = max(past.now, caregiver.shift_start, past.unavailable.get(caregiver.id, 0.0))
    place, is_out = caregiver.origin, False
    if begun:
        last = begun[-1]
        place, free, is_out = last.destination or last.place, max(free, last.end), HOMEWARD not in last.tags
    if free == math.inf or (free >= caregiver.shift_end and not is_out):
        return None
    home = free + day.time_between(place, caregiver.destination)
    return attrs.evolve(caregiver, origin=place, shift_start=free, shift_end=max(caregiver.shift_end, home))


def _open_work(
    day: Day, caregivers: Sequence[Caregiver], past: Past
) -> tuple[dict[str, Visit], tuple[Pair, ...]]:
    """The visits that can still be made, and the pairs among them."""
    able = {visit.id: {each.id for each in caregivers if visit.suits(each)} for visit in day.visits}
    visits = {
        visit.id: visit
        for visit in day.visits
        if able[visit.id]
        and visit.id not in past.started
        and visit.id not in past.dropped
        and past.closed.get(visit.patient) != math.inf
    }
    pairs = []
    for pair in day.pairs:
        if pair.first in visits and pair.second in visits and len(able[pair.first] | able[pair.second]) > 1:
            pairs.append(pair)
        elif pair.first in past.started and pair.second in visits:
            second, began = visits[pair.second], past.started[pair.first][0]
            earliest = max(second.earliest, began + pair.min_gap)
            latest = max(earliest, min(second.latest, began + pair.max_gap))
            visits[second.id] = attrs.evolve(second, earliest=earliest, latest=latest)
        else:
            visits.pop(pair.second, None)
            if not pair.max_gap:
                visits.pop(pair.first, None)
    return visits, tuple(pairs)


def _change_cost(day: Day, visit: Visit) -> float:
    """A tenth of the visit's score or, where nothing has a score, as much as a quarter hour on the road."""
    return 0.1 * visit.score if visit.score else 15.0
