"""Shares a budget among a first plan, the bound, the choice of areas, and annealing."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from stressplan.core import Answer, Flags, Request, StopReason, log
from stressplan.core.budget import Budget, BudgetSpentError
from stressplan.plugins.homecare.chance import chance_from
from stressplan.plugins.homecare.week.model import Week, WeekPlan
from stressplan.plugins.homecare.week.solvers import annealing
from stressplan.plugins.homecare.week.solvers.grid import Booking, Grid, bookings_of, grid_of, plan_of
from stressplan.plugins.homecare.week.solvers.relaxation import Relaxation

# Shares of the budget by which each stage ends.
_FIRST_PLAN, _BOUND, _AREAS, _FILLED = 0.05, 0.2, 0.4, 0.45
# Moves for each task and day. A thorough cooling gets more of them in a larger week.
_QUICK, _THOROUGH_A_TASK, _MOST_THOROUGH = 500, 1000, 100_000
# Temperatures, in typical differences of cost.
_WARM, _HOTTER, _COLD = 0.2, (0.5, 2.0), 0.015
_MOST_MOVES_AT_ONCE, _FEWEST_STAGES = 20_000, 50
_WORK_OF_A_MOVE = 3e-7


class WeekSearch:
    def __init__(self, request: Request[Week, WeekPlan], patience: int) -> None:
        self._request, self._patience = request, patience
        grid = self._grid = grid_of(request.instance)
        self._tools = annealing.tools_of(grid, chance_from(request.seed))
        self._relaxation = Relaxation(grid)
        self._typical, self._is_whole = _typical_difference(grid), _has_whole_costs(grid)
        self._state = annealing.empty_rounds(grid, self._tools)
        self._best, self._cost = self._state.best.copy(), float(self._state.totals[1])
        if request.warm_start is not None:
            self._load(each[:2] for each in bookings_of(request.instance, request.warm_start))
        # Moving nothing compiles the moves, which the budget must not pay for.
        annealing.anneal(grid, self._state, self._tools, annealing.choices_of(grid, grid.able), 0, 1.0)
        self._budget = Budget(request)

    def run(self) -> Answer[WeekPlan]:
        stopped: StopReason | None = None
        with contextlib.suppress(BudgetSpentError):
            self._search()
        if not self._is_optimal:
            stopped = self._budget.stop_reason()
        plan = plan_of(self._request.instance, self._bookings())
        if self._is_optimal:
            return Answer("optimal", [plan], bound=self._cost)
        return Answer("feasible", [plan], bound=self._bound, stopped=stopped or "finished")

    def _search(self) -> None:
        able, budget, relaxation = self._grid.able, self._budget, self._relaxation
        self._cool(able, _QUICK, _WARM, _FIRST_PLAN)
        relaxation.raise_bound(self._cost, budget, _BOUND)
        log.debug("week_bounded", cost=self._cost, bound=self._bound, used=budget.used(), work=budget.work)
        if not self._is_optimal and self._grid.clash.any():
            # Annealing seldom moves a whole shift to another area, so the prices choose the areas.
            suited = relaxation.choose_groups(self._typical, budget, _AREAS)
            self._load([])
            self._cool(able & suited, _QUICK, _WARM, _FILLED, _WARM)
        failures, effort = 0, min(_THOROUGH_A_TASK * len(able), _MOST_THOROUGH)
        # The last is hot enough to give visits up, and so to change which ones are missed.
        melting = max(*_HOTTER, _WARM * _dearest_pattern(self._grid) / self._typical)
        for hot in itertools.cycle((_WARM, *_HOTTER, melting)):
            if self._is_optimal or failures == self._patience:
                return
            before = self._cost
            self._cool(able, effort, hot, 1.0)
            log.debug("week_cooled", cost=self._cost, used=budget.used(), work=budget.work)
            failures = 0 if self._cost < before else failures + 1
            self._load((task, shift) for shift, row in enumerate(self._best) for task in row[1 : row[0] + 1])

    def _cool(self, allowed: Flags, effort: int, hot: float, until: float, cold: float = _COLD) -> None:
        """Anneal until the effort is spent, or the budget up to the share `until`."""
        choices, budget = annealing.choices_of(self._grid, allowed), self._budget
        moves, began = effort * self._state.shift_of.size, budget.used()
        at_once = min(_MOST_MOVES_AT_ONCE, moves // _FEWEST_STAGES)
        progress, done = 0.0, 0
        while progress < 1 and not self._is_optimal:
            heat = self._typical * hot * (cold / hot) ** progress
            annealing.anneal(self._grid, self._state, self._tools, choices, at_once, heat)
            self._keep_if_best()
            budget.spend(at_once * _WORK_OF_A_MOVE)
            done += at_once
            progress = max(done / moves, (budget.used() - began) / max(until - began, 1e-9))

    def _load(self, visits: Iterable[tuple[int, int]]) -> None:
        state = self._state = annealing.empty_rounds(self._grid, self._tools)
        for task, shift in visits:
            annealing.append(self._grid, state, self._tools, task, shift)
        state.best[:], state.totals[1] = state.rounds, state.totals[0]
        self._keep_if_best()

    def _keep_if_best(self) -> None:
        if (cost := float(self._state.totals[1])) < self._cost - self._leeway:
            self._best, self._cost = self._state.best.copy(), cost

    def _bookings(self) -> Iterator[Booking]:
        for shift, row in enumerate(self._best):
            times = np.zeros((row[0], 2), np.intp)
            annealing.write_times(self._grid, self._tools, shift, row, times)
            for task, (start, length) in zip(row[1:].tolist(), times.tolist(), strict=False):
                yield Booking(task, shift, start, length)

    @property
    def _leeway(self) -> float:
        """For the rounding in long sums."""
        return 1e-6 + 1e-11 * abs(self._cost)

    @property
    def _bound(self) -> float:
        bound = self._relaxation.bound
        return float(math.ceil(bound - self._leeway)) if self._is_whole else bound

    @property
    def _is_optimal(self) -> bool:
        return self._cost <= self._bound + self._leeway


def _typical_difference(grid: Grid) -> float:
    """The median difference in cost between neighbouring choices for one visit."""
    with np.errstate(invalid="ignore"):
        kinds = (
            np.diff(grid.mode_cost),
            np.diff(np.where(grid.able, grid.preference, np.inf)[:, :: grid.days]),
            np.diff(np.sort(grid.pattern_cost)),
        )
    sizes = [np.abs(each[np.isfinite(each) & (each != 0)]) for each in kinds]
    # Patterns are many, and their differences are mostly those of frequency, which dwarf the rest.
    chosen = next((each for each in (np.concatenate(sizes[:2]), sizes[2]) if len(each)), [1.0])
    return float(np.median(chosen))


def _dearest_pattern(grid: Grid) -> float:
    return float(np.abs(grid.pattern_cost[np.isfinite(grid.pattern_cost)]).max())


def _has_whole_costs(grid: Grid) -> bool:
    costs = grid.idle_cost, grid.mode_cost, grid.preference, grid.pattern_cost
    return all(np.array_equal(each, np.round(each)) for each in costs)
