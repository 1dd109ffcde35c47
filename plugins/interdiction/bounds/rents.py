"""A bound by branching on the sinks' rents.

Under any attack the profit is, for some rents, the demands times those rents plus the best profit of a
network that charges them and has no demands. There an attack does no more harm than taking away the best
vehicles, as many as it cuts units. What those earn is convex and submodular in the rents, so within a box of
rents it lies below the plane through the lowest corner and its neighbours. With that plane in its place, the
least over the box is one flow problem.
"""

from __future__ import annotations

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from stressplan.core.budget import Budget
from stressplan.plugins.interdiction.bounds.market import Market, Sale
from stressplan.plugins.interdiction.model import Wholes

_MOST_BOXES = 500_000
_NEAR = 1e-5


class _Box(NamedTuple):
    least: Wholes
    most: Wholes
    harm: float
    """What the best vehicles earn at the least rents."""
    slopes: Wholes
    """That falls by at least so much with each sink's rent."""
    rents: Wholes
    """Where the bound is taken."""


class RentBound:
    def __init__(self, market: Market, least: Wholes, budget: Budget) -> None:
        self._market, self._order = market, itertools.count()
        self._unlimited = np.where(market.demand > 0, market.ample, 0)
        # More demand anywhere raises no rent, so those of the intact network are the highest that matter.
        most = np.maximum(market.sell(budget, market.demand, 0 * least).rents, least)
        self._lowest = np.inf
        """The relaxation's own value at the best rents so far."""
        self.rivals = np.zeros_like(market.demand)
        """By sink, the best vehicles at those rents: the ones that an attack would like to stop."""
        self._boxes = [self._bounded(self._planed(least, most, budget), budget)]
        self.bound, self.is_final = 0.0, False

    def refine(self, ceiling: float, budget: Budget) -> None:
        """Splits one box. None need be followed beyond `ceiling`, the profit under some attack."""
        market, (bound, _, box) = self._market, self._boxes[0]
        self.bound = max(self.bound, min(bound * market.unit, ceiling))
        best = self._best_vehicles(box.rents, budget)
        risen = box.rents - box.least
        error = box.harm - float(box.slopes @ risen.astype(float)) - best.profit
        if bound + error < self._lowest:
            self._lowest, self.rivals = bound + error, best.delivered
        # Where money is finely divided, the bound only creeps towards the relaxation's value.
        is_near = self._lowest - bound <= _NEAR * bound and self._lowest * market.unit < (1 - _NEAR) * ceiling
        if self.bound >= ceiling or is_near or not risen.any() or len(self._boxes) > _MOST_BOXES:
            self.is_final = True
            return
        sink = int(risen.argmax())
        split = box.least[sink] + max(1, risen[sink] // 2)
        low, high = box.most.copy(), box.least.copy()
        low[sink], high[sink] = split - 1, split
        below = box._replace(most=low, slopes=box.slopes.copy())
        below.slopes[sink] = self._slope(below, sink, budget)
        above = self._planed(high, box.most, budget)
        children = [self._bounded(each, budget) for each in (below, above)]
        heapq.heappop(self._boxes)
        for child in children:
            heapq.heappush(self._boxes, child)

    def _bounded(self, box: _Box, budget: Budget) -> tuple[float, int, _Box]:
        market = self._market
        sale = market.sell(budget, market.demand + box.slopes, box.least, box.most)
        bound = sale.profit + float(market.demand @ box.least.astype(float)) - box.harm
        return bound, next(self._order), box._replace(rents=sale.rents)

    def _planed(self, least: Wholes, most: Wholes, budget: Budget) -> _Box:
        best = self._best_vehicles(least, budget)
        box = _Box(least, most, best.profit, np.zeros_like(least), least)
        for sink in np.flatnonzero(best.delivered).tolist():
            box.slopes[sink] = self._slope(box, sink, budget)
        return box

    def _slope(self, box: _Box, sink: int, budget: Budget) -> int:
        if not (width := box.most[sink] - box.least[sink]):
            return 0
        corner = box.least.copy()
        corner[sink] = box.most[sink]
        return int((box.harm - self._best_vehicles(corner, budget).profit) // width)

    def _best_vehicles(self, rents: Wholes, budget: Budget) -> Sale:
        return self._market.sell(budget, self._unlimited, rents, vehicles=self._market.units)
