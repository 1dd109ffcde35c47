"""What every day must satisfy, so that a fault is named on loading and never reported as "infeasible"."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Literal, TypeAlias

import attrs
import numpy as np

from stressplan.core import InputError, unknown
from stressplan.plugins.homecare.model import DELIVERY, ROUTING, Day, Visit
from stressplan.plugins.homecare.naming import counted, moment

Part: TypeAlias = Literal["places", "travel", "caregivers", "visits", "pairs"]

LONGEST_TIME = 10**7


@attrs.frozen
class Fault:
    """What is wrong with one field of the item at `index` in a part of a `Day`."""

    part: Part
    index: int | None
    """None if the part as a whole is at fault. In `travel` it is the row, and `field` the column."""
    field: str
    cause: str


def _in_the_instance(fault: Fault) -> InputError:
    steps = fault.part, "" if fault.index is None else str(fault.index), fault.field
    return InputError(fault.cause, place=".".join(filter(None, steps)))


def validated(day: Day, locate: Callable[[Fault], InputError] = _in_the_instance) -> Day:
    """The day, or an error for its first fault. With `locate` a reader points into its own file."""
    for rule in _ids, _travel, _caregivers, _visits, _pairs:
        for fault in rule(day):
            raise locate(fault)
    return day


def unpaired(day: Day, locate: Callable[[Fault], InputError] = _in_the_instance) -> Day:
    """The day, or an error at its first pair, for `home-care-delivery`."""
    for pair in day.pairs:
        cause = (
            f"{pair.first} and {pair.second} are a pair of visits by two caregivers, "
            f"which {DELIVERY} cannot plan; unpair them, or use {ROUTING}"
        )
        raise locate(Fault("pairs", 0, "", cause))
    return day


def _ids(day: Day) -> Iterator[Fault]:
    parts: dict[Part, list[str]] = {
        "places": [each.id for each in day.places],
        "caregivers": [each.id for each in day.caregivers],
        "visits": [each.id for each in day.visits],
    }
    for part, ids in parts.items():
        if not ids:
            yield Fault(part, None, "", f"there are no {part}")
        seen = set()
        for index, name in enumerate(ids):
            if not name.strip():
                yield Fault(part, index, "id", "the id is empty")
            if name in seen:
                yield Fault(part, index, "id", f"the id {name!r} appears twice")
            seen.add(name)


def _travel(day: Day) -> Iterator[Fault]:
    size = len(day.places)
    if np.shape(day.travel) != (size, size):
        shape = " by ".join(map(str, np.shape(day.travel)))
        yield Fault("travel", None, "", f"the travel matrix is {shape}, for {counted(size, 'place')}")
    for row, column in np.argwhere(~((day.travel >= 0) & (day.travel <= LONGEST_TIME))):
        trip = f"the travel time from {day.places[row].id} to {day.places[column].id}"
        yield Fault("travel", int(row), str(column), _out_of_range(trip, day.travel[row, column]))


def _caregivers(day: Day) -> Iterator[Fault]:
    for index, caregiver in enumerate(day.caregivers):
        for field, place in ("origin", caregiver.origin), ("destination", caregiver.destination):
            if place not in day.place_number:
                yield Fault("caregivers", index, field, unknown("place", place, day.place_number))
        shift = f"the shift of {caregiver.id}"
        for field, cause in _span(shift, shift_start=caregiver.shift_start, shift_end=caregiver.shift_end):
            yield Fault("caregivers", index, field, cause)


def _visits(day: Day) -> Iterator[Fault]:
    for index, visit in enumerate(day.visits):
        for field, cause in _faults_of_visit(day, visit):
            yield Fault("visits", index, field, cause)


def _faults_of_visit(day: Day, visit: Visit) -> Iterator[tuple[str, str]]:
    if visit.patient not in day.place_number:
        yield "patient", unknown("place", visit.patient, day.place_number)
    if not 0 <= visit.duration <= LONGEST_TIME:
        yield "duration", _out_of_range(f"the duration of {visit.id}", visit.duration)
    yield from _span(f"the window of {visit.id}", earliest=visit.earliest, latest=visit.latest)
    if not any(visit.suits(each) for each in day.caregivers):
        skills = {skill for each in day.caregivers for skill in each.skills}
        yield "skill", f"no caregiver is qualified for {visit.id}: {unknown('skill', visit.skill, skills)}"
    for field, names in ("usual", visit.usual), ("scores", visit.scores):
        for name in names:
            if name not in day.caregiver:
                yield field, unknown("caregiver", name, day.caregiver)
    for field, scores in ("score", [visit.score]), ("scores", list(visit.scores.values())):
        for score in scores:
            if not 0 <= score < math.inf:
                yield field, f"a score of {visit.id} must be 0 or more, not {score:g}"
    if not 0 <= visit.probability <= 1:
        yield "probability", f"the probability of {visit.id} must be from 0 to 1, not {visit.probability:g}"


def _pairs(day: Day) -> Iterator[Fault]:
    paired = set()
    for index, pair in enumerate(day.pairs):
        for field, name in ("first", pair.first), ("second", pair.second):
            if name not in day.visit:
                yield Fault("pairs", index, field, unknown("visit", name, day.visit))
            if name in paired:
                yield Fault("pairs", index, field, f"{name} is paired twice")
            # Two caregivers could otherwise wait for each other within one instant.
            if not day.visit[name].duration:
                yield Fault("pairs", index, field, f"{name} is one of a pair, so it needs a duration above 0")
            paired.add(name)
        both = f"{pair.first} and {pair.second}"
        for field, cause in _span(f"the gap between {both}", min_gap=pair.min_gap, max_gap=pair.max_gap):
            yield Fault("pairs", index, field, cause)
        first, second = day.visit[pair.first], day.visit[pair.second]
        able = [each.id for each in day.caregivers if first.suits(each) or second.suits(each)]
        if len(able) < 2:
            cause = f"{both} need two different caregivers, but only {able[0]} is qualified for either"
            yield Fault("pairs", index, "second", cause)


def _span(what: str, **bounds: float) -> Iterator[tuple[str, str]]:
    """`bounds` are the start and the end, under the names of their fields. The end may be infinite."""
    (start_field, start), (end_field, end) = bounds.items()
    if not 0 <= start <= LONGEST_TIME:
        yield start_field, _out_of_range(f"the start of {what}", start)
    if end < start:
        yield end_field, f"{what} ends at {moment(end)}, before it starts at {moment(start)}"
    if not (end <= LONGEST_TIME or end == math.inf):
        yield end_field, _out_of_range(f"the end of {what}", end)


def _out_of_range(what: str, value: float) -> str:
    return f"{what} must be from 0 to {LONGEST_TIME:,}, not {value:g}"
