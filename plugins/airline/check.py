"""The rules that a set of rotations must keep."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from stressplan.core import TOLERANCE, Violation, unknown
from stressplan.plugins.airline.model import Midday, Operation, Rotations
from stressplan.plugins.airline.schedule import Flight

_MOST_SUGGESTIONS = 3
"""Finding the nearest name is slow, and a plan for another week has thousands of unknown ones."""

Lines = Mapping[str, Sequence[Flight]]


def check_rotations(operation: Operation, plan: Rotations) -> Iterator[Violation]:
    lines = {
        tail: [operation.by_id[name] for name in names if name in operation.by_id]
        for tail, names in plan.rotations.items()
    }
    yield from _unknown_names(operation, plan)
    yield from _coverage(operation, lines)
    yield from _connections(operation, lines)
    yield from _fleet_types(operation, lines)
    yield from _positions(operation, lines)
    if isinstance(operation, Midday):
        yield from _past(operation, plan)


def _unknown_names(operation: Operation, plan: Rotations) -> Iterator[Violation]:
    found = itertools.count()

    def cause(what: str, name: str, known: Mapping[str, object]) -> str:
        return unknown(what, name, known) if next(found) < _MOST_SUGGESTIONS else f"unknown {what} {name!r}"

    for tail, names in plan.rotations.items():
        if operation.flown and tail not in operation.flown:
            yield Violation("unknown-tail", f"tail {tail}", cause("tail", tail, operation.flown))
        for name in names:
            if name not in operation.by_id:
                yield Violation("unknown-flight", f"tail {tail}", cause("flight", name, operation.by_id))


def _coverage(operation: Operation, lines: Lines) -> Iterator[Violation]:
    tails: dict[str, list[str]] = {flight.id: [] for flight in operation.flights}
    for tail, flights in lines.items():
        for flight in flights:
            tails[flight.id].append(tail)
    for name, flown_by in tails.items():
        if not flown_by:
            yield Violation("coverage", f"flight {name}", "no aircraft flies it")
        elif len(flown_by) > 1:
            cause = f"it is flown {len(flown_by)} times, by {' and '.join(flown_by)}"
            yield Violation("coverage", f"flight {name}", cause)


def _connections(operation: Operation, lines: Lines) -> Iterator[Violation]:
    recorded = {pair for flights in operation.flown.values() for pair in itertools.pairwise(flights)}
    for tail, flights in lines.items():
        for before, after in itertools.pairwise(flights):
            if not operation.strict and (before, after) in recorded:
                continue
            place = f"tail {tail}, flight {after.id}"
            if before.destination != after.origin:
                cause = f"it leaves {after.origin}, but {before.id} took the aircraft to {before.destination}"
                yield Violation("continuity", place, cause)
            ground, needed = after.departure - before.arrival, operation.turns.at(after.origin)
            if ground < needed - TOLERANCE:
                when = f"{abs(ground):g} min {'before' if ground < 0 else 'after'} {before.id} arrives"
                yield Violation("turn-time", place, f"it leaves {when}, and a turn takes {needed:g} min")


def _fleet_types(operation: Operation, lines: Lines) -> Iterator[Violation]:
    for tail, flights in lines.items():
        for flight in flights:
            fleet = operation.flown.get(tail, flights)[0].fleet
            if flight.fleet != fleet:
                cause = f"it needs {_aircraft(flight.fleet)}, and this is {_aircraft(fleet)}"
                yield Violation("fleet-type", f"tail {tail}, flight {flight.id}", cause)


def _positions(operation: Operation, lines: Lines) -> Iterator[Violation]:
    """Each tail starts where it did, and each airport ends with the aircraft that the next period needs."""
    needed: Counter[tuple[str, str]] = Counter()
    left: Counter[tuple[str, str]] = Counter()
    for tail, recorded in operation.flown.items():
        home, fleet, flights = recorded[0].origin, recorded[0].fleet, lines.get(tail)
        if flights and flights[0].origin != home:
            cause = f"it leaves {flights[0].origin}, but the aircraft starts at {home}"
            yield Violation("start-airport", f"tail {tail}, flight {flights[0].id}", cause)
        needed[recorded[-1].destination, fleet] += 1
        left[flights[-1].destination if flights else home, fleet] += 1
    for airport, fleet in sorted(needed - left):
        cause = (
            f"the period must end with {needed[airport, fleet]} {fleet + ' ' if fleet else ''}aircraft here, "
            f"not {left[airport, fleet]}"
        )
        yield Violation("end-airport", f"airport {airport}", cause)


def _past(operation: Midday, plan: Rotations) -> Iterator[Violation]:
    for tail, before in operation.in_force.rotations.items():
        for position, name in enumerate(before, 1):
            if (
                name in operation.past.started
                and plan.rotations.get(tail, ())[:position] != before[:position]
            ):
                cause = "it has left, so its aircraft and the flights before it cannot change"
                yield Violation("frozen-past", f"tail {tail}, flight {name}", cause)


def _aircraft(fleet: str) -> str:
    return f"an aircraft of the fleet {fleet}" if fleet else "an aircraft of no stated fleet"
