"""The default solver of `home-care-routing`."""

from __future__ import annotations

from typing import ClassVar

import attrs

from stressplan.core import FROZEN_PAST, Answer, Request, Solver, option
from stressplan.plugins.homecare.model import ROUTING, Day, Rota


@attrs.frozen
class RuinRecreate(Solver[Day, Rota]):
    """Takes nearby visits out of their routes and puts them back, under simulated annealing. Compiled."""

    kind: ClassVar[str] = "ruin-recreate"
    problems: ClassVar[tuple[str, ...]] = (ROUTING,)
    objectives: ClassVar[tuple[str, ...]] = ("cost",)
    features: ClassVar[frozenset[str]] = frozenset({FROZEN_PAST})

    patience: int = option("Stop after so many coolings in a row without a better plan.", default=8, least=1)

    def solve(self, request: Request[Day, Rota]) -> Answer[Rota]:
        from stressplan.plugins.homecare.routing.search.driver import RouteSearch

        day = request.instance
        if not day.visits:
            return Answer("optimal", [Rota({each.id: () for each in day.caregivers})])
        rota, stopped = RouteSearch(request, self.patience).run()
        return Answer("feasible", [rota], stopped=stopped)
