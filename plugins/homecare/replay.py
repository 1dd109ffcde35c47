"""What a problem needs for its replay: the network of a rota, and what is left of a day under way."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import attrs

from stressplan.core import Activity, Network, Past, Precedence, Resource, Travel
from stressplan.plugins.homecare.activities import (
    HOMEWARD,
    date_of,
    requested_visit,
    standing_by,
    trip_home,
    trip_id,
    trip_to,
    visit_activity,
)
from stressplan.plugins.homecare.control.barring import barring
from stressplan.plugins.homecare.control.promises import Underway, with_promises_kept
from stressplan.plugins.homecare.model import Caregiver, Day, Pair, Rota, Stop, Visit
from stressplan.plugins.homecare.naming import MINUTES_PER_DAY

_SHARE_OF_SCORE_PER_CHANGE = 0.1
_COST_PER_CHANGE = 5.0
"""As much as a quarter of an hour of travel or lateness, which `cost` weighs at a third."""


def day_network(day: Day, rota: Rota) -> Network:
    """Each caregiver alternates trips and visits, and then goes home. What the rota leaves out stands by."""
    rounds = _rounds(day, with_promises_kept(day, rota))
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
        inseparable=True,
        travel=Travel(day.place_number, day.travel),
        standby=[] if day.progress else list(_left_out(day, rounds, planned)),
        clock=day.clock,
    )


def _rounds(day: Day, rota: Rota) -> dict[str, list[Activity]]:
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
    place, free = caregiver.origin, caregiver.shift_start
    for position, stop in enumerate(stops):
        visit = day.visit[stop.visit]
        is_at_the_door = not position and last is not None and (last.like or last.id) == trip_id(visit)
        if not is_at_the_door:
            yield trip_to(visit, caregiver, free, day.time_between(place, visit.patient), spent)
        yield visit_activity(visit, stop.start, date_of(caregiver))
        place, free = visit.patient, stop.start + visit.duration
    if stops or (last is not None and HOMEWARD not in last.tags):
        yield trip_home(caregiver, free, day.time_between(place, caregiver.destination), spent)


def _left_out(day: Day, rounds: dict[str, list[Activity]], planned: set[str]) -> Iterator[Activity]:
    for visit in day.visits:
        if visit.id not in planned and day.caregivers:
            yield from standing_by(visit, date_of(day.caregivers[0]))
    for caregiver in day.caregivers:
        if not rounds[caregiver.id]:
            yield trip_home(caregiver, caregiver.shift_start, 0.0)


def frozen_day(day: Day, rota: Rota, past: Past) -> Day:
    """What is left of a day: its caregivers start where and when they are expected to be free."""
    rota = with_promises_kept(day, rota)
    begun = {
        name: tuple(_as_it_went(each, past) for each in steps if each.id in past.started)
        for name, steps in _rounds(day, rota).items()
    }
    first = day.progress.caregivers if day.progress else day.caregivers
    caregivers = tuple(filter(None, (_from_now(day, each, begun[each.id], past) for each in first)))
    visits, pairs = _open_work(day, caregivers, begun, past)
    present = {each.id for each in caregivers}
    return attrs.evolve(
        day,
        caregivers=caregivers,
        visits=tuple(visits.values()),
        pairs=pairs,
        change_costs={
            stop.visit: (caregiver, _SHARE_OF_SCORE_PER_CHANGE * visits[stop.visit].score or _COST_PER_CHANGE)
            for caregiver, stop in rota.stops()
            if stop.visit in visits and caregiver in present
        },
        progress=Underway(first, begun, past.dropped.union(past.started), rota),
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
    day: Day, caregivers: Sequence[Caregiver], begun: Mapping[str, Sequence[Activity]], past: Past
) -> tuple[dict[str, Visit], tuple[Pair, ...]]:
    """The visits that can still be made, and the pairs among them."""
    urgent = [requested_visit(each) for each in past.requested.values() if isinstance(each.about, Visit)]
    known = [*day.visits, *(visit for visit in urgent if visit.id not in day.visit)]
    known = [visit for visit in known if visit.id not in past.started and visit.id not in past.dropped]
    able = {visit.id: {each.id for each in caregivers if _could_make(each, visit)} for visit in known}
    visits = {
        visit.id: visit for visit in known if able[visit.id] and past.closed.get(visit.patient) != math.inf
    }
    pairs = []
    for pair in day.pairs:
        if pair.first in visits and pair.second in visits and len(able[pair.first] | able[pair.second]) > 1:
            pairs.append(pair)
        elif pair.first in past.started and pair.second in visits:
            second, began = visits[pair.second], past.started[pair.first][0]
            earliest = max(second.earliest, began + pair.min_gap)
            latest = max(earliest, min(second.latest, began + pair.max_gap))
            has_first = {name for name, steps in begun.items() if any(pair.first == at.id for at in steps)}
            visits[second.id] = barring(attrs.evolve(second, earliest=earliest, latest=latest), has_first)
            if able[second.id] <= has_first:
                del visits[second.id]
        else:
            visits.pop(pair.second, None)
            if not pair.max_gap:
                visits.pop(pair.first, None)
    return visits, tuple(pairs)


def _could_make(caregiver: Caregiver, visit: Visit) -> bool:
    """In a week, the shifts of another day do not count."""
    margin = MINUTES_PER_DAY / 2
    return (
        caregiver.shift_start < visit.latest + margin
        and visit.earliest < caregiver.shift_end + margin
        and visit.suits(caregiver)
    )
