"""The cheapest cuts that close every useful route to some sinks."""

from __future__ import annotations

import numpy as np

from stressplan.core import Flags, Floats
from stressplan.plugins.interdiction.flow.expansion import NOTHING, SUPPLY, Expansion

_RESOLUTION = 1e12


def blockade(net: Expansion, reward: Floats | None = None, already: Floats | None = None) -> Floats | None:
    """Whole cells that no trip avoids, among cells and doors that pay at `reward`. None if there are none."""
    from ortools.graph.python.max_flow import SimpleMaxFlow

    game = net.game
    reward = game.reward if reward is None else reward
    useful: Flags = net.margins(reward)[net.arcs, net.steps] > NOTHING
    arcs, steps, tails, heads = (each[useful] for each in (net.arcs, net.steps, net.tails, net.heads))
    at_door = net.cheapest[game.sink_nodes[net.door_sinks], net.door_steps]
    doors = net.doors[reward[net.door_sinks, net.door_steps] > at_door + NOTHING]
    left = game.capacity if already is None else game.capacity - already
    prices = left[arcs, steps] * game.cut_cost[arcs]
    scale = _RESOLUTION / max(prices[np.isfinite(prices)].sum(), 1e-6)
    endless, end = 2 * _RESOLUTION, net.size
    limits = np.append(np.ceil(prices * scale), np.full(len(net.waits) + len(doors) + 1, np.inf)).clip(
        0, endless
    )
    solver = SimpleMaxFlow()
    solver.add_arcs_with_capacity(
        np.concatenate([tails, net.waits, doors, [end]]).astype(np.int32),
        np.concatenate([heads, net.waits + 1, np.full(len(doors), end), [end + 1]]).astype(np.int32),
        limits.astype(np.int64),
    )
    solver.solve(SUPPLY, end + 1)
    if solver.optimal_flow() >= endless:
        return None
    near = np.zeros(end + 2, dtype=bool)
    near[solver.get_source_side_min_cut()] = True
    crossing = near[tails] & ~near[heads]
    cuts = game.no_cells()
    cuts[arcs[crossing], steps[crossing]] = game.capacity[arcs[crossing], steps[crossing]]
    return cuts
