"""Rotations for a timetable that has no tails."""

from __future__ import annotations

import heapq
from collections import defaultdict
from typing import ClassVar

import attrs

from stressplan.core import TOLERANCE, Answer, InputError, Request, Solver
from stressplan.plugins.airline.model import Operation, Rotations


@attrs.frozen
class FewestAircraft(Solver[Operation, Rotations]):
    """Builds rotations with the fewest aircraft, first in first out, for flights that have no tails."""

    kind: ClassVar[str] = "fewest-aircraft"
    problems: ClassVar[tuple[str, ...]] = ("aircraft-rotations",)

    def solve(self, request: Request[Operation, Rotations]) -> Answer[Rotations]:
        if request.instance.flown:
            raise InputError("the file's tails fix the fleet; use the solver 'as-flown' or 'relink'")
        plan = first_in_first_out(request.instance)
        if request.objectives[0].kind == "aircraft-used":
            return Answer("optimal", [plan], bound=len(plan.rotations))
        return Answer("feasible", [plan])


def first_in_first_out(operation: Operation) -> Rotations:
    """An aircraft is added only when none of the fleet is ready at the airport, which no plan can avoid."""
    lines: list[list[str]] = []
    fleets: list[str] = []
    waiting: defaultdict[tuple[str, str], list[tuple[float, int]]] = defaultdict(list)
    for flight in operation.flights:
        here = waiting[flight.origin, flight.fleet]
        if here and here[0][0] <= flight.departure + TOLERANCE:
            _, line = heapq.heappop(here)
        else:
            line = len(lines)
            lines.append([])
            fleets.append(flight.fleet or "aircraft")
        lines[line].append(flight.id)
        ready = flight.arrival + operation.turns.at(flight.destination)
        heapq.heappush(waiting[flight.destination, flight.fleet], (ready, line))
    digits = len(str(len(lines)))
    return Rotations({f"{fleets[n]}-{n + 1:0{digits}}": tuple(line) for n, line in enumerate(lines)})
