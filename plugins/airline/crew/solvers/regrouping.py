"""Improves a plan by generating the pairings of a few crews anew, and solving their partition again."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Sequence

from stressplan.plugins.airline.crew.model import Leg
from stressplan.plugins.airline.crew.solvers.candidates import Candidate, Candidates
from stressplan.plugins.airline.crew.solvers.progressive import cheapest_of

_SIZES = (24, 36, 54, 80)
"""The flights in a group. Each size lasts until a sweep gains too little."""
_LEAST_GAIN_OF_A_SWEEP = 0.003
_LEAST_GROUPS_IN_A_SWEEP = 10
_BREADTH = 40
_NEIGHBOURS = 6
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
        # Two crews can exchange flying where they arrive or leave at nearly the same time.
        leaving, landing = defaultdict(list), defaultdict(list)
        for row in self._rows:
            leaving[self._flights[row].origin].append(row)
        for row in sorted(self._rows, key=lambda each: self._flights[each].arrival):
            landing[self._flights[row].destination].append(row)
        self._near: defaultdict[int, list[list[int]]] = defaultdict(list)
        for rows in (*leaving.values(), *landing.values()):
            for at, row in enumerate(rows):
                self._near[row].append(rows[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS + 1])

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
            other = self._owner[rng.choice(rng.choice(self._near[rng.choice(rows)]))]
            if other.rows not in group:
                group[other.rows] = other
                rows += sorted(other.rows)
        return list(group.values())

    def improve(self, group: Sequence[Candidate]) -> None:
        candidates = self._candidates
        legs = list(dict.fromkeys(leg for each in group for leg in each.pairing.legs))
        firsts: list[Leg] = [leg for leg in legs if not leg.deadhead]
        offered = [
            *candidates.chained(legs, firsts, candidates.crewing.rules.max_duties, _BREADTH, deadheads=True),
            *candidates.joined(group),
            *(candidates.lone[row] for each in group for row in sorted(each.rows)),
        ]
        for chosen in cheapest_of(candidates, group, offered, gap=0.0):
            self._owner.update(dict.fromkeys(chosen.rows, chosen))

    def _waste(self, candidate: Candidate) -> float:
        flying = sum(self._flights[row].block for row in sorted(candidate.rows))
        return candidate.price - flying * self._candidates.crewing.pay.hourly / 60
