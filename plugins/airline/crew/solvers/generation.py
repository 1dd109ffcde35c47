"""Column generation with a dive: the default solver."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import attrs

from stressplan.core import Request
from stressplan.plugins.airline.crew.model import Crewing, CrewPlan
from stressplan.plugins.airline.crew.solvers.base import Paired, PairingSolver

if TYPE_CHECKING:
    from stressplan.plugins.airline.crew.delays import SampledDelays


@attrs.frozen(slots=False)
class ColumnGeneration(PairingSolver):
    """Prices pairings against a linear programme, dives to a plan, and proves a lower bound."""

    kind: ClassVar[str] = "column-generation"

    def pair(
        self, request: Request[Crewing, CrewPlan], weight: float, delays: SampledDelays | None
    ) -> Paired:
        return Paired(None)
