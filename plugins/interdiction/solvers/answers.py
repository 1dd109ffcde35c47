"""Status and bound of an attack."""

from __future__ import annotations

from stressplan.core import Answer, StopReason
from stressplan.plugins.interdiction.check import profit_of
from stressplan.plugins.interdiction.model import Game, Plan


def rounding_of(profit: float) -> float:
    return 1e-6 + 1e-10 * profit


def is_proved(profit: float, bound: float) -> bool:
    return profit <= bound + rounding_of(profit)


def answer_for(game: Game, plan: Plan, bound: float, stopped: StopReason) -> Answer[Plan]:
    profit = profit_of(game, plan)
    if is_proved(profit, bound):
        return Answer("optimal", [plan], bound=profit)
    return Answer("feasible", [plan], bound=round(max(bound, 0.0), 6), stopped=stopped)
