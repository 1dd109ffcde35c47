"""The default solver of `home-care-delivery`."""

from __future__ import annotations

from typing import ClassVar

import attrs

from stressplan.core import FROZEN_PAST, Answer, Request, Solver, option
from stressplan.plugins.homecare.model import DELIVERY, Day, Rota


@attrs.frozen
class IteratedLocalSearch(Solver[Day, Rota]):
    """Roulette insertion, six moves and two perturbations, after Gunawan, Lau and Lu. Compiled."""

    kind: ClassVar[str] = "iterated-local-search"
    problems: ClassVar[tuple[str, ...]] = (DELIVERY,)
    objectives: ClassVar[tuple[str, ...]] = ("score",)
    features: ClassVar[frozenset[str]] = frozenset({FROZEN_PAST})

    patience: int = option("Stop after so many rounds in a row without a higher score.", default=30, least=1)

    def solve(self, request: Request[Day, Rota]) -> Answer[Rota]:
        day = request.instance
        if not (day.visits and day.caregivers):
            return Answer("optimal", [Rota({each.id: () for each in day.caregivers})], bound=0.0)

        from stressplan.plugins.homecare.delivery.search.driver import DeliverySearch

        rota, stopped = DeliverySearch(request).run(self.patience)
        return Answer("feasible", [rota], stopped=stopped)
