"""From shares of pairings to whole ones."""

from __future__ import annotations

import contextlib
from typing import NamedTuple

import numpy as np

from stressplan.core.budget import Budget, BudgetSpentError
from stressplan.plugins.airline.crew.solvers.columns.master import Master
from stressplan.plugins.airline.crew.solvers.columns.pool import Columns

ROOM = 8
"""Labels per set in quick pricing."""

_NEARLY_WHOLE = 0.9
_WORTH_FIXING = 0.05


class Pace(NamedTuple):
    step: float
    """The share of the open flights to fix at a time, unless the budget calls for more."""
    rounds: int
    """Of pricing after each step."""
    until: float = 1.0
    """The share of the budget by which to be done."""


def dive(master: Master, budget: Budget, pace: Pace) -> Columns:
    """Fix the largest shares, price again, and repeat. If the budget runs out, the rest is rounded."""
    last_step = 0.0
    with contextlib.suppress(BudgetSpentError):
        while master.open.any():
            before = budget.used()
            steps_left = max((pace.until - before) / last_step, 1.0) if last_step else np.inf
            # The last steps matter as much as the first, so even in a hurry they shrink with what is open.
            step = min(max(pace.step, 3 / steps_left), 0.5)
            _fix_largest(master, step)
            for _ in range(pace.rounds if step < 3 * pace.step else 1):
                if master.open.any():
                    master.generate(ROOM)
            last_step = budget.used() - before
    return rounded(master)


def rounded(master: Master) -> Columns:
    """Complete the plan from the pool, without pricing."""
    while master.open.any():
        flights = master.columns.flown.sum(axis=1)
        order = np.lexsort((master.reduced_costs() / flights, -master.shares.round(1)))
        count = int(master.open.sum())
        master.fix(master.disjoint(order[: max(count // 4, 1)], count / 3))
        master.shares *= 0.5
    return master.fixed


def _fix_largest(master: Master, step: float) -> None:
    order = np.argsort(-master.shares, kind="stable")[: max(int((master.shares > _WORTH_FIXING).sum()), 1)]
    nearly_whole = master.columns.flown[master.shares >= _NEARLY_WHOLE].sum()
    master.fix(master.disjoint(order, max(step * master.open.sum(), nearly_whole)))
