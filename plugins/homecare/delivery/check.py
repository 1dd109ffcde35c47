"""The rules that `home-care-delivery` adds to those of every rota. They share no logic with any solver."""

from __future__ import annotations

from collections.abc import Iterator

from stressplan.core import TOLERANCE, Violation
from stressplan.plugins.homecare.check import known_stops
from stressplan.plugins.homecare.model import Day, Rota
from stressplan.plugins.homecare.naming import moment


def late_visits(day: Day, rota: Rota) -> Iterator[Violation]:
    grace = day.steps.length * len(day.steps.shares)
    event = "its last lateness step ends" if grace else "its window closes"
    for _, stop in rota.stops():
        if (
            stop.visit in day.visit
            and stop.start > (last := day.visit[stop.visit].latest + grace) + TOLERANCE
        ):
            cause = f"starts at {moment(stop.start)}, after {event} at {moment(last)}"
            yield Violation("too-late", stop.visit, cause)


def late_returns(day: Day, rota: Rota) -> Iterator[Violation]:
    """An idle caregiver breaks no rule, however short the shift."""
    for caregiver in day.caregivers:
        for stop in known_stops(day, rota, caregiver)[-1:]:
            visit = day.visit[stop.visit]
            back = stop.start + visit.duration + day.time_between(visit.patient, caregiver.destination)
            if back > caregiver.shift_end + TOLERANCE:
                cause = f"gets back at {moment(back)}, after the shift ends at {moment(caregiver.shift_end)}"
                yield Violation("shift-end", caregiver.id, cause)
