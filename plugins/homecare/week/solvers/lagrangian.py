"""The default solver of `home-care-week`."""

from __future__ import annotations

from typing import ClassVar

import attrs

from stressplan.core import Answer, Request, Solver, option
from stressplan.plugins.homecare.model import WEEK
from stressplan.plugins.homecare.week.model import Week, WeekPlan


@attrs.frozen
class Lagrangian(Solver[Week, WeekPlan]):
    """Prices each visit to get a bound and an area for each shift, then plans by annealing. Compiled."""

    kind: ClassVar[str] = "lagrangian"
    problems: ClassVar[tuple[str, ...]] = (WEEK,)
    objectives: ClassVar[tuple[str, ...]] = ("cost",)

    patience: int = option("Stop after so many coolings in a row without a better plan.", default=4, least=1)

    def solve(self, request: Request[Week, WeekPlan]) -> Answer[WeekPlan]:
        from stressplan.plugins.homecare.week.solvers.search import WeekSearch  # Importing numba is slow.

        return WeekSearch(request, self.patience).run()
