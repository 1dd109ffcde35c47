"""A first-order method for the master's linear programme: least cost at which each flight is covered.

It is primal-dual hybrid gradient with Halpern's anchoring. Unlike a simplex or barrier solver it goes on
from its last point when columns come and go, and gives central duals, on which pricing needs few rounds.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stressplan.core import Floats
from stressplan.simulation.jit import kernel


class Programme(NamedTuple):
    """Column `j` covers the rows `row[first[j]:first[j + 1]]`. No dual is below `least_dual`."""

    first: NDArray[np.uint32]
    row: NDArray[np.uint32]
    cost: Floats
    least_dual: float


class Iterate(NamedTuple):
    """One side of the method. `value` holds the start, and then the result."""

    value: Floats
    point: Floats
    anchor: Floats
    step: Floats


def improve(programme: Programme, shares: Floats, duals: Floats, balance: float, iterations: int) -> None:
    """Move `shares` and `duals` toward an optimum. `balance` is about a dual's size over a share's."""
    lengths, degrees = np.diff(programme.first), np.bincount(programme.row, minlength=len(duals))
    primal = Iterate(shares, shares.copy(), shares.copy(), 1 / (balance * np.maximum(lengths, 1)))
    dual = Iterate(
        duals, duals.copy(), duals.copy(), np.where(degrees, balance / np.maximum(degrees, 1), 0.0)
    )
    _iterate(programme, primal, dual, np.zeros(len(duals)), iterations)


def compile_relaxation() -> None:
    programme = Programme(np.array([0, 1], np.uint32), np.zeros(1, np.uint32), np.ones(1), 0.0)
    improve(programme, np.zeros(1), np.zeros(1), 1.0, 1)


@kernel
def _iterate(programme: Programme, primal: Iterate, dual: Iterate, covered: Floats, iterations: int) -> None:
    first, row, cost, least_dual = programme
    for iteration in range(iterations):
        pull = 1 / (iteration + 2)
        for column in range(len(cost)):
            reduced = cost[column]
            for entry in range(first[column], first[column + 1]):
                reduced -= dual.point[row[entry]]
            share = primal.value[column] = max(primal.point[column] - primal.step[column] * reduced, 0.0)
            reflected = 2 * share - primal.point[column]
            primal.point[column] = reflected + pull * (primal.anchor[column] - reflected)
            if reflected != 0.0:
                for entry in range(first[column], first[column + 1]):
                    covered[row[entry]] += reflected
        for flight in range(len(covered)):
            price = max(dual.point[flight] + dual.step[flight] * (1 - covered[flight]), least_dual)
            reflected = 2 * price - dual.point[flight]
            dual.value[flight], covered[flight] = price, 0.0
            dual.point[flight] = reflected + pull * (dual.anchor[flight] - reflected)
