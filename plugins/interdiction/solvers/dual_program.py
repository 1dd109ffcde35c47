"""The game as one minimisation, by the operator's dual.

The operator's profit is the least of capacity times toll over all cells, plus demand times rent over all
sinks, where no trip earns more than its tolls and its rent. A cell's capacity is divided into pieces of 1, 2,
4 and so on, and a binary cuts each piece, which waives its toll.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from stressplan.core import Floats
from stressplan.core.milp import Model
from stressplan.plugins.interdiction.flow.expansion import NOTHING, SUPPLY, Expansion

Cell: TypeAlias = tuple[int, int]


class DualProgram:
    """`least_rents` must hold under every attack. Higher ones make the model smaller and tighter."""

    def __init__(self, net: Expansion, least_rents: Floats) -> None:
        self.model, self._game = Model(), net.game
        self._pieces: list[tuple[Cell, int, int]] = []
        """Each with its size and its binary."""
        game, model = net.game, self.model
        reward = game.reward - least_rents[:, None]
        margins = net.margins(reward)[net.arcs, net.steps]
        least = net.cheapest[net.places, net.times]
        most = np.maximum(net.worth(reward)[net.places, net.times], least)
        least[SUPPLY] = most[SUPPLY] = 0
        values = [model.variable(low=low, high=high) for low, high in zip(least, most, strict=True)]
        rents = [model.variable(each, low=low) for each, low in zip(game.demand, least_rents, strict=True)]

        taken_up: defaultdict[int, list[Cell]] = defaultdict(list)
        highest: defaultdict[Cell, float] = defaultdict(float)
        for user, arc, step in zip(*(each.tolist() for each in net.rows), strict=True):
            if margins[user] > NOTHING:
                taken_up[user].append((arc, step))
                highest[arc, step] = max(highest[arc, step], margins[user])
        tolls = {cell: self._toll(cell, top) for cell, top in highest.items()}
        for user, cells in taken_up.items():
            gain = [(values[net.tails[user]], 1.0), (values[net.heads[user]], -1.0)]
            model.constrain([*((tolls[cell], 1.0) for cell in cells), *gain], low=-net.costs[user])
        for node in net.waits:
            model.constrain([(values[node], 1), (values[node + 1], -1)], low=0)
        for door, sink, earned in zip(net.doors, net.door_sinks, net.rewards, strict=True):
            if game.demand[sink]:
                model.constrain([(values[door], 1), (rents[sink], 1)], low=earned)
        prices = [(cut, size * game.cut_cost[cell[0]]) for cell, size, cut in self._pieces]
        model.constrain(prices, high=game.budget + 1e-9)

    def keep_below(self, profit: float) -> None:
        terms = [(at, each.cost) for at, each in enumerate(self.model.variables) if each.cost]
        self.model.constrain(terms, high=profit)

    def cuts_of(self, values: Sequence[float]) -> Floats:
        cuts = self._game.no_cells()
        for cell, size, cut in self._pieces:
            cuts[cell] += size * values[cut]
        return cuts

    def _toll(self, cell: Cell, highest: float) -> int:
        game, model = self._game, self.model
        reach = int(min(game.capacity[cell], game.budget / game.cut_cost[cell[0]] + 1e-9))
        toll = model.variable(game.capacity[cell] - reach, high=highest)
        for size in _sizes(reach):
            self._pieces.append((cell, size, cut := model.binary()))
            model.constrain([(model.variable(size), 1), (cut, highest), (toll, -1)], low=0)
        return toll


def _sizes(total: int) -> Iterator[int]:
    """Some of them add up to any whole number up to the total."""
    size = 1
    while total:
        yield min(size, total)
        total, size = max(total - size, 0), 2 * size
