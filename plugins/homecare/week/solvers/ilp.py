"""Plans a week with the integer program of Smet et al."""

from __future__ import annotations

import time
from typing import ClassVar

import attrs

from stressplan.core import Answer, InputError, Request, Solver, option
from stressplan.core.milp import HIGHS, Search
from stressplan.plugins.homecare.model import WEEK
from stressplan.plugins.homecare.week.model import Week, WeekPlan
from stressplan.plugins.homecare.week.solvers.formulation import Formulation, count_bookings
from stressplan.plugins.homecare.week.solvers.grid import bookings_of, grid_of, plan_of

_LOADING_OVER_BUILDING = 6
"""The back end takes this many times as long to load a model as we to build it, and cannot be stopped."""


@attrs.frozen
class Ilp(Solver[Week, WeekPlan]):
    """The time-indexed integer program with modes and patterns, through PuLP. Proves small weeks."""

    kind: ClassVar[str] = "ilp"
    problems: ClassVar[tuple[str, ...]] = (WEEK,)
    objectives: ClassVar[tuple[str, ...]] = ("cost",)

    backend: str = option("PuLP's name of the solver to use.", default=HIGHS)
    most_variables: int = option(
        "Refuse a week that needs more, to spare the memory.", default=200_000, least=1
    )

    def solve(self, request: Request[Week, WeekPlan]) -> Answer[WeekPlan]:
        week, known = request.instance, request.warm_start
        grid = grid_of(week)
        if (size := count_bookings(grid)) > self.most_variables:
            raise InputError(
                f"{self.title()} needs {size:,} variables for this week, and most_variables is "
                f"{self.most_variables:,}; raise it, or use the solver 'lagrangian'"
            )
        if known is None or any(request.problem.check(week, known)):
            known = WeekPlan(())

        formulation, began = Formulation(grid), time.monotonic()
        for shift in range(len(grid.shift_start)):
            formulation.add_shift(shift)
            loading = _LOADING_OVER_BUILDING * (time.monotonic() - began)
            if request.stop_reason() or loading > request.seconds_left():
                return Answer("feasible", [known], stopped=request.stop_reason() or "time-limit")
        formulation.add_patterns()

        start = formulation.values_of(list(bookings_of(week, known)))
        result = Search(request, self.backend).run(formulation.model, start=start)
        plan = plan_of(week, formulation.bookings(result.values))
        return Answer(result.status, [plan], bound=result.bound, stopped=result.stopped)
