"""The defender's search.

A better defence must protect some arc of an attack that hurts at least as much as the worst on the best
defence so far. So the search branches on the arcs of such attacks. Any will do, and earlier ones are tried
first; only a defence that withstands them all needs a full search.
"""

from __future__ import annotations

import heapq
import itertools
import math
from typing import ClassVar, NamedTuple

import attrs
import numpy as np

from stressplan.core import Answer, Floats, Request
from stressplan.plugins.interdiction.check import profit_of
from stressplan.plugins.interdiction.flow.response import responded
from stressplan.plugins.interdiction.model import DEFENCE, CurvePoint, Game, Plan
from stressplan.plugins.interdiction.problem import Defence
from stressplan.plugins.interdiction.solvers.answers import is_proved
from stressplan.plugins.interdiction.solvers.campaign import Found, best_attack
from stressplan.plugins.interdiction.solvers.plain import NetworkSolver
from stressplan.plugins.interdiction.solvers.portions import Portions

_SHARE_OF_A_NODE = 0.03
_LAST_SHARE = 0.25
"""Kept for attacking the chosen defence again, since its profit is only as sure as that attack."""
_ATTACKS_TRIED = 6


class _Node(NamedTuple):
    protected: tuple[int, ...]
    barred: frozenset[int]
    """Earlier branches cover the defences with these arcs."""


@attrs.frozen
class ProtectionSearch(NetworkSolver):
    """Branches on the arcs that the worst attacks use. It is exact if it finishes."""

    kind: ClassVar[str] = "protection-search"
    problems: ClassVar[tuple[str, ...]] = (DEFENCE,)

    def solve(self, request: Request[Game, Plan]) -> Answer[Plan]:
        assert isinstance(request.problem, Defence)
        search = _Search(request, request.problem.protect)
        game, (protected, found) = request.instance, search.run()
        names = tuple(game.arcs[arc].name for arc in protected)
        plan = attrs.evolve(responded(game, found.attack.cuts), protected=names)
        profit = profit_of(game, plan)
        bound = max(profit, search.bound)
        if is_proved(bound, found.bound):
            return Answer("optimal", [plan], bound=profit)
        if not is_proved(profit, found.bound):
            plan = attrs.evolve(plan, curve=(CurvePoint(game.budget, profit, round(found.bound, 6)),))
        stopped = search.portions.stop_reason() or found.stopped
        if stopped == "finished":
            stopped = "work-limit" if request.work_limit else "time-limit"
        return Answer("feasible", [plan], bound=round(bound, 6), stopped=stopped)


class _Search:
    def __init__(self, request: Request[Game, Plan], most: int) -> None:
        self.portions, self._game, self._most = Portions(request), request.instance, most
        self._tried: dict[tuple[int, ...], Found] = {}
        self._open: list[tuple[float, int, _Node]] = []
        self._order = itertools.count()
        self._covered = 0.0
        """The most profit that any attack leaves on which the search has branched."""
        self._unattacked = profit_of(self._game, responded(self._game, self._game.no_cells()))

    @property
    def best(self) -> tuple[tuple[int, ...], Found]:
        return max(self._tried.items(), key=_merit)

    @property
    def bound(self) -> float:
        return self._unattacked if self._open else max(self._covered, self.best[1].attack.profit)

    def run(self) -> tuple[tuple[int, ...], Found]:
        self._visit(_Node((), frozenset()))
        while self._open and not self.portions.stop_reason() and self.portions.used() < 1 - _LAST_SHARE:
            if self.best[1].bound >= self._unattacked:
                self._open.clear()
            else:
                self._visit(heapq.heappop(self._open)[-1])
        # A defence may lead only because its attack was weak, so the winner is one that was attacked again.
        retried: set[tuple[int, ...]] = set()
        while not is_proved(self.best[1].attack.profit, self.best[1].bound):
            is_last = self.portions.used() > 0.9
            retried.add(leader := self.best[0])
            self._attack(leader, 1.0 if is_last else 0.4, -math.inf)
            if is_last or self.portions.stop_reason():
                break
        sure = [
            each
            for each in self._tried.items()
            if each[0] in retried or is_proved(each[1].attack.profit, each[1].bound)
        ]
        return max(sure, key=_merit)

    def _visit(self, node: _Node) -> None:
        enough = self.best[1].attack.profit if self._tried else -math.inf
        found = self._attack(
            node.protected, _SHARE_OF_A_NODE / max(1 - self.portions.used(), _LAST_SHARE), enough
        )
        if len(node.protected) == self._most:
            return
        self._covered = max(self._covered, found.attack.profit)
        price = found.attack.cuts.sum(axis=1) * self._game.cut_cost.clip(max=1e18)
        arcs = [
            arc for arc in np.argsort(-price, kind="stable").tolist() if price[arc] and arc not in node.barred
        ]
        for rank, arc in enumerate(arcs):
            child = _Node((*node.protected, arc), node.barred.union(arcs[:rank]))
            heapq.heappush(self._open, (-found.attack.profit, -next(self._order) + 2 * rank, child))

    def _attack(self, protected: tuple[int, ...], share: float, enough: float) -> Found:
        game = self._game.protecting({self._game.arcs[arc].name for arc in protected})
        before = self._tried.get(protected)
        found = best_attack(self.portions.request(game, share), *self._starts(protected), enough=enough)
        self.portions.spent(found.work)
        self._tried[protected] = found._replace(bound=max(found.bound, before.bound if before else 0.0))
        return self._tried[protected]

    def _starts(self, protected: tuple[int, ...]) -> list[Floats]:
        """The known attacks that this defence hinders least, without their cuts on it."""
        known = sorted(
            self._tried.items(),
            key=lambda each: (
                each[0] != protected,
                each[1].attack.cuts[list(protected)].sum(),
                each[1].attack.profit,
            ),
        )
        exposed = ~np.isin(np.arange(len(self._game.arcs)), protected)[:, None]
        return [found.attack.cuts * exposed for _, found in known[:_ATTACKS_TRIED]]


def _merit(tried: tuple[tuple[int, ...], Found]) -> tuple[float, float]:
    """Among defences of equal profit, that whose attack is surest."""
    return round(tried[1].attack.profit, 6), tried[1].bound
