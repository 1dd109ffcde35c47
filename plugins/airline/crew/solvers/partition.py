"""The set-partitioning model: the cheapest columns that hold each row exactly once."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

from stressplan.core import Request, StopReason
from stressplan.core.milp import Model, Search

# On these models each of them costs more time than it saves, and presolve cannot be interrupted.
_PARAMETERS = {"presolve": "off", "mip_heuristic_run_feasibility_jump": False, "mip_detect_symmetry": False}


class Partition(NamedTuple):
    chosen: list[int] | None
    """Positions among the columns, or None if no partition was found."""
    cost: float | None
    bound: float | None
    proved: bool
    """True if no partition is cheaper or, where none was found, if there is none."""
    stopped: StopReason


def cheapest_partition(
    columns: Sequence[Collection[int]],
    costs: Sequence[float],
    request: Request[Any, Any] | Search,
    *,
    start: Iterable[int] | None = None,
    share: float = 1.0,
    most_work: float = math.inf,
    gap: float = 0.0,
) -> Partition:
    """The rows are those that any column holds. Pass a `Search` to share one budget among several calls.

    `start` is a partition to improve on, and the other options are those of `Search.run`.
    """
    row_sets = [frozenset(column) for column in columns]
    cheapest: dict[frozenset[int], int] = {}
    for position, rows in enumerate(row_sets):
        if costs[position] < costs[cheapest.setdefault(rows, position)]:
            cheapest[rows] = position

    model = Model()
    variables = {rows: model.binary(costs[position]) for rows, position in cheapest.items()}
    holders: defaultdict[int, list[tuple[int, float]]] = defaultdict(list)
    for rows, variable in variables.items():
        for row in rows:
            holders[row].append((variable, 1.0))
    for row in sorted(holders):
        model.constrain(holders[row], low=1, high=1)

    result = (request if isinstance(request, Search) else Search(request)).run(
        model,
        start=None if start is None else {variables[row_sets[position]]: 1.0 for position in start},
        share=share,
        most_work=most_work,
        gap=gap,
        parameters=_PARAMETERS,
    )
    chosen = sorted(at for at, value in zip(cheapest.values(), result.values, strict=False) if value)
    proved = result.status in ("optimal", "infeasible")
    return Partition(
        chosen if result.has_solution else None, result.objective, result.bound, proved, result.stopped
    )
