"""The stages of `column-generation`: cover, relax, bound, dive, improve, and prove."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Sequence

import numpy as np

from stressplan.core import Request, StopReason
from stressplan.core.budget import Budget, BudgetSpentError
from stressplan.core.log import log
from stressplan.plugins.airline.crew.exposure import Exposure
from stressplan.plugins.airline.crew.model import Crewing, CrewPlan, Pairing
from stressplan.plugins.airline.crew.solvers.base import Paired
from stressplan.plugins.airline.crew.solvers.columns.bound import bounds, flying_bound
from stressplan.plugins.airline.crew.solvers.columns.coding import Coding
from stressplan.plugins.airline.crew.solvers.columns.dive import ROOM, Pace, dive
from stressplan.plugins.airline.crew.solvers.columns.improve import Improver
from stressplan.plugins.airline.crew.solvers.columns.master import Master
from stressplan.plugins.airline.crew.solvers.columns.pool import Columns
from stressplan.plugins.airline.crew.solvers.columns.pricing import Pricer, graph_of
from stressplan.plugins.airline.crew.solvers.columns.relaxation import compile_relaxation
from stressplan.plugins.airline.crew.solvers.enumeration import all_pairings
from stressplan.plugins.airline.crew.solvers.partition import cheapest_partition

# The shares of the budget by which each stage ends.
_RELAXED_BY, _BOUNDED_BY, _DIVED_BY = 0.35, 0.5, 0.92

_WORK_FOR_A_COVER = 2.0
_SETTLED = 1e-4
"""The relaxation is done when a cycle of rounds changes its value by less than this share."""
_CYCLE = 5
_MOST_CYCLES = 20
_MOST_BOUNDS = 30
_FEW_FLIGHTS, _FEW_PAIRINGS = 60, 30_000
_EQUAL = 1e-9


class ColumnSearch:
    def __init__(
        self, request: Request[Crewing, CrewPlan], weight: float, exposure: Exposure | None, gap: float
    ) -> None:
        self._request, self._gap = request, gap
        self._coding = Coding(request.instance, weight, exposure)
        self._pricer = Pricer(graph_of(request.instance, weight, exposure))
        self._pricer.compile()
        compile_relaxation()
        self._budget = Budget(request)
        self._pricer.spend = self._budget.spend
        self._flights = len(request.instance.flights)
        self._bound = flying_bound(self._pricer, np.zeros(self._flights, bool))
        self._best: Columns | None = None
        self._linear_optimum = 0.0
        """An estimate, once the relaxation has settled."""

    def run(self, start: Sequence[Pairing] | None) -> Paired:
        """`start` is a legal plan to improve on."""
        if start is not None:
            self._offer(self._coding.columns(start))
        stopped: StopReason = "finished"
        try:
            stopped = self._search()
        except BudgetSpentError:
            stopped = self._budget.stop_reason() or stopped
        if self._best is None:
            return Paired(None, stopped=stopped)
        proved = self._is_proved
        bound = self._cost if proved else self._bound.value
        return Paired(self._coding.pairings(self._best), bound, proved, "finished" if proved else stopped)

    def _search(self) -> StopReason:
        master = Master(self._pricer, self._cover(), 1.1 * self._pricer.flying_pay)
        needed = master.open.copy()
        self._bound = flying_bound(self._pricer, needed)
        if not needed.any():
            self._offer(master.fixed)
            return "finished"
        with contextlib.suppress(BudgetSpentError):
            self._relax(master)
            self._raise_bound(master)
        pool, duals = master.columns, master.duals.copy()
        self._offer(dive(master, self._budget, Pace(0.04, 2, _DIVED_BY)))
        self._report("dived")
        if not self._is_proved and (stopped := self._prove()):
            return stopped
        rng = np.random.default_rng(self._request.seed)
        self._improve(Improver(self._pricer, self._coding, self._budget, pool, duals, rng))
        return self._budget.stop_reason() or "finished"

    def _cover(self) -> Columns:
        """Pairings that among them operate every flight that any can."""
        self._budget.granted = _WORK_FOR_A_COVER
        pool = self._coding.columns([]) if self._best is None else self._best
        while (missing := ~pool.covered(self._flights)).any():
            duals = np.where(missing, self._pricer.most_cost, self._pricer.flying_pay)
            for room, thorough in (2, False), (4 * ROOM, True), (self._pricer.most_room, True):
                found = self._pricer.price(duals, room, thorough=thorough)
                useful = found.columns.sum_of(missing) > 0
                if useful.any() or found.exact:
                    break
            if not useful.any():
                break
            columns = found.columns.take(useful)
            pool = pool.plus(
                columns.take(np.unique(columns.best_for_each(self._flights, found.reduced[useful])))
            )
        self._budget.granted = 0.0
        self._report("covered")
        return pool

    def _relax(self, master: Master) -> None:
        master.optimise()
        value = np.inf
        for turn in range(1, _CYCLE * _MOST_CYCLES + 1):
            if self._budget.used() > _RELAXED_BY:
                break
            if turn % _CYCLE:
                master.generate(ROOM)
                continue
            master.generate(4 * ROOM, thorough=True)
            value, before = float(master.duals.sum()), value
            if abs(value - before) <= _SETTLED * value:
                self._linear_optimum = value
                break
        master.optimise(effort=4)
        self._report("relaxed", value=float(master.duals.sum()), rounds=turn)

    def _raise_bound(self, master: Master) -> None:
        duals = np.mean(master.recent_duals, axis=0)
        for bound in itertools.islice(bounds(self._pricer, master.open, duals), _MOST_BOUNDS):
            self._bound = max(self._bound, bound, key=lambda each: each.value)
            lowered = float(bound.duals.sum())
            if self._budget.used() > _BOUNDED_BY or lowered - bound.value <= _SETTLED * lowered:
                break
        self._report("bounded")

    def _improve(self, improver: Improver) -> None:
        goal = (1 + self._gap + _EQUAL) * max(self._linear_optimum, self._bound.value)
        failures, patience = 0, 5 + self._flights // 50
        while self._best is not None and self._cost > goal and failures < patience:
            before, self._best = self._cost, improver.attempt(self._best, 1 + 2 * failures / patience)
            failures = 0 if self._cost < before * (1 - 1e-6) else failures + 1
            self._report("improved")

    def _prove(self) -> StopReason | None:
        """Solve a small schedule exactly, over the pairings that could be in a better plan."""
        crewing = self._request.instance
        if self._flights > _FEW_FLIGHTS or self._budget.stop_reason() or self._best is None:
            return None
        if (pairings := all_pairings(crewing, _FEW_PAIRINGS)) is None:
            return None
        columns = self._coding.columns(pairings)
        reduced = columns.cost - columns.sum_of(self._bound.duals)
        columns = self._best.plus(columns.take(self._bound.value + reduced < self._cost))
        rows = [columns.flights_of(at).tolist() for at in range(len(columns.cost))]
        with self._budget.search() as search:
            partition = cheapest_partition(
                rows, columns.cost.tolist(), search, start=range(len(self._best.cost))
            )
        if partition.chosen is not None:
            self._offer(columns.take(partition.chosen))
        if partition.proved:
            self._bound = self._bound._replace(value=self._cost)
        return partition.stopped

    def _offer(self, plan: Columns) -> None:
        plan = self._coding.costed(plan.take(plan.useful()))
        if plan.cost.sum() < self._cost:
            self._best = plan

    @property
    def _cost(self) -> float:
        return np.inf if self._best is None else float(self._best.cost.sum())

    @property
    def _is_proved(self) -> bool:
        return self._cost <= self._bound.value * (1 + _EQUAL)

    def _report(self, stage: str, **facts: float) -> None:
        log.debug(stage, cost=self._cost, bound=self._bound.value, work=round(self._budget.work, 2), **facts)
