"""The exact solver of `home-care-delivery`."""

from __future__ import annotations

import math
from typing import ClassVar

import attrs

from stressplan.core import FROZEN_PAST, TOLERANCE, Answer, InputError, Request, Solver, StopReason, option
from stressplan.core.milp import HIGHS, Search
from stressplan.plugins.homecare.delivery.formulation import Formulation
from stressplan.plugins.homecare.delivery.objectives import expected_score
from stressplan.plugins.homecare.delivery.rounds import fitted, greedy, may_make
from stressplan.plugins.homecare.model import DELIVERY, Day, Rota

_MOST_ARCS = 200_000
_PARAMETERS = {"mip_feasibility_tolerance": 1e-8}
"""At the usual 1e-6, a big M of a day's length would let a visit be later than the checker forgives."""


@attrs.frozen
class Ilp(Solver[Day, Rota]):
    """The integer program of Gunawan, Lau and Lu, through PuLP. It proves small days and gives a bound."""

    kind: ClassVar[str] = "ilp"
    problems: ClassVar[tuple[str, ...]] = (DELIVERY,)
    objectives: ClassVar[tuple[str, ...]] = ("score",)
    features: ClassVar[frozenset[str]] = frozenset({FROZEN_PAST})

    backend: str = option("The PuLP back end, by its name in `pulp.listSolvers()`.", default=HIGHS)

    def solve(self, request: Request[Day, Rota]) -> Answer[Rota]:
        day = request.instance
        if not (day.visits and day.caregivers):
            return Answer("optimal", [fitted(day, Rota({}))], bound=0.0)
        if (arcs := len(day.caregivers) * len(day.visits) ** 2) > _MOST_ARCS:
            raise InputError(
                f"{self.title()} takes up to {_MOST_ARCS:,} arcs (caregivers times visits squared), "
                f"and this day has {arcs:,}; use iterated-local-search"
            )
        rota = greedy(day) if request.warm_start is None else fitted(day, request.warm_start)
        formulation = Formulation(day)
        for caregiver in day.caregivers:
            formulation.add_caregiver(caregiver)
            if reason := request.stop_reason():
                return _answer(day, rota, None, reason)
        formulation.close()
        search = Search(request, self.backend)
        result = search.run(formulation.model, start=formulation.values_of(rota), parameters=_PARAMETERS)
        if result.has_solution:
            rota = formulation.rota_of(result.values)
        return _answer(day, rota, result.bound, result.stopped)


def _answer(day: Day, rota: Rota, proved: float | None, stopped: StopReason) -> Answer[Rota]:
    """Status and bound speak of the score, whereas the program has the cost of changes taken off it."""
    bound = math.fsum(
        visit.probability
        * max(
            (visit.scores.get(each.id, visit.score) for each in day.caregivers if may_make(day, each, visit)),
            default=0,
        )
        for visit in day.visits
    )
    if proved is not None:
        bound = min(bound, proved + sum(cost for _, cost in day.change_costs.values()))
    score = expected_score(day, rota)
    if score >= bound - TOLERANCE * max(1.0, bound * 1e-3):
        return Answer("optimal", [rota], bound=score, stopped=stopped)
    return Answer("feasible", [rota], bound=bound, stopped=stopped)
