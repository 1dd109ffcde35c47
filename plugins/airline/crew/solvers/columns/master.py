"""The master problem: a pool of columns, shares of them that cover the open flights, and duals."""

from __future__ import annotations

from collections import deque

import numpy as np

from stressplan.core import Flags, Floats, Indices
from stressplan.plugins.airline.crew.solvers.columns.pool import Columns
from stressplan.plugins.airline.crew.solvers.columns.pricing import Pricer
from stressplan.plugins.airline.crew.solvers.columns.relaxation import Programme, improve

_ITERATIONS = 150
_COLUMNS_PER_FLIGHT = 12
_IN_USE = 1e-4
_RECENT = 8
_ENTRIES_PER_SECOND = 4e8
_WORK_OF_A_ROUND = 1e-3


class Master:
    """The pool always covers every open flight, so that a plan can be rounded from it at any time."""

    def __init__(self, pricer: Pricer, columns: Columns, duals: Floats) -> None:
        self._pricer = pricer
        self.open: Flags = columns.covered(len(duals))
        self.columns, self.shares = columns, np.zeros(len(columns.cost))
        self.duals: Floats = np.where(self.open, duals, 0.0)
        self.fixed = columns.take([])
        self.recent_duals: deque[Floats] = deque([self.duals.copy()], _RECENT)
        """Their mean is nearer to the duals of the whole programme than any one of them."""

    def reduced_costs(self) -> Floats:
        return self.columns.cost - self.columns.sum_of(self.duals)

    def optimise(self, effort: int = 1) -> None:
        matrix = self.columns.matrix(len(self.open))
        first, rows = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
        # A flight may be covered twice for the price of a deadhead, so no dual is below minus the fare.
        programme = Programme(first, rows, self.columns.cost, -self._pricer.fare)
        balance = 2 * max(float(np.abs(self.duals[self.open]).mean()), 1e-3 * self._pricer.typical_cost)
        improve(programme, self.shares, self.duals, balance, effort * _ITERATIONS)
        self._pricer.spend(_WORK_OF_A_ROUND + effort * _ITERATIONS * len(rows) / _ENTRIES_PER_SECOND)

    def generate(self, room: int, *, thorough: bool = False) -> None:
        """One round: add the columns that pricing finds, and optimise again."""
        priced = self._pricer.price(np.where(self.open, self.duals, -np.inf), room, thorough=thorough)
        self._purge()
        self.add(priced.columns)
        self.optimise()
        self.recent_duals.append(self.duals.copy())

    def add(self, columns: Columns) -> None:
        self.columns = self.columns.plus(columns)
        self.shares = np.concatenate([self.shares, np.zeros(len(columns.cost))])

    def fix(self, chosen: Indices | list[int]) -> None:
        """Put into the plan some columns that share no flight. All others then ride on those flights."""
        columns = self.columns.take(chosen)
        self.fixed = self.fixed.plus(columns)
        closed = columns.covered(len(self.open))
        self.open &= ~closed
        self.duals[closed] = 0.0
        self.columns = self.columns.riding(closed, self._pricer.fare)
        self._keep(self.columns.useful())

    def disjoint(self, order: Indices, flights: float) -> list[int]:
        """Columns in this order that share no flight, until they hold so many flights."""
        taken, chosen = np.zeros(len(self.open), bool), []
        for column in order.tolist():
            own = self.columns.flights_of(column)
            if not taken[own].any():
                taken[own] = True
                chosen.append(column)
                flights -= len(own)
                if flights <= 0:
                    break
        return chosen

    def _purge(self) -> None:
        most = _COLUMNS_PER_FLIGHT * int(self.open.sum())
        if len(self.shares) > most:
            reduced = self.reduced_costs()
            keep = (self.shares > _IN_USE) | (reduced < np.partition(reduced, most)[most])
            keep[self.columns.best_for_each(len(self.open), reduced)] = True
            self._keep(keep)

    def _keep(self, which: Flags) -> None:
        self.columns, self.shares = self.columns.take(which), self.shares[which]
