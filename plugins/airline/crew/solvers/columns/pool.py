"""Pairings as columns of the master problem."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from stressplan.core import Flags, Floats, Indices
from stressplan.plugins.airline.crew.solvers.columns.labelling import DEADHEAD


class Columns(NamedTuple):
    legs: NDArray[np.int32]
    """A row of leg codes per pairing, backwards, padded with -1, which reads as a deadhead."""
    base: Indices
    cost: Floats

    @property
    def flown(self) -> Flags:
        flown: Flags = (self.legs & DEADHEAD) == 0
        return flown

    def useful(self) -> Flags:
        """Which pairings operate any flight."""
        return np.asarray(self.flown.any(axis=1))

    def sum_of(self, by_flight: Floats | Flags) -> Floats:
        """For each pairing, the sum over the flights that it operates."""
        sums: Floats = np.where(self.flown, by_flight[self.legs >> 2], 0.0).sum(axis=1)
        return sums

    def flights_of(self, column: int) -> NDArray[np.int32]:
        legs = self.legs[column]
        flights: NDArray[np.int32] = legs[(legs & DEADHEAD) == 0] >> 2
        return flights

    def covered(self, flights: int) -> Flags:
        covered: Flags = np.bincount(self.legs[self.flown] >> 2, minlength=flights) > 0
        return covered

    def take(self, which: Flags | Indices | list[int]) -> Columns:
        return Columns(self.legs[which], self.base[which], self.cost[which])

    def plus(self, other: Columns) -> Columns:
        legs, base = np.concatenate([self.legs, other.legs]), np.concatenate([self.base, other.base])
        return Columns(legs, base, np.concatenate([self.cost, other.cost]))

    def riding(self, flights: Flags, fare: float) -> Columns:
        """With deadheads on these flights. Such a change is always legal, and costs at most the fare."""
        changed = self.flown & flights[self.legs >> 2]
        return Columns(
            self.legs | changed * np.int32(DEADHEAD), self.base, self.cost + fare * changed.sum(axis=1)
        )

    def best_for_each(self, flights: int, score: Floats) -> Indices:
        """For each flight that any operates, the column of least score that does."""
        order = np.argsort(score, kind="stable")
        rank, position = np.nonzero(self.flown[order])
        best = np.full(flights, len(order))
        np.minimum.at(best, self.legs[order[rank], position] >> 2, rank)
        columns: Indices = order[best[best < len(order)]]
        return columns

    def matrix(self, flights: int) -> scipy.sparse.csr_array:
        """A row per pairing, with a 1 for each flight that it operates."""
        flown = self.flown
        first = np.concatenate([[0], flown.sum(axis=1).cumsum()])
        entries = self.legs[flown] >> 2
        return scipy.sparse.csr_array(
            (np.ones(len(entries)), entries, first), shape=(len(first) - 1, flights)
        )
