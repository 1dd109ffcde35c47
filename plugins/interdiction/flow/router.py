"""The operator's most profitable routing, and the dual prices that say where a cut would hurt."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, cast

import attrs
import numpy as np

from stressplan.core import Floats, Indices, PluginError
from stressplan.plugins.interdiction.flow.expansion import SUPPLY, Expansion
from stressplan.plugins.interdiction.model import Wholes

_LARGEST_COST = 1e10
"""OR-Tools takes whole numbers, and multiplies them by the number of nodes."""
_WORK_OF_A_CALL, _WORK_OF_AN_ARC, _WORK_OF_A_COLUMN = 2e-4, 4e-7, 8e-6


class Prices(NamedTuple):
    tolls: Floats
    """By cell: what a unit of its capacity is worth to the operator."""
    rents: Floats
    """By sink: what a unit of its demand is worth."""


class Lanes(NamedTuple):
    """Divides each cell into equal lanes, with a surcharge on each. It sways the routing, not its profit."""

    surcharges: tuple[float, ...] = (0.0,)

    def widths(self, capacity: Floats) -> Floats:
        count = len(self.surcharges)
        edges = np.ceil(np.outer(np.arange(count + 1), capacity) / count)
        return np.diff(np.minimum(edges, capacity), axis=0)


@attrs.frozen(eq=False, slots=False)
class Routing:
    flows: Floats
    delivered: Floats
    """By sink."""
    profit: float
    prices: Callable[[bool], Prices]
    """Optimal duals. Where there is a choice, True puts the tolls near the sources, and False far."""


class Router(ABC):
    """Routes one expansion again and again, under changing capacities and demands."""

    work: float
    """What one routing takes, in about seconds."""

    def __init__(self, expansion: Expansion, lanes: Lanes) -> None:
        self.expansion, self.game, self._lanes = expansion, expansion.game, lanes

    @abstractmethod
    def route(self, capacity: Floats, demand: Floats) -> Routing:
        """Both are whole numbers."""

    def _routing(self, moved: Floats, arrived: Floats, prices: Callable[[bool], Prices]) -> Routing:
        net, flows = self.expansion, self.game.no_cells()
        flows[net.arcs, net.steps] = moved
        delivered = np.bincount(net.door_sinks, arrived, len(self.game.sinks)).astype(float)
        return Routing(flows, delivered, float(arrived @ net.rewards - moved @ net.costs), prices)


def router_for(expansion: Expansion, lanes: Lanes = Lanes()) -> Router:  # noqa: B008
    if expansion.game.capacity_rule == "entry":
        return FlowRouter(expansion, lanes)
    return ProgramRouter(expansion, lanes)


class FlowRouter(Router):
    """Min-cost flow by OR-Tools. Vehicles that are not worth moving go straight to the last node."""

    def __init__(self, expansion: Expansion, lanes: Lanes) -> None:
        super().__init__(expansion, lanes)
        net, count = expansion, len(lanes.surcharges)
        self._sinks = net.size + np.arange(len(self.game.sinks))
        self._end = net.size + len(self._sinks)
        idle = np.append(SUPPLY, np.flatnonzero(net.vehicles))
        parts: list[tuple[Indices, Any, Any]] = [
            (np.tile(net.tails, count), np.tile(net.heads, count), np.add.outer(lanes.surcharges, net.costs)),
            (net.doors, self._sinks[net.door_sinks], -net.rewards),
            (self._sinks, self._end, 0.0),
            (net.waits, net.waits + 1, 0.0),
            (idle, self._end, 0.0),
        ]
        self._tails, self._heads, costs = (
            np.concatenate([np.broadcast_to(np.ravel(part[at]), len(part[0])) for part in parts])
            for at in range(3)
        )
        self._scale = scale_for(costs)
        self._costs = np.rint(costs * self._scale).astype(np.int64)
        edges = np.cumsum([0, *(len(part[0]) for part in parts)])
        self._cells, self._doors, self._demands = (slice(*edges[at : at + 2]) for at in range(3))
        self.work = _WORK_OF_A_CALL + _WORK_OF_AN_ARC * len(costs) ** 1.1

    def route(self, capacity: Floats, demand: Floats) -> Routing:
        from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

        net = self.expansion
        supplies = np.zeros(self._end + 1, dtype=np.int64)
        supplies[: net.size] = np.rint(net.vehicles)
        supplies[SUPPLY] = demand.sum() + 1
        supplies[self._end] = -supplies.sum()
        limits = np.full(len(self._costs), 1 - supplies[self._end])
        limits[self._cells] = self._lanes.widths(capacity[net.arcs, net.steps]).ravel()
        limits[self._demands] = demand
        solver = SimpleMinCostFlow()
        arcs = solver.add_arcs_with_capacity_and_unit_cost(self._tails, self._heads, limits, self._costs)
        solver.set_nodes_supplies(np.arange(len(supplies)), supplies)
        if (status := solver.solve()) != solver.OPTIMAL:
            raise PluginError(f"OR-Tools' min-cost flow ended with {status.name}")
        flows = solver.flows(arcs)
        moved = flows[self._cells].reshape(len(self._lanes.surcharges), -1).sum(axis=0)
        return self._routing(
            moved.astype(float), flows[self._doors], lambda near: self._prices(flows, limits, near)
        )

    def _prices(self, flows: Floats, limits: Floats, near: bool) -> Prices:
        """OR-Tools gives no duals. Distances in the residual network are: from the supply, or back to it."""
        net, ahead, back = self.expansion, flows < limits, flows > 0
        tails = np.concatenate([self._tails[ahead], self._heads[back]])
        heads = np.concatenate([self._heads[ahead], self._tails[back]])
        costs = np.concatenate([self._costs[ahead], -self._costs[back]])
        top = -min(self._costs.min(), 0)
        # A vehicle is worth from nothing up to the best reward, and a sink's node is that much lower.
        start = np.zeros(self._end + 1, dtype=np.int64)
        if near:
            start[1 : net.size] = top
            values = _relaxed(start, tails, heads, costs) / self._scale
        else:
            start[self._sinks] = top
            values = -_relaxed(start, heads, tails, costs) / self._scale
        tolls = self.game.no_cells()
        tolls[net.arcs, net.steps] = (values[net.heads] - values[net.tails] - net.costs).clip(0)
        return Prices(tolls, (-values[self._sinks]).clip(0))


def _relaxed(distance: Wholes, tails: Indices, heads: Indices, costs: Wholes) -> Wholes:
    """Bellman and Ford's rounds, on a network with no negative cycle."""
    while (shorter := (offered := distance[tails] + costs) < distance[heads]).any():
        np.minimum.at(distance, heads[shorter], offered[shorter])
    return distance


def scale_for(costs: Floats) -> float:
    """The least power of ten that makes all costs whole, or else the greatest that is safe."""
    largest, scale = max(float(np.abs(costs).max(initial=0)), 1e-6), 1.0
    while 10 * scale * largest <= _LARGEST_COST:
        if (np.abs(costs * scale - np.rint(costs * scale)) <= 1e-12 * scale * largest).all():
            break
        scale *= 10
    return scale


class ProgramRouter(Router):
    """A linear program, since a capacity over several steps is no flow constraint. Flows may be fractions."""

    def __init__(self, expansion: Expansion, lanes: Lanes) -> None:
        super().__init__(expansion, lanes)
        users, arcs, steps = expansion.rows
        cells, self._row_of_use = np.unique(arcs * self.game.horizon + steps, return_inverse=True)
        self._limited = np.unravel_index(cells, self.game.capacity.shape)
        self.work = 5 * _WORK_OF_A_CALL + _WORK_OF_A_COLUMN * len(users) ** 1.1

    @cached_property
    def _program(self) -> tuple[Floats, Any, Any]:
        """Costs, balances of nodes, and limits. Columns: cells, doors, waits, stops and further lanes."""
        from scipy.sparse import coo_array

        net, rows = self.expansion, len(self._limited[0])
        present, surcharges = np.flatnonzero(net.vehicles), np.repeat(self._lanes.surcharges[1:], rows)
        costs = [net.costs, -net.rewards, np.zeros(len(net.waits)), np.zeros(len(present)), surcharges]
        edges = np.cumsum([0, *map(len, costs)])
        cells, doors, waits, stops, lanes = (np.arange(edges[at], edges[at + 1]) for at in range(5))
        entries = [
            (net.tails, cells, 1),
            (net.heads, cells, -1),
            (net.doors, doors, 1),
            (net.waits, waits, 1),
            (net.waits + 1, waits, -1),
            (present, stops, 1),
            (net.size + self._row_of_use, net.rows[0], 1),
            (net.size + np.arange(len(lanes)) % max(rows, 1), lanes, -1),
            (net.size + rows + net.door_sinks, doors, 1),
        ]
        in_rows, in_columns, signs = zip(*entries, strict=True)
        where = np.concatenate(in_rows), np.concatenate(in_columns)
        shape = (net.size + rows + len(self.game.sinks), edges[-1])
        matrix = coo_array((np.repeat(signs, list(map(len, in_rows))), where), shape).tocsr()
        return np.concatenate(costs), matrix[1 : net.size], matrix[net.size :]

    def route(self, capacity: Floats, demand: Floats) -> Routing:
        from scipy.optimize import linprog

        net, (costs, balances, loads) = self.expansion, self._program
        first, *further = self._lanes.widths(capacity[self._limited])
        limits = np.append(first, demand)
        amounts, duals = np.zeros(len(costs)), np.zeros(len(limits))
        if len(net.doors):
            unlimited = np.full(len(net.arcs) + len(net.doors) + len(net.waits), np.inf)
            highs = np.concatenate([unlimited, net.vehicles[net.vehicles > 0], *further])
            bounds = np.column_stack([np.zeros(len(costs)), highs])
            result = cast(Any, linprog)(costs, loads, limits, balances, net.vehicles[1:], bounds)
            if not result.success:
                raise PluginError(f"the operator's linear program failed: {result.message}")
            amounts, duals = result.x.round(9).clip(0), (-result.ineqlin.marginals).clip(0)
        tolls = self.game.no_cells()
        tolls[self._limited] = duals[: len(first)]
        moved, arrived, _ = np.split(amounts, np.cumsum([len(net.arcs), len(net.doors)]))
        return self._routing(moved, arrived, lambda _: Prices(tolls, duals[len(first) :]))


def profit_step(net: Expansion) -> float:
    """What every possible profit is a multiple of; 0 if there is no such amount."""
    money = np.concatenate([net.costs, net.rewards])
    scaled = money * (scale := scale_for(money))
    if net.game.capacity_rule != "entry" or (np.abs(scaled - np.rint(scaled)) > 1e-4).any():
        return 0.0
    return int(np.gcd.reduce(np.rint(scaled).astype(np.int64))) / scale
