"""The linear relaxation, in which cutting a share of a cell waives that share of its best trip."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from stressplan.core import Floats
from stressplan.plugins.interdiction.flow.expansion import Expansion
from stressplan.plugins.interdiction.flow.router import Routing

_FINENESS = 64
"""Flows are whole, so capacities are scaled up before they are rounded down."""
_STEPS = 10


class FractionBound:
    """It sees prices and protection, and either capacity rule.

    If a unit of budget is worth `rate`, the operator keeps each cell so empty that cutting it does not pay.
    The profit of that, less the budget at this rate, is a bound, and concave in the rate.
    """

    def __init__(self, net: Expansion, route: Callable[[Floats, Floats], Routing]) -> None:
        self._game, self._route = net.game, route
        users, arcs, steps = net.rows
        best_trip = net.game.no_cells()
        np.maximum.at(best_trip, (arcs, steps), net.margin[net.arcs, net.steps][users])
        self._loss = best_trip / net.game.cut_cost[:, None]
        self._low, self._high, self._steps = 0.0, float(self._loss.max()), 0
        self.bound, self.is_final = 0.0, False

    def refine(self) -> None:
        """One bisection, on the slope that the tolls give."""
        game, rate = self._game, (self._low + self._high) / 2
        thinned = self._loss > rate
        share = np.divide(rate, self._loss, out=np.ones_like(self._loss), where=thinned)
        routing = self._route(np.floor(game.capacity * share * _FINENESS), game.demand * _FINENESS)
        self.bound = max(self.bound, routing.profit / _FINENESS - rate * game.budget)
        slope = math.fsum((routing.prices(True).tolls * game.capacity)[thinned] / self._loss[thinned])
        self._low, self._high = (rate, self._high) if slope > game.budget else (self._low, rate)
        self._steps += 1
        self.is_final = self._steps == _STEPS
