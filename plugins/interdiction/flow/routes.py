"""Flows taken apart into the routes of vehicles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stressplan.core import Floats
from stressplan.plugins.interdiction.model import Game

DUST = 1e-6
"""Less than this of a vehicle is a rounding error."""


class Route(NamedTuple):
    vehicles: float
    cells: tuple[tuple[int, int], ...]
    """The arcs in order, each with its step of entry."""
    profit: float
    """For each vehicle."""


def routes_of(game: Game, flows: Floats) -> list[Route]:
    """For a valid flow. The last to have come leaves first, so that a sink keeps the early ones."""
    waiting: list[list[tuple[int, float, tuple[tuple[int, int], ...]]]] = [[] for _ in game.nodes]
    sources = set(game.source_nodes.tolist())
    for step, arc in np.argwhere(flows.T > DUST).tolist():
        wanted, queue = float(flows[arc, step]), waiting[game.tails[arc]]
        if game.tails[arc] in sources:
            queue.append((0, wanted, ()))
        queue.sort(key=lambda each: (each[0] > step, -each[0]))
        while wanted > DUST and queue:
            came, vehicles, cells = queue.pop(0)
            taken = min(wanted, vehicles)
            if vehicles - taken > DUST:
                queue.insert(0, (came, vehicles - taken, cells))
            waiting[game.heads[arc]].append((step + game.arcs[arc].transit, taken, (*cells, (arc, step))))
            wanted -= taken
    sink_at = {node: sink for sink, node in enumerate(game.sink_nodes.tolist())}
    return [
        Route(
            vehicles, cells, _reward(game, sink_at.get(node), came) - sum(game.cost[each] for each in cells)
        )
        for node, queue in enumerate(waiting)
        for came, vehicles, cells in sorted(queue)
    ]


def _reward(game: Game, sink: int | None, step: int) -> float:
    return 0.0 if sink is None else float(game.reward[sink, step])
