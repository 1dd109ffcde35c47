"""The integer program of Gunawan, Lau and Lu, with its gaps closed. Numbers in brackets are the paper's."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import TypeAlias

from stressplan.core.milp import Model
from stressplan.plugins.homecare.delivery.rounds import SLACK, deadline, may_make, net_value, timed
from stressplan.plugins.homecare.model import Caregiver, Day, Rota, Visit

_Arc: TypeAlias = tuple[str | None, str | None]
"""From one visit to the next. None is the caregiver's origin in front, and the destination behind."""

_INSTANT = 1e-2
"""Starts that lie closer than this cannot be trusted to put visits in order."""


class Formulation:
    """Add each caregiver, then `close`. The objective is the expected score less the cost of changes."""

    def __init__(self, day: Day) -> None:
        self.model, self._day = Model(maximise=True), day
        self._arcs: dict[str, dict[_Arc, int]] = {}
        self._steps: dict[tuple[str, str], list[int]] = {}
        """By visit and caregiver, a binary for on time and for each step. Their sum is the paper's Y."""
        self._rank: dict[str, int] = {}
        # Finite, so that each constraint can have a big M of its own that is as small as possible.
        horizon = max([each.earliest for each in day.visits] + [each.shift_start for each in day.caregivers])
        horizon += sum(each.duration + float(day.travel.max()) for each in day.visits)
        horizon = min(horizon, max(each.shift_end for each in day.caregivers))
        self._last = {each.id: max(each.earliest, min(horizon, deadline(day, each))) for each in day.visits}
        self._start = {
            each.id: self.model.variable(low=each.earliest, high=self._last[each.id]) for each in day.visits
        }  # (7), (10). A visit has one caregiver, so one start serves for all of them.

    def add_caregiver(self, caregiver: Caregiver) -> None:
        day, model = self._day, self.model
        visits = [each for each in day.visits if may_make(day, caregiver, each)]
        ends: list[Visit | None] = [None, *visits]
        arcs = self._arcs[caregiver.id] = {
            (one.id if one else None, other.id if other else None): model.binary()
            for one, other in itertools.product(ends, repeat=2)
            if one is None or other is None or self._may_follow(one, other)
        }  # The arc from None to None lets a caregiver be idle, which (2) and (3) do not.
        leaving, entering = defaultdict(list), defaultdict(list)
        for (one, other), arc in arcs.items():
            leaving[one].append((arc, 1.0))
            entering[other].append((arc, 1.0))
        model.constrain(leaving[None], low=1, high=1)  # (2); (3) follows.
        for visit in visits:
            steps = self._steps[visit.id, caregiver.id] = [
                model.binary(net_value(day, caregiver, visit, share)) for share in (1.0, *day.steps.shares)
            ]  # (1)
            for side in entering, leaving:  # (4), (5)
                model.constrain([*side[visit.id], *((step, -1.0) for step in steps)], low=0, high=0)
            self._within_shift(caregiver, visit)
        self._time_budget(caregiver)

    def close(self) -> None:
        for visit in self._day.visits:
            self._once_and_in_its_step(visit)
        shared = defaultdict(list)
        for arcs in self._arcs.values():
            for (one, other), arc in arcs.items():
                if one and other:
                    shared[one, other].append(arc)
        for (one, other), of_all in shared.items():
            self._in_order(self._day.visit[one], self._day.visit[other], of_all)

    def _may_follow(self, one: Visit, other: Visit) -> bool:
        return (
            one is not other and one.earliest + self._lead(one, other.patient) <= self._last[other.id] + SLACK
        )

    def _lead(self, visit: Visit, place: str) -> float:
        return visit.duration + self._day.time_between(visit.patient, place)

    def _within_shift(self, caregiver: Caregiver, visit: Visit) -> None:
        """What (9) leaves out: waiting counts against the shift, and so does the way home."""
        arcs, start, last = self._arcs[caregiver.id], self._start[visit.id], self._last[visit.id]
        arrival = caregiver.shift_start + self._day.time_between(caregiver.origin, visit.patient)
        if arrival > visit.earliest:
            self.model.constrain(
                [(start, 1), (arcs[None, visit.id], visit.earliest - arrival)], low=visit.earliest
            )
        in_time = caregiver.shift_end - self._lead(visit, caregiver.destination)
        if in_time < last:
            self.model.constrain([(start, 1), (arcs[visit.id, None], last - in_time)], high=last)

    def _time_budget(self, caregiver: Caregiver) -> None:
        """(9), with the first and the last trip. The starts imply it, but it tightens the bound."""
        day, terms = self._day, []
        for (one, other), arc in self._arcs[caregiver.id].items():
            place = day.visit[other].patient if other else caregiver.destination
            if one:
                terms.append((arc, self._lead(day.visit[one], place)))
            elif other:
                terms.append((arc, day.time_between(caregiver.origin, place)))
        if math.isfinite(caregiver.shift_end):
            self.model.constrain(terms, high=caregiver.shift_end - caregiver.shift_start)

    def _once_and_in_its_step(self, visit: Visit) -> None:
        """(6), and the link between start and score, which the paper leaves outside its program."""
        last, length = self._last[visit.id], self._day.steps.length
        margins = [
            (binary, max(0.0, last - visit.latest - step * length))
            for caregiver in self._arcs
            for step, binary in enumerate(self._steps.get((visit.id, caregiver), ()))
        ]
        self.model.constrain([(binary, 1) for binary, _ in margins], high=1)
        if any(margin for _, margin in margins):
            self.model.constrain([(self._start[visit.id], 1), *margins], high=last)

    def _in_order(self, one: Visit, other: Visit, arcs: Sequence[int]) -> None:
        """(8). It lets visits that take no time form a loop of their own, so those are also ranked."""
        lead = self._lead(one, other.patient)
        big = self._last[one.id] + lead - other.earliest
        if big > 0:
            starts = [(self._start[one.id], 1.0), (self._start[other.id], -1.0)]
            self.model.constrain([*starts, *((arc, big) for arc in arcs)], high=big - lead)
        if lead < _INSTANT:
            count = len(self._day.visits)
            for name in one.id, other.id:
                if name not in self._rank:
                    self._rank[name] = self.model.variable(high=count - 1)
            ranks = [(self._rank[one.id], 1.0), (self._rank[other.id], -1.0)]
            self.model.constrain([*ranks, *((arc, count) for arc in arcs)], high=count - 1)

    def values_of(self, rota: Rota) -> dict[int, float]:
        """A rota that `timed` made, as a solution."""
        day = self._day
        values = {self._start[each.id]: float(each.earliest) for each in day.visits}
        for caregiver, stops in rota.routes.items():
            for arc in itertools.pairwise([None, *(stop.visit for stop in stops), None]):
                values[self._arcs[caregiver][arc]] = 1.0
            for position, stop in enumerate(stops):
                late = stop.start - day.visit[stop.visit].latest - SLACK
                step = min(math.ceil(late / day.steps.length), len(day.steps.shares)) if late > 0 else 0
                values[self._steps[stop.visit, caregiver][step]] = 1.0
                values[self._start[stop.visit]] = stop.start
                if stop.visit in self._rank:
                    values[self._rank[stop.visit]] = position
        return values

    def rota_of(self, values: Sequence[float]) -> Rota:
        routes = {}
        for caregiver in self._day.caregivers:
            following = dict(arc for arc, binary in self._arcs[caregiver.id].items() if values[binary] > 0.5)
            order, name = [], following[None]
            while name:
                order.append(name)
                name = following[name]
            routes[caregiver.id] = timed(self._day, caregiver, order)
        return Rota(routes)
