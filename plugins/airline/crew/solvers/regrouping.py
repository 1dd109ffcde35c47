"""Improves a plan by generating the pairings of a few crews anew, and solving their partition again."""

from __future__ import annotations

import heapq
import random
from collections.abc import Sequence

from stressplan.plugins.airline.crew.model import Leg
from stressplan.plugins.airline.crew.solvers.candidates import Candidate, Candidates
from stressplan.plugins.airline.crew.solvers.duties import DutyTrees
from stressplan.plugins.airline.crew.solvers.progressive import cheapest_of

_SIZES = (40, 60, 90)
"""The flights in a group. Each size lasts until a sweep gains too little."""
_LEAST_GAIN_OF_A_SWEEP = 0.001
_LEAST_GROUPS_IN_A_SWEEP = 10
_BREADTH = 25
_BREADTH_WITH_DEADHEADS = 4
_NEIGHBOURS = 2
_DRAWS_FOR_A_FLIGHT = 5


def regrouped(candidates: Candidates, plan: Sequence[Candidate], seed: int) -> tuple[list[Candidate], bool]:
    """A plan that is no dearer, and whether the search ended before its budget did."""
    groups = _Groups(candidates, plan, random.Random(seed))
    for size in _SIZES if plan else ():
        gained = True
        while gained:
            before = groups.price
            for _ in range(max(2 * len(candidates.lone) // size, _LEAST_GROUPS_IN_A_SWEEP)):
                if candidates.search.stop_reason():
                    return groups.plan, False
                groups.improve(groups.draw(size))
            gained = before - groups.price > _LEAST_GAIN_OF_A_SWEEP * before
    return groups.plan, not candidates.search.stop_reason()


class _Groups:
    def __init__(self, candidates: Candidates, plan: Sequence[Candidate], rng: random.Random) -> None:
        self._candidates, self._rng = candidates, rng
        self._owner = {row: each for each in plan for row in sorted(each.rows)}
        self._rows = sorted(self._owner)
        self._flights = candidates.crewing.flights
        self._near = _neighbours(candidates)

    @property
    def plan(self) -> list[Candidate]:
        return [each for row in self._rows if row == min((each := self._owner[row]).rows)]

    @property
    def price(self) -> float:
        return sum(each.price for each in self.plan)

    def draw(self, size: int) -> list[Candidate]:
        """A wasteful pairing, and others that meet it or each other."""
        rng = self._rng
        seed = max((self._owner[row] for row in rng.choices(self._rows, k=3)), key=self._waste)
        group, rows = {seed.rows: seed}, sorted(seed.rows)
        for _ in range(_DRAWS_FOR_A_FLIGHT * size):
            if len(rows) >= size:
                break
            other = self._owner[rng.choice(self._near[rng.choice(rows)])]
            if other.rows not in group:
                group[other.rows] = other
                rows += sorted(other.rows)
        return list(group.values())

    def improve(self, group: Sequence[Candidate]) -> None:
        candidates = self._candidates
        legs = list(dict.fromkeys(leg for each in group for leg in each.pairing.legs))
        operated = [leg for leg in legs if not leg.deadhead]
        most_duties = candidates.crewing.rules.max_duties
        offered = [
            *candidates.chained(legs, legs, most_duties, _BREADTH, deadheads=False),
            *candidates.chained(legs, operated, most_duties, _BREADTH_WITH_DEADHEADS, deadheads=True),
            *candidates.joined(group),
            *(candidates.lone[row] for each in group for row in sorted(each.rows)),
        ]
        # A pairing that wastes more than the worst three together hardly ever helps, and slows the model.
        most_waste = sum(heapq.nlargest(3, map(self._waste, group)))
        offered = [each for each in offered if self._waste(each) < most_waste]
        for chosen in cheapest_of(candidates, group, offered, gap=0.0):
            self._owner.update(dict.fromkeys(chosen.rows, chosen))

    def _waste(self, candidate: Candidate) -> float:
        flying = sum(self._flights[row].block for row in sorted(candidate.rows))
        return candidate.price - flying * self._candidates.crewing.pay.hourly / 60


def _neighbours(candidates: Candidates) -> dict[int, list[int]]:
    """For each flight, itself and the nearest that a crew could fly before or after it, rested or not."""
    flights = candidates.crewing.flights
    near = {row: [row] for row in candidates.lone}
    trees = DutyTrees(candidates.crewing, [Leg(flights[row].id) for row in near], candidates.windows)
    for row in near:
        for following in trees.subsequences(flights[row]), trees.after_rest(flights[row]):
            for leg in following[:_NEIGHBOURS]:
                near[row].append(other := candidates.row[leg.flight])
                near[other].append(row)
    return near
