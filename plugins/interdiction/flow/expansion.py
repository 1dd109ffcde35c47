"""The time-expanded network, pruned to the cells through which a vehicle can make a profit."""

from __future__ import annotations

from functools import cached_property

import attrs
import numpy as np

from stressplan.core import Floats, Indices
from stressplan.plugins.interdiction.model import Game

SUPPLY = 0
"""The one node that stands for all sources at all steps."""
NOTHING = 1e-9


@attrs.frozen(eq=False)
class Underway:
    """A day that has begun."""

    step: int
    transit: Indices
    vehicles: Floats
    """By node and by the step at which they are there."""


class Expansion:
    """A node for each place and step at which a useful cell begins or ends, joined by cells and by waiting.

    `arcs` and `steps` list the useful cells, which lead from `tails` to `heads`.
    """

    def __init__(self, game: Game, underway: Underway | None = None) -> None:
        self.game = game
        self.first = underway.step if underway else 0
        self.transit = underway.transit if underway else game.transit
        self._present = underway.vehicles if underway else np.zeros((len(game.nodes), game.horizon))
        steps = np.arange(game.horizon)
        self._arrival = np.minimum(steps + self.transit[:, None], game.horizon)
        into_source = np.isin(game.heads, game.source_nodes)[:, None]
        usable = (game.capacity > 0) & ~into_source & (steps >= self.first)
        self._cost = np.where(usable, game.cost, np.inf)

        self.cheapest = self._cheapest()
        """By node and step, the least that it costs to have a vehicle there."""
        self.margin = self.margins(game.reward)
        self.arcs, self.steps = np.nonzero(self.margin > NOTHING)
        self.costs = game.cost[self.arcs, self.steps]
        self._number_nodes()

    def worth(self, reward: Floats) -> Floats:
        """By node and step, the most that a vehicle there can still earn. A last column is too late."""
        game = self.game
        worth = np.full((len(game.nodes), game.horizon + 1), -np.inf)
        worth[game.sink_nodes, :-1] = np.where(game.demand[:, None] > 0, reward, -np.inf)
        for step in reversed(range(self.first, game.horizon)):
            best = np.maximum(worth[:, step], worth[:, step + 1])
            np.maximum.at(best, game.tails, worth[game.heads, self._arrival[:, step]] - self._cost[:, step])
            worth[:, step] = best
        return worth

    def margins(self, reward: Floats) -> Floats:
        """For each cell, the profit of the best trip through it."""
        onward = self.worth(reward)[self.game.heads[:, None], self._arrival]
        return np.asarray(onward - self._cost - self.cheapest[self.game.tails, :-1])

    @cached_property
    def rows(self) -> tuple[Indices, Indices, Indices]:
        """Which cells' capacity each useful cell takes up, as (useful cell, arc, step)."""
        game, useful = self.game, np.arange(len(self.arcs))
        if game.capacity_rule == "entry":
            return useful, self.arcs, self.steps
        spans = self.transit[self.arcs]
        users = np.repeat(useful, spans)
        steps = self.steps[users] + np.arange(len(users)) - np.repeat(spans.cumsum() - spans, spans)
        # After the last step of entry an arc only empties.
        exists = game.in_time[self.arcs[users], steps]
        return users[exists], self.arcs[users][exists], steps[exists]

    def _cheapest(self) -> Floats:
        game = self.game
        cheapest = np.full((len(game.nodes), game.horizon + 1), np.inf)
        cheapest[:, :-1][self._present > 0] = 0
        cheapest[game.source_nodes] = 0
        for step in range(self.first, game.horizon):
            onward = cheapest[game.tails, step] + self._cost[:, step]
            np.minimum.at(cheapest, (game.heads, self._arrival[:, step]), onward)
            np.minimum(cheapest[:, step + 1], cheapest[:, step], out=cheapest[:, step + 1])
        return cheapest

    def _number_nodes(self) -> None:
        game = self.game
        begins = game.tails[self.arcs], self.steps
        ends = game.heads[self.arcs], self._arrival[self.arcs, self.steps]
        reached = self._present > 0
        reached[ends] = True
        used = reached.copy()
        used[begins] = True
        used[game.source_nodes] = False
        self.places, self.times = (np.append(-1, each) for each in np.nonzero(used))
        self.size = len(self.places)
        number = np.full(used.shape, SUPPLY)
        number[used] = np.arange(1, self.size)
        self.tails, self.heads = number[begins], number[ends]
        self.waits = np.flatnonzero(self.places[:-1] == self.places[1:])
        """The nodes at which a vehicle can wait for the node with the next number."""
        self.vehicles = np.append(0.0, self._present[used])
        self.door_sinks, self.door_steps = np.nonzero(reached[game.sink_nodes])
        self.doors = number[game.sink_nodes[self.door_sinks], self.door_steps]
        """The nodes at which vehicles can arrive at a sink."""
        self.rewards = game.reward[self.door_sinks, self.door_steps]
