"""Lowers flights and rotations to the activity network."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import attrs

from stressplan.core import Activity, Network, Past, Resource
from stressplan.plugins.airline.model import Midday, Operation, Rotations
from stressplan.plugins.airline.schedule import Flight, Schedule


def rotation_network(operation: Operation, plan: Rotations) -> Network:
    tails = dict.fromkeys([*operation.flown, *plan.rotations])
    resources = [
        resource for tail in tails for resource in _aircraft(operation, tail, plan.rotations.get(tail, ()))
    ]
    activities = flight_activities(operation)
    if isinstance(operation, Midday):
        activities = [_after(operation.past, activity) for activity in activities]
    return Network(activities, resources, clock=operation.clock)


def flight_activities(schedule: Schedule) -> list[Activity]:
    """One activity per flight, in the schedule's order."""
    return [
        Activity(
            flight.id,
            flight.departure - schedule.epoch,
            flight.block,
            place=flight.origin,
            destination=flight.destination,
            tags=_tags(flight),
            day=flight.day.isoformat(),
            release=flight.departure - schedule.epoch,
            pausable=False,
        )
        for flight in schedule.flights
    ]


def _after(past: Past, activity: Activity) -> Activity:
    """A waiting flight is not moved to its aircraft's expected arrival, which may come sooner."""
    if activity.id in past.started:
        start, end = past.started[activity.id]
        return attrs.evolve(activity, start=start, duration=end - start, release=start)
    if activity.start < past.now:
        return attrs.evolve(activity, start=past.now, release=past.now)
    return activity


def _tags(flight: Flight) -> tuple[str, ...]:
    route = f"from:{flight.origin}", f"to:{flight.destination}", f"route:{flight.origin}-{flight.destination}"
    return "flight", *route, *([f"fleet:{flight.fleet}"] if flight.fleet else [])


def _aircraft(operation: Operation, tail: str, names: Sequence[str]) -> Iterator[Resource]:
    """One resource, and a further one after each overlap, since a resource does one thing at a time."""
    stretches: list[tuple[list[str], list[float]]] = [(list(names[:1]), [])]
    for before, after in itertools.pairwise(names):
        gap = operation.gap(operation.by_id[before], operation.by_id[after])
        if gap is None:
            stretches.append(([after], []))
        else:
            stretches[-1][0].append(after)
            stretches[-1][1].append(gap)
    for number, (sequence, gaps) in enumerate(stretches, 1):
        yield Resource(tail if number == 1 else f"{tail} ({number})", sequence, gaps=tuple(gaps))
