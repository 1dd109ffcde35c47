"""The pairings that the solver `set-partitioning` chooses from, and their prices."""

from __future__ import annotations

import bisect
import itertools
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import attrs

from stressplan.core import TOLERANCE
from stressplan.core.milp import Search
from stressplan.plugins.airline.crew.legality import is_legal
from stressplan.plugins.airline.crew.model import Crewing, Duty, Leg, Pairing
from stressplan.plugins.airline.crew.pay import pairing_cost
from stressplan.plugins.airline.crew.solvers.duties import DutyTrees, Windows
from stressplan.plugins.airline.crew.solvers.positioning import Positioning
from stressplan.plugins.airline.crew.solvers.propagation import propagation

_MOST_JOINS_OF_A_PAIRING = 20
_WORK_OF_A_STEP = 4e-6
_WORK_OF_A_PRICE = 5e-5
_GRACE_SECONDS = 1.0
"""A first plan that is this close is worth a little overtime."""


class OutOfTime(Exception):
    """The time ran out, or the user interrupted, before there was any plan."""


class Candidate(NamedTuple):
    pairing: Pairing
    rows: frozenset[int]
    """The flights that it operates, numbered as in the schedule."""
    price: float


@attrs.frozen(slots=False, eq=False)
class Candidates:
    """Makes legal pairings within the windows, and charges the work to the search."""

    crewing: Crewing
    windows: Windows
    weight: float
    roots: Mapping[str, float]
    """Each flight's mean root delay. It may be empty if the weight is 0."""
    search: Search

    @cached_property
    def row(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.crewing.by_id)}

    @cached_property
    def lone(self) -> dict[int, Candidate]:
        """For each flight that can be covered, a pairing that operates only it and deadheads the rest.

        Those outside the windows are priced so that they are a last resort. May raise `OutOfTime`.
        """
        request, grace_ends = self.search.request, time.monotonic() + _GRACE_SECONDS
        flights, most_flying = self.crewing.flights, self.crewing.rules.max_flying + TOLERANCE
        options = defaultdict(list)
        for positioning, (row, flight) in itertools.product(self._positionings, enumerate(flights)):
            if time.monotonic() > grace_ends and (request.interrupt.is_set() or not request.seconds_left()):
                raise OutOfTime
            if flight.block <= most_flying and (pairing := positioning.around([(Leg(flight.id),)])):
                options[row].append(self.priced(pairing))
        found = {
            row: min(options[row], key=lambda each: (not self.admits(each.pairing), each.price))
            for row in sorted(options)
        }
        surcharge = 10 * max((each.price for each in found.values()), default=0.0) + 1
        return {
            row: each if self.admits(each.pairing) else each._replace(price=each.price + surcharge)
            for row, each in found.items()
        }

    def admits(self, pairing: Pairing) -> bool:
        return self.windows.are_open or self.windows.admit(self.crewing, pairing)

    def priced(self, pairing: Pairing) -> Candidate:
        self.search.work_done += _WORK_OF_A_PRICE
        price = pairing_cost(self.crewing, pairing)
        if self.weight:
            price += self.weight * propagation(self.crewing, pairing, self.roots)
        rows = frozenset([self.row[leg.flight] for leg in pairing.legs if not leg.deadhead])
        return Candidate(pairing, rows, price)

    def chained(
        self, legs: Iterable[Leg], firsts: Iterable[Leg], most_duties: int, breadth: int, deadheads: bool
    ) -> Iterator[Candidate]:
        """From each of `firsts`, at most `breadth` chains of duties for each base, made of `legs`.

        With `deadheads`, a chain need not start or end at the base. It ends early if the budget does.
        """
        crewing, trees = self.crewing, DutyTrees(self.crewing, legs, self.windows)
        for first, positioning in itertools.product(firsts, self._positionings):
            if self.search.stop_reason():
                return
            base, steps = positioning.base, trees.steps
            if deadheads or crewing.may_start(base, crewing.by_id[first.flight]):
                for chain in itertools.islice(trees.chains(first, base, most_duties), breadth):
                    pairing = self._completed(chain, positioning, deadheads)
                    if pairing and self.admits(pairing) and (candidate := self.priced(pairing)).rows:
                        yield candidate
            self.search.work_done += (trees.steps - steps) * _WORK_OF_A_STEP

    def joined(self, plan: Sequence[Candidate]) -> Iterator[Candidate]:
        """Two pairings with a rest at their base between them, where that is cheaper than both."""
        flights, rules = self.crewing.by_id, self.crewing.rules

        def start(candidate: Candidate) -> float:
            return flights[candidate.pairing.duties[0][0].flight].departure

        by_base = defaultdict(list)
        for each in sorted(plan, key=start):
            by_base[each.pairing.base].append(each)
        for one in plan:
            if self.search.stop_reason():
                return
            base, duties = one.pairing.base, one.pairing.duties
            rested = flights[duties[-1][-1].flight].arrival + rules.shortest_layover
            first = bisect.bisect_left(by_base[base], rested - TOLERANCE, key=start)
            for other in by_base[base][first : first + _MOST_JOINS_OF_A_PAIRING]:
                both = Pairing(base, duties + other.pairing.duties)
                if is_legal(self.crewing, both) and self.admits(both):
                    candidate = self.priced(both)
                    if candidate.price < one.price + other.price - TOLERANCE:
                        yield candidate

    @cached_property
    def _positionings(self) -> list[Positioning]:
        return [Positioning(self.crewing, base) for base in self.crewing.bases]

    def _completed(
        self, chain: tuple[Duty, ...], positioning: Positioning, deadheads: bool
    ) -> Pairing | None:
        crewing, base = self.crewing, positioning.base
        first, last = crewing.by_id[chain[0][0].flight], crewing.by_id[chain[-1][-1].flight]
        if crewing.may_start(base, first) and crewing.may_end(base, last):
            return Pairing(base, chain)
        if not deadheads:
            return None
        self.search.work_done += _WORK_OF_A_PRICE
        return positioning.around(chain)
