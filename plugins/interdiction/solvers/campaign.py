"""Shares a budget among the local search, the bounds and the integer program."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stressplan.core import Floats, Request, StopReason, log
from stressplan.core.budget import Budget, BudgetSpentError
from stressplan.core.milp import HIGHS
from stressplan.plugins.interdiction.bounds.fractions import FractionBound
from stressplan.plugins.interdiction.flow.router import profit_step
from stressplan.plugins.interdiction.model import Game, Plan
from stressplan.plugins.interdiction.solvers.answers import is_proved, rounding_of
from stressplan.plugins.interdiction.solvers.dual_program import DualProgram
from stressplan.plugins.interdiction.solvers.hunt import Attack, Hunt

# Useful cells. On a tiny network the program is done before the compiled bounds have loaded, and on a large
# one it seldom gets anywhere, so it runs only once all else is done.
_TINY, _LARGE = 20, 500
_FIRST_WORK = 0.1
# The work of the program's root, and that before the program gets its turn, grow with the square of these.
_VARIABLES_IN_A_SECOND, _CELLS_IN_A_SECOND = 1500, 50
_SHARE_BEFORE_PROGRAM = 0.6
_PARAMETERS = {"mip_feasibility_tolerance": 1e-8, "mip_allow_restart": False}


class Found(NamedTuple):
    attack: Attack
    bound: float
    stopped: StopReason
    work: float


def best_attack(
    request: Request[Game, Plan],
    *starts: Floats,
    gap: float = 0.0,
    enough: float = -math.inf,
    backend: str | None = HIGHS,
    patience: int | None = None,
) -> Found:
    """It stops early at an attack that leaves no more than `enough`. Without a back end it is a heuristic."""
    campaign = _Campaign(request, gap, enough)
    for cuts in starts:
        campaign.hunt.consider(cuts)
    stopped: StopReason = "finished"
    try:
        with contextlib.suppress(_SettledError):
            campaign.run(starts, backend, patience)
    except BudgetSpentError:
        stopped = campaign.budget.stop_reason() or ("work-limit" if request.work_limit else "time-limit")
    return Found(campaign.hunt.best, campaign.bound, stopped, campaign.budget.work)


class _SettledError(Exception):
    """Unwinds a campaign that has what was asked for."""


class _Campaign:
    def __init__(self, request: Request[Game, Plan], gap: float, enough: float) -> None:
        self.budget = Budget(request)
        self.hunt = Hunt(request.instance, self.budget, request.seed)
        self.bound = 0.0
        self._game, self._gap, self._enough = request.instance, gap, enough
        self._step = profit_step(self.hunt.expansion)
        self._least_rents = np.zeros(len(self._game.sinks))

    def run(self, starts: tuple[Floats, ...], backend: str | None, patience: int | None) -> None:
        hunt, cells = self.hunt, len(self.hunt.expansion.arcs)
        self._raise(0.0 if self._game.most_units else hunt.intact.profit)
        hunting = self._hunting(starts, patience or cells + cells**2 // 100)
        next(hunting)  # whatever the limit, there is an attack: a defence that met none would look perfect
        if backend and cells <= _TINY:
            self._run_program(backend, _FIRST_WORK)
        tasks = [self._bounding_by_fractions(), hunting]
        if self._game.capacity_rule == "entry":
            tasks.append(self._bounding_by_sinks())
        if backend and cells <= _LARGE:
            self._take_turns(
                tasks, _SHARE_BEFORE_PROGRAM, self.budget.work + (cells / _CELLS_IN_A_SECOND) ** 2
            )
        else:
            self._take_turns(tasks, 1.0, math.inf)
        if backend:
            self._run_program(backend, math.inf)

    def _take_turns(self, tasks: list[Iterator[None]], until: float, most_work: float) -> None:
        """Each gets an equal part of the work, up to the share `until` of the budget."""
        spent = dict.fromkeys(tasks, 0.0)
        while spent and self.budget.used() < until and self.budget.work < most_work:
            task, before = min(spent, key=spent.__getitem__), self.budget.work
            if next(task, "done") == "done":
                del spent[task]
            else:
                spent[task] += self.budget.work - before
        self.budget.spend(0.0)

    def _hunting(self, starts: tuple[Floats, ...], patience: int) -> Iterator[None]:
        for _ in itertools.chain(self.hunt.openings(), map(self.hunt.descend, starts)):
            self._raise(0.0)
            yield
        while self.hunt.idle_rounds < patience:
            self.hunt.round()
            self._raise(0.0)
            yield

    def _bounding_by_fractions(self) -> Iterator[None]:
        fractions = FractionBound(self.hunt.expansion, self.hunt.route)
        while not fractions.is_final:
            fractions.refine()
            self._raise(fractions.bound)
            yield

    def _bounding_by_sinks(self) -> Iterator[None]:
        """Branching on rents suits a few sinks with a rent, and counting by level suits many."""
        from stressplan.plugins.interdiction.bounds.levels import LevelBound
        from stressplan.plugins.interdiction.bounds.market import Market
        from stressplan.plugins.interdiction.bounds.rents import RentBound

        hunt, budget, market = self.hunt, self.budget, Market(self.hunt.expansion)
        least = market.least_rents(budget)
        if self._step:  # otherwise they are those of a rounded network
            self._least_rents = least.astype(float) * market.unit
        rents, levels = RentBound(market, least, budget), LevelBound(market, least)
        lead, tried = 0.0, None
        while not (rents.is_final and (levels.is_final or rents.bound >= levels.bound)):
            before = budget.work
            if levels.is_final or (not rents.is_final and lead <= 0):
                rents.refine(hunt.best.profit, budget)
                lead += budget.work - before
                if rents.rivals is not tried:
                    hunt.stop((tried := rents.rivals).astype(float))
            else:
                levels.refine(hunt.best.profit, budget)
                lead -= budget.work - before
            self._raise(max(rents.bound, levels.bound))
            yield

    def _run_program(self, backend: str, most_work: float) -> None:
        """It looks only for a better attack, so that having no solution is a proof."""
        profit = self.hunt.best.profit
        program = DualProgram(self.hunt.expansion, self._least_rents)
        # HiGHS does not count the work of its root.
        self.budget.spend((len(program.model.variables) / _VARIABLES_IN_A_SECOND) ** 2)
        ceiling = profit - max(0.99 * self._step, rounding_of(profit) / 2, self._gap * profit)
        program.keep_below(ceiling)
        parameters = _PARAMETERS | {"mip_abs_gap": max(0.98 * self._step, 1e-7)}
        with self.budget.search(backend) as search:
            result = search.run(program.model, most_work=most_work, gap=self._gap, parameters=parameters)
        log.debug("attack_program", status=result.status, bound=result.bound, work=self.budget.work)
        if result.has_solution:
            self.hunt.consider(program.cuts_of(result.values))
        has_none = result.stopped == "finished" and result.bound is None
        self._raise(ceiling if has_none else min(result.bound or 0.0, ceiling))
        if result.stopped == "finished":
            raise _SettledError
        if most_work == math.inf:
            raise BudgetSpentError

    def _raise(self, bound: float) -> None:
        if self._step:
            bound = math.ceil(bound / self._step - 1e-3 - 1e-12 * abs(bound) / self._step) * self._step
        profit = self.hunt.best.profit
        self.bound = min(max(self.bound, bound), profit)
        if profit <= self._enough or is_proved(profit * (1 - self._gap), self.bound):
            raise _SettledError
