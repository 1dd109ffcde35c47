"""The solvers that search for attacks and bound them."""

from __future__ import annotations

from typing import Any, ClassVar

import attrs

from stressplan.core import Answer, Request, option
from stressplan.core.milp import HIGHS, require_backend
from stressplan.plugins.interdiction.check import check_attack
from stressplan.plugins.interdiction.flow.response import responded
from stressplan.plugins.interdiction.model import Game, Plan, cells_of
from stressplan.plugins.interdiction.solvers.answers import answer_for
from stressplan.plugins.interdiction.solvers.campaign import best_attack
from stressplan.plugins.interdiction.solvers.plain import NetworkSolver


@attrs.frozen
class _Searching(NetworkSolver):
    gap: float = option(
        "Stop once the bound is within this share of the profit.", default=0.0, least=0, most=1
    )

    def _answer(self, request: Request[Game, Plan], **settings: Any) -> Answer[Plan]:
        game, start = request.instance, request.warm_start
        starts = [cells_of(game, start.cuts)] if start and not check_attack(game, start) else []
        found = best_attack(request, *starts, gap=self.gap, **settings)
        return answer_for(game, responded(game, found.attack.cuts), found.bound, found.stopped)


@attrs.frozen
class Duality(_Searching):
    """Exact. Local search and bounds from the operator's dual; an integer program closes any gap left."""

    kind: ClassVar[str] = "duality"

    backend: str = option("The PuLP back end, by its name in `pulp.listSolvers()`.", default=HIGHS)

    def solve(self, request: Request[Game, Plan]) -> Answer[Plan]:
        if self.backend != HIGHS:
            require_backend(self.backend)
        return self._answer(request, backend=self.backend)


@attrs.frozen
class LocalSearch(_Searching):
    """For large networks: the search and the bounds of `duality`, without the integer program."""

    kind: ClassVar[str] = "local-search"

    patience: int = option("Give up after so many rounds without a better attack.", default=5000, least=1)

    def solve(self, request: Request[Game, Plan]) -> Answer[Plan]:
        return self._answer(request, backend=None, patience=self.patience)
