"""Spends a budget on the cells that are worth most for their price."""

from __future__ import annotations

import math

import numpy as np

from stressplan.core import Floats
from stressplan.plugins.interdiction.model import Game


def spend(game: Game, value: Floats, budget: float, already: Floats | None = None) -> Floats:
    """Cuts of whole units. `value` is for each unit of a cell, and a cell of no value is left alone."""
    cuts = game.no_cells() if already is None else already.copy()
    left = budget - game.price_of(cuts) + 1e-9
    ratio = value / game.cut_cost[:, None]
    arcs, steps = np.nonzero((ratio > 0) & (cuts < game.capacity))
    order = np.argsort(-ratio[arcs, steps], kind="stable")
    cheapest = game.cut_cost.min()
    for arc, step in zip(arcs[order].tolist(), steps[order].tolist(), strict=True):
        if left < cheapest:
            break
        units = min(game.capacity[arc, step] - cuts[arc, step], math.floor(left / game.cut_cost[arc]))
        cuts[arc, step] += units
        left -= units * game.cut_cost[arc]
    return cuts


def busiest_cuts(game: Game, flows: Floats) -> Floats:
    """The arcs that carry most, at the steps when they carry anything."""
    return spend(game, flows.sum(axis=1)[:, None] * (flows > 0), game.budget)
