"""The most that the operator can earn, for the checker. Unlike the solvers, it prunes and merges nothing."""

from __future__ import annotations

from typing import Any, NamedTuple, cast

import numpy as np

from stressplan.core import Floats, Indices, PluginError
from stressplan.plugins.interdiction.model import Game

_LARGEST_COST = 2**36


class _Circulation(NamedTuple):
    """A node for each place and step, one for each sink, and a last to close the loop. Cells come first."""

    tails: Indices
    heads: Indices
    limits: Floats
    costs: Floats


def best_profit(game: Game, room: Floats) -> float:
    arcs, steps = np.nonzero(game.in_time)
    states = np.arange(len(game.nodes) * game.horizon).reshape(-1, game.horizon)
    sinks, ample = states.size + np.arange(len(game.sinks)), game.demand.sum()
    hub = sinks[-1] + 1
    parts: list[tuple[Any, ...]] = [
        (
            states[game.tails[arcs], steps],
            states[game.heads[arcs], steps + game.transit[arcs]],
            room[arcs, steps],
            game.cost[arcs, steps],
        ),
        (states[:, :-1], states[:, 1:], ample, 0.0),
        (hub, states[game.source_nodes], ample, 0.0),
        (states[game.sink_nodes], sinks[:, None], ample, -game.reward),
        (sinks, hub, game.demand, 0.0),
    ]
    columns = zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
    loop = _Circulation(*(np.concatenate([each.ravel() for each in column]) for column in columns))
    flows = _by_flow(loop) if game.capacity_rule == "entry" else _by_program(loop, game)
    return round(-float(flows @ loop.costs), 7)


def _by_flow(loop: _Circulation) -> Floats:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    solver, costs = SimpleMinCostFlow(), loop.costs
    if (costs % 1).any():
        costs = costs * _LARGEST_COST / np.abs(costs).max()
    wholes = (np.rint(each).astype(np.int64) for each in (loop.limits, costs))
    edges = solver.add_arcs_with_capacity_and_unit_cost(loop.tails, loop.heads, *wholes)
    if (status := solver.solve()) != solver.OPTIMAL:
        raise PluginError(f"the best response could not be verified: {status.name}")
    return np.asarray(solver.flows(edges), dtype=float)


def _by_program(loop: _Circulation, game: Game) -> Floats:
    import scipy.optimize
    import scipy.sparse

    sparse, count = cast(Any, scipy.sparse), len(loop.costs)
    where = np.append(loop.tails, loop.heads), np.tile(np.arange(count), 2)
    balances = sparse.csr_array((np.repeat([1.0, -1.0], count), where))
    spans = [
        sum(sparse.eye_array(entries, k=-ago) for ago in range(min(arc.transit, entries)))
        for arc, entries in zip(game.arcs, game.in_time.sum(axis=1).tolist(), strict=True)
        if entries
    ]
    loads = sparse.block_diag(spans, format="csr")
    loads.resize(cells := loads.shape[0], count)
    bounds = np.column_stack([np.zeros(count), loop.limits])
    result = cast(Any, scipy.optimize).linprog(
        loop.costs, loads, loop.limits[:cells], balances, np.zeros(balances.shape[0]), bounds
    )
    if not result.success:
        raise PluginError(f"the best response could not be verified: {result.message}")
    return np.asarray(result.x)
