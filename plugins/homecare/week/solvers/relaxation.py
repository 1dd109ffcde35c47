"""Looks for the prices that give the highest bound, by Barahona and Anbil's volume algorithm."""

from __future__ import annotations

import math

import numpy as np

from stressplan.core import Flags, Floats
from stressplan.core.budget import Budget
from stressplan.plugins.homecare.week.solvers.grid import Grid
from stressplan.plugins.homecare.week.solvers.groups import groups_of
from stressplan.plugins.homecare.week.solvers.pricing import market_of, trade

_FIRST_PACE, _LEAST_PACE = 0.1, 1e-5
_PATIENCE = 20
_NEWEST_SHARE, _LEAST_NEWEST_SHARE = 0.1, 0.01
_MOST_STEPS = 3000
_SHARE_SETTLED, _STEPS_A_BATCH = 0.08, 100
_STRIDE_OF_TYPICAL, _STRIDE_OF_PRICE = 0.015, 0.002
_NEWEST_DRIFT, _NEWEST_LEANING = 0.3, 0.02
_WORK_OF_A_STEP, _WORK_OF_A_CELL = 6e-5, 8e-10


class Relaxation:
    def __init__(self, grid: Grid) -> None:
        self._grid, self._market = grid, market_of(grid, groups_of(grid.clash))
        self._price = _opening_prices(grid)
        self._value = trade(grid, self._market, self._price)
        self._pace, self._failures = _FIRST_PACE, 0
        self.bound = self._value
        """No plan costs less."""
        self._shortage, self._chosen = self._market.shortage.copy(), self._market.chosen.copy()
        rows = self._market.groups.sum(axis=0) * (grid.modes + 2)
        cells = rows @ grid.able @ (grid.shift_end - grid.shift_start)
        self._work = _WORK_OF_A_STEP + _WORK_OF_A_CELL * float(cells) * (1 + self._market.chains)

    def raise_bound(self, cost: float, budget: Budget, until: float) -> None:
        """`cost` is that of some plan, and `until` a share of the budget."""
        for _ in range(_MOST_STEPS):
            if self._pace < _LEAST_PACE or budget.used() >= until or not self._step(cost):
                return
            self.bound = max(self.bound, self._value)
            budget.spend(self._work)

    def choose_groups(self, typical: float, budget: Budget, until: float) -> Flags:
        """By task and shift, what suits the group in which the shift does best. The bound stays as it is.

        The most decided shifts are settled first, and the prices adapt to them. `typical` is a small cost.
        """
        market, price, drift = self._market, self._price.copy(), np.zeros_like(self._price)
        stride = _STRIDE_OF_TYPICAL * typical + _STRIDE_OF_PRICE * float(np.median(np.abs(price)))
        unsettled = np.flatnonzero(self._grid.able.any(axis=0))
        batches = _batches(len(unsettled) if len(market.groups) > 1 else 0)
        leaning = self._chosen.copy()
        for done, size in enumerate(batches):
            pause = budget.used() + (until - budget.used()) / (len(batches) - done)
            for _ in range(_STEPS_A_BATCH):
                if budget.used() >= pause:
                    break
                trade(self._grid, market, price)
                drift += _NEWEST_DRIFT * (market.shortage - drift)
                price += stride * drift
                leaning += _NEWEST_LEANING * (market.chosen - leaning)
                budget.spend(self._work * market.permitted.mean())
            order = np.argsort(-leaning[unsettled].max(axis=1), kind="stable")
            settled, unsettled = np.split(unsettled[order], [size])
            market.permitted[settled] = (
                np.arange(len(market.groups)) == leaning[settled].argmax(axis=1)[:, None]
            )
        suited: Flags = market.groups.T @ market.permitted.T
        return suited

    def _step(self, cost: float) -> bool:
        """Move the prices along a running mean of the shortages. False if there is nothing left to gain."""
        mean, newest = self._shortage, self._market.shortage
        norm = _dot(mean, mean)
        if norm < 1e-9 or cost <= self._value:
            return False
        price = self._price + self._pace * (cost - self._value) / norm * mean
        value = trade(self._grid, self._market, price)
        if value > self._value:
            self._price, self._value, self._failures = price, value, 0
            if _dot(mean, newest) >= 0:
                self._pace = min(2.0, 1.1 * self._pace)
        else:
            self._failures += 1
            if self._failures % _PATIENCE == 0:
                self._pace *= 0.66
        change = newest - mean
        shortest = -_dot(mean, change) / max(_dot(change, change), 1e-9)
        share = min(_NEWEST_SHARE, max(_LEAST_NEWEST_SHARE, shortest))
        mean += share * change
        self._chosen += share * (self._market.chosen - self._chosen)
        return True


def _batches(shifts: int) -> list[int]:
    """Ever fewer at once, since the last shifts must make up for the rounding of all the others."""
    sizes = []
    while shifts:
        sizes.append(math.ceil(_SHARE_SETTLED * shifts))
        shifts -= sizes[-1]
    return sizes


def _dot(first: Floats, second: Floats) -> float:
    return float((first * second).sum())  # BLAS would start threads, whose sums do not repeat


def _opening_prices(grid: Grid) -> Floats:
    """Each visit at its cost and the rent of its time, at the one rent that makes demand meet the hours."""
    tasks = np.arange(len(grid.modes))
    visits = np.array([pattern.bit_count() for pattern in range(2**grid.days)])
    preference = np.where(grid.able, grid.preference, grid.preference.max()).min(axis=1)
    hours = (grid.shift_end - grid.shift_start).sum()
    low, high = 1e-9, 1e20
    for _ in range(40):
        rent = math.sqrt(low * high)
        by_mode = grid.mode_cost + rent * grid.length
        price = by_mode.min(axis=1) + preference
        bought = visits[(grid.pattern_cost + price[:, None] * visits).argmin(axis=1)]
        demand = bought @ grid.length[tasks, by_mode.argmin(axis=1)]
        low, high = (rent, high) if demand > hours else (low, rent)
    return np.repeat(price[:, None], grid.days, axis=1)
