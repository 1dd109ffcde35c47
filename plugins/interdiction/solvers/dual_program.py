"""The game as one minimisation, by the operator's dual.

The operator's profit is the least of: capacity times toll over all cells, plus demand times rent over all sinks,
where no trip earns more than its tolls and its rent. A cut waives a cell's toll. For given tolls the attacker
fills a knapsack, so among the cells of one price at most one is cut in part, and the rest take one binary each.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from stressplan.core import Floats
from stressplan.core.milp import Model
from stressplan.plugins.interdiction.flow.expansion import NOTHING, SUPPLY, Expansion

Cell: TypeAlias = tuple[int, int]
Terms: TypeAlias = list[tuple[int, float]]


class _Part(NamedTuple):
    """The one cell of a price that is cut in part: which it is, and the bits of the capacity that it keeps."""

    chosen: dict[Cell, int]
    bits: list[int]


class DualProgram:
    """`least_rents` must hold under every attack. The higher they are, the smaller and tighter the model."""

    def __init__(self, net: Expansion, least_rents: Floats) -> None:
        self.model, self._game = Model(), net.game
        self._spent: Terms = []
        self._full: dict[Cell, int] = {}
        self._parts: list[_Part] = []
        self._tolls: dict[Cell, Terms] = {}
        game, model = net.game, self.model
        reward = game.reward - least_rents[:, None]
        margins = net.margins(reward)[net.arcs, net.steps]
        least = net.cheapest[net.places, net.times]
        most = np.maximum(net.worth(reward)[net.places, net.times], least)
        least[SUPPLY] = most[SUPPLY] = 0
        values = [model.variable(low=low, high=high) for low, high in zip(least, most, strict=True)]
        rents = [
            model.variable(demand, low=low) for demand, low in zip(game.demand, least_rents, strict=True)
        ]

        taken_up: defaultdict[int, list[Cell]] = defaultdict(list)
        highest: defaultdict[Cell, float] = defaultdict(float)
        for user, arc, step in zip(*(each.tolist() for each in net.rows), strict=True):
            if margins[user] > NOTHING:
                taken_up[user].append((arc, step))
                highest[arc, step] = max(highest[arc, step], margins[user])
        self._add_cells(highest)
        for user, cells in taken_up.items():
            paid = [term for cell in cells for term in self._tolls[cell]]
            waived = [(self._full[cell], margins[user]) for cell in cells if cell in self._full]
            gain = [(values[net.tails[user]], 1.0), (values[net.heads[user]], -1.0)]
            model.constrain([*paid, *waived, *gain], low=-net.costs[user])
        for node in net.waits:
            model.constrain([(values[node], 1), (values[node + 1], -1)], low=0)
        for door, sink, earned in zip(net.doors, net.door_sinks, net.rewards, strict=True):
            if game.demand[sink]:
                model.constrain([(values[door], 1), (rents[sink], 1)], low=earned)
        model.constrain(self._spent, high=game.budget + 1e-9)

    def keep_below(self, profit: float) -> None:
        terms = [(at, each.cost) for at, each in enumerate(self.model.variables) if each.cost]
        self.model.constrain(terms, high=profit)

    def cuts_of(self, values: Sequence[float]) -> Floats:
        game, cuts = self._game, self._game.no_cells()
        for part in self._parts:
            kept = sum(values[bit] * 2**place for place, bit in enumerate(part.bits))
            for cell, chosen in part.chosen.items():
                cuts[cell] = values[chosen] * (game.capacity[cell] - kept)
        for cell, full in self._full.items():
            cuts[cell] = max(cuts[cell], values[full] * game.capacity[cell])
        return cuts

    def _add_cells(self, highest: dict[Cell, float]) -> None:
        game, model = self._game, self.model
        by_price: defaultdict[float, dict[Cell, float]] = defaultdict(dict)
        for cell, toll in highest.items():
            capacity, price = game.capacity[cell], game.cut_cost[cell[0]]
            self._tolls[cell] = [(model.variable(capacity, high=toll), 1.0)]
            if capacity * price <= game.budget + 1e-9:
                self._full[cell] = model.binary()
                self._spent.append((self._full[cell], capacity * price))
            if capacity > 1 and price <= game.budget + 1e-9:
                by_price[price][cell] = toll
        for price, cells in by_price.items():
            self._add_part(price, cells)

    def _add_part(self, price: float, highest: dict[Cell, float]) -> None:
        """The chosen cell is paid for in full. What it keeps is refunded, and bears its toll."""
        model, capacity = self.model, self._game.capacity
        chosen = {cell: model.binary() for cell in highest}
        toll, top = model.variable(), max(highest.values())
        shares = {cell: model.variable() for cell in highest}
        for cell, share in shares.items():
            model.constrain([(share, 1), (chosen[cell], -highest[cell])], high=0)
            self._tolls[cell].append((share, 1.0))
            self._spent.append((chosen[cell], capacity[cell] * price))
        model.constrain([(toll, -1), *((share, 1) for share in shares.values())], high=0)
        model.constrain([(each, 1) for each in chosen.values()], high=1)
        bits = [model.binary() for _ in range(math.ceil(math.log2(max(capacity[cell] for cell in highest))))]
        for place, bit in enumerate(bits):
            model.constrain([(model.variable(2**place), 1), (toll, -1), (bit, -top)], low=-top)
            self._spent.append((bit, -price * 2**place))
        kept = [(bit, 2.0**place) for place, bit in enumerate(bits)]
        model.constrain([*kept, *((each, 1 - capacity[cell]) for cell, each in chosen.items())], high=0)
        self._parts.append(_Part(chosen, bits))
