"""Profit against budget."""

from __future__ import annotations

import math
from typing import ClassVar

import attrs
import numpy as np

from stressplan.core import Answer, Request, StopReason, option
from stressplan.plugins.interdiction.flow.response import responded
from stressplan.plugins.interdiction.model import CurvePoint, Game, Plan
from stressplan.plugins.interdiction.solvers.answers import answer_for, is_proved
from stressplan.plugins.interdiction.solvers.campaign import Found, best_attack
from stressplan.plugins.interdiction.solvers.plain import NetworkSolver
from stressplan.plugins.interdiction.solvers.portions import Portions


@attrs.frozen
class BudgetCurve(NetworkSolver):
    """Runs `duality` for budgets from 0 to the problem's. The plan is for the whole, and carries the curve.

    If it aims at `cut-cost` as well, it returns a plan for each budget that lowers the profit.
    """

    kind: ClassVar[str] = "budget-curve"
    objectives: ClassVar[tuple[str, ...]] = ("profit", "cut-cost")

    points: int = option("How many budgets, evenly spaced.", default=6, least=2, most=1000)

    def solve(self, request: Request[Game, Plan]) -> Answer[Plan]:
        game, portions = request.instance, Portions(request)
        steps = np.linspace(0, game.budget, self.points)[:-1]
        budgets = sorted({*map(game.spendable, steps.tolist()), game.budget})
        found: list[Found] = []
        stopped: StopReason = "finished"
        for number, budget in enumerate(budgets):
            part = portions.request(attrs.evolve(game, budget=budget), 1 / (len(budgets) - number))
            found.append(best_attack(part, *(each.attack.cuts for each in found[-1:])))
            portions.spent(found[-1].work)
            stopped = stopped if found[-1].stopped == "finished" else found[-1].stopped
        # What no larger budget can get below, no smaller one can.
        bounds = np.maximum.accumulate([each.bound for each in reversed(found)])[::-1].tolist()
        profits = [round(each.attack.profit, 6) for each in found]
        curve = tuple(
            CurvePoint(budget, profit, profit if is_proved(profit, bound) else round(bound, 6))
            for budget, profit, bound in zip(budgets, profits, bounds, strict=True)
        )
        whole = attrs.evolve(responded(game, found[-1].attack.cuts), curve=curve)
        aims = [each.kind for each in request.objectives]
        if aims == ["profit"]:
            return answer_for(game, whole, bounds[-1], stopped)
        gains = zip(found, profits, [math.inf, *profits], strict=False)
        front = [responded(game, each.attack.cuts) for each, profit, before in gains if profit < before]
        if aims[0] == "profit":
            return Answer("feasible", front[::-1], bound=curve[-1].bound, stopped=stopped)
        return Answer("feasible", front, bound=0.0, stopped=stopped)
