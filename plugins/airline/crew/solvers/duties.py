"""Subsequences and duty trees, as in Algorithms 2 and 3 of Ilagan and Sy (2017), and chains of duties."""

from __future__ import annotations

import bisect
import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

import attrs

from stressplan.core import TOLERANCE
from stressplan.plugins.airline.crew.model import Crewing, Duty, Leg, Pairing
from stressplan.plugins.airline.crew.pay import duty_credit
from stressplan.plugins.airline.schedule import Flight

_MOST_DUTIES_IN_A_TREE = 150
_MOST_STARTS_AFTER_A_REST = 12
_WASTE_OF_WAITING = 0.1
"""What a minute of spare ground time or rest counts for, beside a minute that is paid and not flown."""


@attrs.frozen
class Windows:
    """The planner's limits on which legs may follow each other, beyond the rules."""

    slack: float = 0.0
    max_connection: float = math.inf
    max_rest: float = math.inf
    rest_airports: frozenset[str] | None = None

    @cached_property
    def are_open(self) -> bool:
        return self == Windows()

    def allow_rest_at(self, airport: str) -> bool:
        return self.rest_airports is None or airport in self.rest_airports

    def connections(self, crewing: Crewing) -> tuple[float, float]:
        """The least and the most time between two legs of a duty."""
        return crewing.rules.min_connection + self.slack, min(self.max_connection, crewing.rules.longest_span)

    def layovers(self, crewing: Crewing) -> tuple[float, float]:
        """The same for two legs with a rest between them."""
        rules = crewing.rules
        return rules.shortest_layover, rules.debriefing + self.max_rest + rules.briefing

    def admit(self, crewing: Crewing, pairing: Pairing) -> bool:
        def within(before: Leg, after: Leg, least: float, most: float) -> bool:
            gap = crewing.by_id[after.flight].departure - crewing.by_id[before.flight].arrival
            return least - TOLERANCE <= gap <= most + TOLERANCE

        connections, layovers = self.connections(crewing), self.layovers(crewing)
        return all(
            within(*pair, *connections) for duty in pairing.duties for pair in itertools.pairwise(duty)
        ) and all(
            within(before[-1], after[0], *layovers)
            and self.allow_rest_at(crewing.by_id[after[0].flight].origin)
            for before, after in itertools.pairwise(pairing.duties)
        )


class DutyTrees:
    """What can be made of some legs. Where there is too much, the least wasteful comes first."""

    def __init__(self, crewing: Crewing, legs: Iterable[Leg], windows: Windows) -> None:
        self._crewing, self._windows = crewing, windows
        self._connections, self._layovers = windows.connections(crewing), windows.layovers(crewing)
        self._trees: dict[Leg, list[tuple[float, Duty]]] = {}
        self._times: defaultdict[str, list[float]] = defaultdict(list)
        self._leaving: defaultdict[str, list[Leg]] = defaultdict(list)
        self.steps = 0
        """How many duties and chains it has looked at."""
        for leg in sorted(legs, key=lambda each: crewing.by_id[each.flight].departure):
            flight = crewing.by_id[leg.flight]
            self._times[flight.origin].append(flight.departure)
            self._leaving[flight.origin].append(leg)

    def subsequences(self, flight: Flight) -> list[Leg]:
        """The legs that may follow in the same duty, earliest first."""
        return self._after(flight, *self._connections)

    def after_rest(self, flight: Flight) -> list[Leg]:
        return self._after(flight, *self._layovers) if self._windows.allow_rest_at(flight.destination) else []

    def tree(self, first: Leg) -> list[tuple[float, Duty]]:
        """The legal duties that begin with a leg, each after the minutes that it wastes, least first."""
        if (tree := self._trees.get(first)) is None:
            tree = self._trees[first] = list(itertools.islice(self._grow(first), _MOST_DUTIES_IN_A_TREE))
            tree.sort(key=lambda each: each[0])
        return tree

    def chains(self, first: Leg, base: str, most_duties: int) -> Iterator[tuple[Duty, ...]]:
        """Duties with rests between them. None rests at the base, where a pairing can end."""
        flights, order = self._crewing.by_id, itertools.count()
        # An entry stands for a chain and, until its turn comes, for the later duties of its last tree.
        waiting: list[tuple[float, int, float, tuple[Duty, ...], list[tuple[float, Duty]], int]] = []

        def offer(waste: float, earlier: tuple[Duty, ...], tree: list[tuple[float, Duty]], at: int) -> None:
            if at < len(tree):
                self.steps += 1
                heapq.heappush(waiting, (waste + tree[at][0], next(order), waste, earlier, tree, at))

        offer(0.0, (), self.tree(first), 0)
        while waiting:
            waste, _, waste_before, earlier, tree, at = heapq.heappop(waiting)
            yield (chain := (*earlier, tree[at][1]))
            offer(waste_before, earlier, tree, at + 1)
            last = flights[chain[-1][-1].flight]
            if len(chain) < most_duties and last.destination != base:
                for leg in self.after_rest(last)[:_MOST_STARTS_AFTER_A_REST]:
                    spare = flights[leg.flight].departure - last.arrival - self._layovers[0]
                    offer(waste + spare * _WASTE_OF_WAITING, chain, self.tree(leg), 0)

    def _grow(self, first: Leg) -> Iterator[tuple[float, Duty]]:
        """Those with the least waiting come first."""
        flights, rules, order = self._crewing.by_id, self._crewing.rules, itertools.count()
        latest = flights[first.flight].departure + rules.longest_span + TOLERANCE
        waiting: list[tuple[float, int, float, Duty]] = []

        def offer(idle: float, flying: float, duty: Duty, leg: Leg) -> None:
            self.steps += 1
            flight = flights[leg.flight]
            flying += 0 if leg.deadhead else flight.block
            if flight.arrival <= latest and flying <= rules.max_flying + TOLERANCE:
                heapq.heappush(waiting, (idle, next(order), flying, (*duty, leg)))

        offer(0.0, 0.0, (), first)
        while waiting:
            idle, _, flying, duty = heapq.heappop(waiting)
            yield duty_credit(self._crewing, duty) - flying + idle * _WASTE_OF_WAITING, duty
            last = flights[duty[-1].flight]
            for leg in self.subsequences(last) if len(duty) < rules.max_legs else ():
                if (departure := flights[leg.flight].departure) > latest:
                    break
                offer(idle + departure - last.arrival - self._connections[0], flying, duty, leg)

    def _after(self, flight: Flight, least: float, most: float) -> list[Leg]:
        times = self._times[flight.destination]
        begin = bisect.bisect_left(times, flight.arrival + least - TOLERANCE)
        end = bisect.bisect_right(times, flight.arrival + most + TOLERANCE)
        return self._leaving[flight.destination][begin:end]
