"""Column generation with a dive: the default solver."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import attrs

from stressplan.core import Request, option
from stressplan.plugins.airline.crew.model import Crewing, CrewPlan
from stressplan.plugins.airline.crew.solvers.base import Paired, PairingSolver

if TYPE_CHECKING:
    from stressplan.plugins.airline.crew.delays import SampledDelays


@attrs.frozen(slots=False)
class ColumnGeneration(PairingSolver):
    """Prices pairings against a linear programme, dives to a plan, and proves a lower bound."""

    kind: ClassVar[str] = "column-generation"

    gap: float = option(
        "Stop once the plan is within this share of the linear optimum.", default=0.001, least=0, most=1
    )

    def pair(
        self, request: Request[Crewing, CrewPlan], weight: float, delays: SampledDelays | None
    ) -> Paired:
        from stressplan.plugins.airline.crew.exposure import Exposure
        from stressplan.plugins.airline.crew.solvers.columns.search import ColumnSearch

        crewing, start = request.instance, request.warm_start
        exposure = Exposure(crewing, delays) if weight and delays else None
        usable = start is not None and not any(request.problem.check(crewing, start))
        return ColumnSearch(request, weight, exposure, self.gap).run(
            start.pairings if start and usable else None
        )
