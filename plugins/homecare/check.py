"""The rules that every rota of a day must keep. They share no logic with any solver."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from stressplan.core import TOLERANCE, Violation, unknown
from stressplan.plugins.homecare.model import Caregiver, Day, Rota, Stop
from stressplan.plugins.homecare.naming import moment

_MOST_SUGGESTIONS = 10


def check_rota(day: Day, rota: Rota) -> Iterator[Violation]:
    """Every broken rule. Visits left out, late starts and late returns are for each problem to judge."""
    yield from _names(day, rota)
    for caregiver in day.caregivers:
        stops = known_stops(day, rota, caregiver)
        yield from _stops(day, caregiver, stops)
        yield from _journeys(day, caregiver, stops)
    yield from _pairs(day, rota)


def known_stops(day: Day, rota: Rota, caregiver: Caregiver) -> list[Stop]:
    """A caregiver's route without the visits that the day does not have."""
    return [stop for stop in rota.routes.get(caregiver.id, ()) if stop.visit in day.visit]


def _names(day: Day, rota: Rota) -> Iterator[Violation]:
    for name in rota.routes:
        if name not in day.caregiver:
            yield Violation("unknown-caregiver", name, unknown("caregiver", name, day.caregiver))
    strangers = 0
    for name, count in Counter(stop.visit for _, stop in rota.stops()).items():
        if name not in day.visit:
            # Looking for near names is slow, and a plan for another day has hundreds of strangers.
            strangers += 1
            near = strangers <= _MOST_SUGGESTIONS
            cause = unknown("visit", name, day.visit) if near else f"unknown visit {name!r}"
            yield Violation("unknown-visit", name, cause)
        elif count > 1:
            yield Violation("doubled-visit", name, f"is in the plan {count} times")


def _stops(day: Day, caregiver: Caregiver, stops: list[Stop]) -> Iterator[Violation]:
    for stop in stops:
        visit = day.visit[stop.visit]
        if visit.skill and visit.skill not in caregiver.skills:
            yield Violation("skill", visit.id, f"{caregiver.id} lacks the skill {visit.skill}")
        if stop.start < visit.earliest - TOLERANCE:
            yield _too_early("window", stop, "its window opens", visit.earliest)
        if stop.stated_duration is not None and abs(stop.stated_duration - visit.duration) > TOLERANCE:
            cause = f"lasts {stop.stated_duration:.10g} in the plan, but takes {visit.duration:.10g}"
            yield Violation("duration", visit.id, cause)


def _journeys(day: Day, caregiver: Caregiver, stops: list[Stop]) -> Iterator[Violation]:
    place, free, rule = caregiver.origin, caregiver.shift_start, "shift-start"
    for stop in stops:
        visit = day.visit[stop.visit]
        arrival = free + day.time_between(place, visit.patient)
        if stop.start < arrival - TOLERANCE:
            yield _too_early(rule, stop, f"{caregiver.id} can arrive from {place}", arrival)
        place, free, rule = visit.patient, stop.start + visit.duration, "travel"


def _pairs(day: Day, rota: Rota) -> Iterator[Violation]:
    made = {stop.visit: (caregiver, stop.start) for caregiver, stop in rota.stops()}
    for pair in day.pairs:
        if pair.first not in made or pair.second not in made:
            continue
        (one, first_start), (other, second_start) = made[pair.first], made[pair.second]
        if one == other:
            cause = f"needs another caregiver than {pair.first}, but {one} has both"
            yield Violation("pair-caregivers", pair.second, cause)
        gap = second_start - first_start
        if not pair.min_gap - TOLERANCE <= gap <= pair.max_gap + TOLERANCE:
            allowed = f"{pair.min_gap:g} to {pair.max_gap:g} after it" if pair.max_gap else "with it"
            when = f"{abs(gap):.10g} {'before' if gap < 0 else 'after'} {pair.first}"
            yield Violation("pair-gap", pair.second, f"starts {when}, but must start {allowed}")


def _too_early(rule: str, stop: Stop, event: str, time: float) -> Violation:
    return Violation(rule, stop.visit, f"starts at {moment(stop.start)}, before {event} at {moment(time)}")
