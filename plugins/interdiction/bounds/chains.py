"""The cheapest chain of growing sets, with one set for each level. Sets are known only by their class."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stressplan.core import Floats
from stressplan.plugins.interdiction.model import Wholes
from stressplan.simulation.jit import compiled


class Classes(NamedTuple):
    """Each holds the sets with all of `within` and none of `without`, both as bits."""

    within: Wholes
    without: Wholes
    costs: Floats
    """By level and class."""


@compiled
def cheapest_before(classes: Classes, after: Floats, ceiling: float, before: Floats) -> int:
    """Fills `before` with the cost of the lower levels of the cheapest chain through each level and class.

    `after` bounds that of the higher levels. Where a chain cannot stay under `ceiling`, it is infinite.
    Returns the number of pairs tried.
    """
    within, without, costs = classes
    tried = costs.size
    before[0] = 0
    for level in range(1, len(costs)):
        so_far = before[level - 1] + costs[level - 1]
        order = np.flatnonzero(so_far + after[level - 1] < ceiling)
        order = order[np.argsort(so_far[order])]
        values, members = so_far[order], within[order]
        for at in range(len(within)):
            before[level, at] = np.inf
            most = ceiling - costs[level, at] - after[level, at]
            for other in range(len(order)):
                tried += 1
                if values[other] >= most:
                    break
                if not members[other] & without[at]:
                    before[level, at] = values[other]
                    break
    return tried
