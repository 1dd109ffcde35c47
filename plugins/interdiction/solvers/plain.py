"""Solvers that need no search: the operator's routings, and the attack that comes to mind first."""

from __future__ import annotations

from typing import Any, ClassVar

import attrs
import numpy as np

from stressplan.core import Answer, InputError, Request, Solver, option
from stressplan.plugins.interdiction.check import check_attack, profit_of
from stressplan.plugins.interdiction.flow.expansion import Expansion
from stressplan.plugins.interdiction.flow.response import responded, unattacked
from stressplan.plugins.interdiction.flow.router import Lanes, router_for
from stressplan.plugins.interdiction.model import (
    ATTACK,
    ROUTING,
    WHOLE_TRANSIT,
    Game,
    Plan,
    amounts_of,
    cells_of,
)
from stressplan.plugins.interdiction.solvers.spending import busiest_cuts

_LANES = 4


@attrs.frozen
class NetworkSolver(Solver[Game, Plan]):
    problems: ClassVar[tuple[str, ...]] = (ATTACK,)
    objectives: ClassVar[tuple[str, ...]] = ("profit",)
    features: ClassVar[frozenset[str]] = frozenset({WHOLE_TRANSIT})


@attrs.frozen
class Cheapest(NetworkSolver):
    """The most profitable routing of the intact network."""

    kind: ClassVar[str] = "cheapest"
    problems: ClassVar[tuple[str, ...]] = (ROUTING,)

    def solve(self, request: Request[Game, Plan]) -> Answer[Plan]:
        plan = Plan(amounts_of(request.instance, unattacked(request.instance)))
        return Answer("optimal", [plan], bound=profit_of(request.instance, plan))


@attrs.frozen
class SpreadOut(NetworkSolver):
    """Gives up some profit to use more arcs and steps, each less fully, so that a cut stops fewer."""

    kind: ClassVar[str] = "spread-out"
    problems: ClassVar[tuple[str, ...]] = (ROUTING,)

    aversion: float = option(
        "What a vehicle in the last quarter of an arc's capacity is charged, as a share of the mean profit.",
        default=0.1,
        least=0,
        most=100,
    )

    def solve(self, request: Request[Game, Plan]) -> Answer[Plan]:
        game, expansion = request.instance, Expansion(request.instance)
        best = router_for(expansion).route(game.capacity, game.demand)
        highest = self.aversion * best.profit / max(best.delivered.sum(), 1.0)
        lanes = Lanes(tuple(np.linspace(0, highest, _LANES).round(6).tolist()))
        flows = router_for(expansion, lanes).route(game.capacity, game.demand).flows
        return Answer("feasible", [Plan(amounts_of(game, flows))], bound=best.profit)


@attrs.frozen
class BusiestArcs(NetworkSolver):
    """Cuts the arcs that carry most vehicles in the intact network, while they do. A yardstick."""

    kind: ClassVar[str] = "busiest-arcs"

    def solve(self, request: Request[Game, Plan]) -> Answer[Plan]:
        game = request.instance
        return Answer("feasible", [responded(game, busiest_cuts(game, unattacked(game)))])


@attrs.frozen
class BestResponse(NetworkSolver):
    """The operator's best routing under the cuts that you give."""

    kind: ClassVar[str] = "best-response"

    cuts: tuple[dict[str, Any], ...] = option(
        "Each with `from`, `to`, `time` and `amount`; by default those of `start_from`, or none.", default=()
    )

    def solve(self, request: Request[Game, Plan]) -> Answer[Plan]:
        game = request.instance
        given = request.problem.load_plan(game, {"cuts": list(self.cuts), "flows": []})
        plan = request.warm_start if request.warm_start and not self.cuts else given
        for violation in check_attack(game, plan):
            raise InputError(f"{violation.place}: {violation.cause}", place="cuts")
        return Answer("feasible", [responded(game, cells_of(game, plan.cuts))])
