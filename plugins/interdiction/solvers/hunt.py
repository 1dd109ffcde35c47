"""Local search for attacks.

The operator's dual prices say what each cell is worth under one attack. Spending the budget on the dearest
cells gives an attack that is no worse, and so on until nothing changes. Such a descent cannot see that a cut
pays only together with others, so starts come from minimum cuts and from the prices of a crowded network.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stressplan.core import Floats
from stressplan.core.budget import Budget
from stressplan.plugins.interdiction.flow.blockade import blockade
from stressplan.plugins.interdiction.flow.expansion import Expansion
from stressplan.plugins.interdiction.flow.router import Routing, router_for
from stressplan.plugins.interdiction.model import Game
from stressplan.plugins.interdiction.solvers.spending import busiest_cuts, spend

_BISECTIONS = 7
_MOST_REMEMBERED = 200_000


class Attack(NamedTuple):
    cuts: Floats
    profit: float


class Hunt:
    """Its methods raise `BudgetSpentError`, and `best` then holds what was found."""

    def __init__(self, game: Game, budget: Budget, seed: int) -> None:
        self.game, self.budget = game, budget
        self.expansion = Expansion(game)
        self._router = router_for(self.expansion)
        self._rng = np.random.default_rng(seed)
        self._seen: set[int] = set()
        self.intact = self._router.route(game.capacity, game.demand)
        self.best = self._current = Attack(game.no_cells(), self.intact.profit)
        self.idle_rounds = 0
        """Since the best attack was found."""

    def route(self, capacity: Floats, demand: Floats) -> Routing:
        self.budget.spend(self._router.work)
        return self._router.route(capacity, demand)

    def consider(self, cuts: Floats) -> Routing:
        """Costs no budget, so that what another search found is never lost."""
        routing = self._router.route(self.game.capacity - cuts, self.game.demand)
        if routing.profit < self.best.profit - 1e-9:
            self.best = self._current = Attack(cuts, routing.profit)
            self.idle_rounds = 0
        return routing

    def openings(self) -> Iterator[None]:
        """The plainest starts, with a pause after each."""
        game, nothing, every = self.game, self.game.no_cells(), np.ones(len(self.game.sinks))
        self.descend(busiest_cuts(game, self.intact.flows))
        yield
        for near in (True, False):
            self.descend(self._crowded(nothing, game.demand, near))
            yield
        self.descend(self._walled(nothing, every))
        yield

    def round(self) -> None:
        """Gives up a part of the current attack, and spends that on other sinks or other arcs."""
        self.idle_rounds += 1
        self.budget.spend(self._router.work / 4)
        rng, kept, sinks = self._rng, self._part_of(self._current.cuts), self._some_sinks()
        if rng.random() < 0.4:
            start = self._walled(kept, sinks)
        else:
            start = self._crowded(kept, sinks * self.game.demand, near=rng.random() < 0.5)
        found = self.descend(start)
        leeway = 0.02 * (self.intact.profit - self.best.profit) * rng.exponential()
        if found and found.profit <= self.best.profit + leeway:
            self._current = found

    def stop(self, rivals: Floats) -> None:
        """Tries to stop so many of the best vehicles for each sink."""
        for near in (True, False):
            tolls = self.route(self.game.capacity, self.game.demand + rivals).prices(near).tolls
            self.descend(spend(self.game, self._untied(tolls, self.game.no_cells()), self.game.budget))

    def descend(self, cuts: Floats) -> Attack | None:
        """None if it has been here before."""
        found, near, tries = None, bool(self._rng.random() < 0.5), 0
        routing = None
        while tries < 2:
            tries += 1
            if (key := hash(cuts.tobytes())) not in self._seen:
                if len(self._seen) < _MOST_REMEMBERED:
                    self._seen.add(key)
                offered = self.consider(cuts)
                self.budget.spend(2 * self._router.work)
                if not found or offered.profit < found.profit - 1e-9:
                    found, routing, tries = Attack(cuts, offered.profit), offered, 0
            if not found or not routing:
                return None
            near = not near
            tolls = routing.prices(near).tolls
            cuts = spend(self.game, self._untied(tolls, found.cuts), self.game.budget)
        return found

    def _untied(self, tolls: Floats, cuts: Floats) -> Floats:
        """Among equal tolls, what is cut stays cut, and one arc's cells go together."""
        by_arc = self._rng.random((len(tolls), 1))
        return np.asarray(tolls * (1 + 1e-7 * (cuts / self.game.capacity.clip(1) + 0.1 * by_arc)))

    def _part_of(self, cuts: Floats) -> Floats:
        rng, kept, arcs = self._rng, cuts.copy(), np.flatnonzero(cuts.any(axis=1))
        way = rng.integers(5)
        if not len(arcs) or way == 0:
            return self.game.no_cells()
        if way == 1:
            kept[rng.choice(arcs, rng.integers(1, len(arcs) // 2 + 2))] = 0
        elif way == 2:
            later = np.cumsum(cuts[:, ::-1] > 0, axis=1)[:, ::-1]
            kept[later <= rng.integers(1, later.max() // 2 + 2)] = 0
        elif way == 3:
            arc = self.game.arcs[rng.choice(arcs)]
            node = self.game.nodes[arc.tail if rng.random() < 0.5 else arc.head]
            kept[(self.game.tails == node) | (self.game.heads == node)] = 0
        else:
            kept[rng.random(cuts.shape) < rng.uniform(0.05, 0.4)] = 0
        return kept

    def _some_sinks(self) -> Floats:
        """All, one, a few that lie together, or any."""
        rng, game = self._rng, self.game
        count, way = len(game.sinks), rng.integers(4)
        if way == 0:
            return np.ones(count)
        first = rng.choice(count, p=(game.demand + 1e-9) / (game.demand + 1e-9).sum())
        if way == 1:
            return np.where(np.arange(count) == first, 1.0, 0.0)
        if way == 2:
            return (self._order_from(first) < rng.integers(1, count + 1)).astype(float)
        return np.where((rng.random(count) < rng.random()) | (np.arange(count) == first), 1.0, 0.0)

    def _order_from(self, sink: int) -> Floats:
        """Each sink's rank by how cheaply a vehicle gets from it to the given one."""
        game, net = self.game, self.expansion
        only = np.where(np.arange(len(game.sinks))[:, None] == sink, game.reward, -np.inf)
        closeness = net.worth(only)[game.sink_nodes, 0]
        return np.argsort(np.argsort(-closeness, kind="stable")).astype(float)

    def _crowded(self, kept: Floats, shares: Floats, near: bool) -> Floats:
        """With as many more vehicles as the rest of the budget can stop, tolls show the cuts that would."""
        game = self.game
        if not np.isfinite(cheapest := game.cut_cost.min()):
            return kept
        extra = (game.budget - game.price_of(kept)) / cheapest * self._rng.choice([0.5, 1.0, 1.0, 2.0])
        demand = game.demand + np.ceil(min(extra, game.capacity.sum()) * shares / max(shares.sum(), 1e-9))
        # Tolls should fall on cells that are cheap to cut, so the dear ones are made wider.
        width = (game.cut_cost / cheapest).clip(max=50)[:, None] ** self._rng.random()
        routing = self.route(np.floor((game.capacity - kept) * width), demand)
        tolls = self._untied(routing.prices(near).tolls, kept)
        return spend(game, tolls, game.budget, kept if self._rng.random() < 0.5 else None)

    def _walled(self, kept: Floats, sinks: Floats) -> Floats:
        """Closes all routes to these sinks that earn above a level, which is as low as the budget allows."""
        game = self.game
        reward = np.where(sinks[:, None] > 0, game.reward, -np.inf)
        low, high = 0.0, float(self.expansion.margins(reward).max(initial=0.0))
        walls, level = kept, 0.0
        for _ in range(_BISECTIONS):
            self.budget.spend(self._router.work / 2)
            offered = blockade(self.expansion, reward - level, kept)
            if offered is not None and game.price_of(np.maximum(offered, kept)) <= game.budget:
                walls, high = np.maximum(offered, kept), level
            else:
                low = level
            if high <= low:
                break
            level = (low + high) / 2
        return walls
