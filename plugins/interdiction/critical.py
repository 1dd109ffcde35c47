"""Which arcs the operator can least do without."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stressplan.plugins.interdiction.flow.expansion import Expansion
from stressplan.plugins.interdiction.flow.router import router_for
from stressplan.plugins.interdiction.flow.routes import DUST, routes_of
from stressplan.plugins.interdiction.memory import remembered
from stressplan.plugins.interdiction.model import Game

_RANKED = 12
_MOST_WORK = 10.0


class Ranking(NamedTuple):
    losses: list[tuple[str, float]]
    """The profit that is lost if one arc is shut at all steps and the operator knows it. Greatest first."""
    untried: float
    """An arc that there was no time to try loses at most this."""


@remembered
def critical_arcs(game: Game) -> Ranking:
    """An arc loses at most the profit of the trips through it, so most need not be tried."""
    router = router_for(Expansion(game))
    intact = router.route(game.capacity, game.demand)
    at_stake = np.zeros(len(game.arcs))
    for route in routes_of(game, intact.flows):
        at_stake[list({arc for arc, _ in route.cells})] += route.vehicles * route.profit
    losses: list[tuple[str, float]] = []
    for tried, arc in enumerate(np.argsort(-at_stake, kind="stable")):
        if at_stake[arc] <= (losses[-1][1] if len(losses) == _RANKED else DUST):
            break
        if tried * router.work > _MOST_WORK:
            return Ranking(losses, float(at_stake[arc]))
        capacity = game.capacity.copy()
        capacity[arc] = 0
        if (loss := round(intact.profit - router.route(capacity, game.demand).profit, 6)) > 0:
            losses = sorted([*losses, (game.arcs[arc].name, loss)], key=lambda each: -each[1])[:_RANKED]
    return Ranking(losses, 0.0)
