"""The intact network in whole numbers, where sinks can be given other demands and be charged rents.

A sink's *rent* is the dual price of its demand. The bounds rest on one fact, which holds where capacity
counts at entry: a unit that is cut changes a best flow by one cycle, and any sink's vehicles by at most one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stressplan.core.budget import Budget
from stressplan.plugins.interdiction.bounds.paths import Phases, residual_of, send_all
from stressplan.plugins.interdiction.flow.expansion import Expansion
from stressplan.plugins.interdiction.flow.router import scale_for
from stressplan.plugins.interdiction.model import Wholes

_WORK_OF_A_RUN, _WORK_OF_AN_ARC = 4e-5, 6e-9
_NO_LEVELS = np.zeros(0, dtype=np.int64)


class Sale(NamedTuple):
    profit: float
    """Net of rents."""
    delivered: Wholes
    rents: Wholes
    phases: Phases


class Market:
    """Money is counted in `unit`. Finer figures are rounded against the operator."""

    def __init__(self, net: Expansion) -> None:
        game, count = net.game, len(net.game.sinks)
        self.ample = int(game.capacity.sum()) + 1
        self.demand = game.demand.astype(np.int64)
        self.units = min(game.most_units, self.ample)
        """The most capacity that an attack can take."""
        scale = scale_for(np.concatenate([net.costs, net.rewards]))
        money = np.append(np.ceil(net.costs * scale - 1e-4), -np.floor(net.rewards * scale + 1e-4)).astype(
            np.int64
        )
        common = max(int(np.gcd.reduce(money)), 1)
        self.unit = common / scale
        at_door = (game.reward - net.cheapest[game.sink_nodes, :-1]).max(axis=1).clip(0)
        self.margins = np.ceil(at_door / self.unit - 1e-4).astype(np.int64)
        """By sink, the most that a vehicle earns."""

        # Each sink has two arcs to the end: for its demand, and for any surplus.
        sinks, end = net.size + np.arange(count), net.size + count
        tails = np.concatenate([sinks, sinks, net.tails, net.doors, net.waits])
        heads = np.concatenate([np.full(2 * count, end), net.heads, sinks[net.door_sinks], net.waits + 1])
        costs = np.pad(money // common, (2 * count, len(net.waits)))
        potential = np.where(np.arange(end + 1) < net.size, 0, costs.min())
        self._net = residual_of(tails, heads, costs, potential)
        limits = np.full(len(tails), self.ample)
        limits[2 * count :][: len(net.arcs)] = game.capacity[net.arcs, net.steps]
        self._room = np.zeros(2 * len(tails), dtype=np.int64)
        self._room[self._net.position] = limits
        self._exits, self._sinks = self._net.position[: 2 * count], sinks

    def least_rents(self, budget: Budget) -> Wholes:
        """No attack brings a sink's rent lower than as much more demand there would."""
        none = np.zeros_like(self.demand)
        least = self.sell(budget, self.demand, none).rents * (self.demand > 0)
        for sink in np.flatnonzero(least):
            more = self.units * (np.arange(len(none)) == sink)
            least[sink] = self.sell(budget, self.demand + more, none).rents[sink]
        return least

    def sell(
        self,
        budget: Budget,
        demand: Wholes,
        least: Wholes,
        most: Wholes | None = None,
        *,
        vehicles: int | None = None,
        levels: Wholes = _NO_LEVELS,
    ) -> Sale:
        """Each sink charges the rent `least` up to its demand. With `most`, any surplus pays that."""
        net, room, count = self._net, self._room.copy(), len(demand)
        net = net._replace(potential=net.potential.copy())
        room[self._exits] = np.append(demand, np.full(count, 0 if most is None else self.ample))
        rents = np.append(least, least if most is None else most)
        net.cost[self._exits], net.cost[net.reverse[self._exits]] = rents, -rents
        phases = Phases(levels, np.zeros_like(levels), np.zeros_like(demand))
        profit, count_of_phases = send_all(net, room, self.ample if vehicles is None else vehicles, phases)
        budget.spend(_WORK_OF_A_RUN + _WORK_OF_AN_ARC * len(room) * count_of_phases)
        delivered = room[net.reverse[self._exits]].reshape(2, count).sum(axis=0)
        return Sale(profit, delivered, np.clip(-net.potential[self._sinks], least, most), phases)
