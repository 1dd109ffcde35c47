"""Improves a plan by planning the flights of a few pairings again."""

from __future__ import annotations

import attrs
import numpy as np

from stressplan.core import Flags, Floats
from stressplan.core.budget import Budget
from stressplan.core.milp import Model
from stressplan.plugins.airline.crew.solvers.columns.coding import Coding
from stressplan.plugins.airline.crew.solvers.columns.dive import ROOM, Pace, dive, rounded
from stressplan.plugins.airline.crew.solvers.columns.master import Master
from stressplan.plugins.airline.crew.solvers.columns.pool import Columns
from stressplan.plugins.airline.crew.solvers.columns.pricing import Pricer

_LEAST_FLIGHTS, _MOST_FLIGHTS = 120, 300
_ROUNDS = 5
_NO_GAIN = 1e-4
_COLUMNS_PER_FLIGHT = 4
_WORK_OF_A_MODEL = 1.0
_ABOUT_THEN = 600
"""Pairings within about so many minutes of each other count as equally close."""
_PARAMETERS = {"mip_heuristic_run_feasibility_jump": False, "mip_detect_symmetry": False}


@attrs.frozen
class Improver:
    pricer: Pricer
    coding: Coding
    budget: Budget
    pool: Columns
    duals: Floats
    """The pool and the duals of the whole relaxation."""
    rng: np.random.Generator

    def attempt(self, plan: Columns, reach: float) -> Columns:
        """A plan that is no dearer, by a dive or else by branch and bound. `reach` scales the part redone."""
        freed = self._neighbourhood(plan, reach * self.rng.integers(_LEAST_FLIGHTS, _MOST_FLIGHTS))
        old = plan.take(freed)
        closed = ~old.covered(len(self.duals))
        master = Master(self.pricer, old.plus(self.pool.take(self.pool.sum_of(closed) == 0)), self.duals)
        master.optimise()
        for _ in range(_ROUNDS):
            master.generate(ROOM)
        columns, duals = master.columns, master.duals.copy()
        if _cost(old) <= (1 + _NO_GAIN) * duals.sum():
            return plan
        new = self.coding.costed(dive(master, self.budget, Pace(0.1, 2)))
        if _cost(new) >= _cost(old):
            new = self.coding.costed(self._best_cover(old, new.plus(columns), duals))
        return plan.take(~freed).plus(new) if _cost(new) <= _cost(old) else plan

    def _neighbourhood(self, plan: Columns, flights: float) -> Flags:
        """Pairings near in time to one that costs more than its flights' duals, and others that do."""
        waste = np.maximum(plan.cost - plan.sum_of(self.duals), 0.0) + 1e-3 * self.pricer.typical_cost
        sizes = plan.flown.sum(axis=1)
        middle = plan.sum_of(self.pricer.departure) / sizes
        centre = self.rng.choice(len(waste), p=waste / waste.sum())
        distance = (np.abs(middle - middle[centre]) + _ABOUT_THEN) * self.rng.lognormal(0, 0.5, len(waste))
        distance[waste > 2 * waste.mean()] /= 2
        distance[centre] = 0.0
        order = np.argsort(distance)
        freed = np.zeros(len(waste), bool)
        freed[order[: np.searchsorted(sizes[order].cumsum(), flights) + 1]] = True
        return freed

    def _best_cover(self, start: Columns, others: Columns, duals: Floats) -> Columns:
        reduced = others.cost - others.sum_of(duals)
        best = np.argsort(reduced, kind="stable")[: _COLUMNS_PER_FLIGHT * start.flown.sum()]
        columns = start.plus(others.take(best[reduced[best] < _cost(start) - duals.sum()]))
        # Each crew on a flight pays the fare, so that a second one costs as much as a deadhead at most.
        model = Model()
        for cost in columns.cost + self.pricer.fare * columns.flown.sum(axis=1):
            model.binary(cost)
        holders = columns.matrix(len(duals)).tocsc()
        for flight in np.flatnonzero(np.diff(holders.indptr)):
            held_by = holders.indices[holders.indptr[flight] : holders.indptr[flight + 1]]
            model.constrain(((int(each), 1.0) for each in held_by), low=1)
        with self.budget.search() as search:
            given = dict.fromkeys(range(len(start.cost)), 1.0)
            found = search.run(model, start=given, most_work=_WORK_OF_A_MODEL, parameters=_PARAMETERS)
        return rounded(Master(self.pricer, columns.take(np.flatnonzero(found.values)), duals))


def _cost(columns: Columns) -> float:
    return float(columns.cost.sum())
