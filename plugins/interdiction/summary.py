"""A plan in a few lines."""

from __future__ import annotations

import itertools
from collections import defaultdict

import numpy as np

from stressplan.core import Floats
from stressplan.plugins.interdiction.check import profit_of
from stressplan.plugins.interdiction.flow.response import unattacked
from stressplan.plugins.interdiction.model import Game, Plan, amounts_of, cells_of

_MOST_ARCS = 10


def plan_summary(game: Game, plan: Plan) -> list[str]:
    lines = [f"protect {name}" for name in plan.protected]
    cuts = cells_of(game, plan.cuts)
    arcs = sorted(np.flatnonzero(cuts.any(axis=1)), key=lambda arc: -cuts[arc].sum())
    lines += [
        f"cut {game.arcs[arc].name} {_spans(cuts[arc], game.arcs[arc].capacity)}" for arc in arcs[:_MOST_ARCS]
    ]
    if len(arcs) > _MOST_ARCS:
        lines.append(f"and {len(arcs) - _MOST_ARCS} more arcs")
    if plan.cuts and not any(point.budget == 0 for point in plan.curve):
        intact = profit_of(game, Plan(amounts_of(game, unattacked(game))))
        lines.append(f"with no attack the profit is {intact:,.10g}")
    for point in plan.curve:
        proof = f" (at least {point.bound:,.10g})" if point.bound < point.profit else ""
        lines.append(f"a budget of {point.budget:,.10g} leaves a profit of {point.profit:,.10g}{proof}")
    return lines


def _spans(amounts: Floats, capacity: int) -> str:
    runs = defaultdict(list)
    for amount, run in itertools.groupby(enumerate(amounts.tolist(), 1), lambda each: each[1]):
        first, *rest = (step for step, _ in run)
        runs[amount].append(f"{first}-{rest[-1]}" if rest else str(first))
    return "; ".join(
        f"{'fully' if amount == capacity else f'by {amount:g} of {capacity}'} "
        f"at step{'s' if np.count_nonzero(amounts == amount) > 1 else ''} {', '.join(steps)}"
        for amount, steps in runs.items()
        if amount
    )
