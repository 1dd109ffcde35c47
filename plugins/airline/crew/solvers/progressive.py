"""Progressive pairing generation, as in section 4.3 of Ilagan and Sy (2017)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from stressplan.core import TOLERANCE
from stressplan.plugins.airline.crew.model import Leg
from stressplan.plugins.airline.crew.solvers.candidates import Candidate, Candidates
from stressplan.plugins.airline.crew.solvers.partition import cheapest_partition

_FIRST_LEGS_AT_ONCE = 120
_BREADTH = 100
_GAP = 0.01
_WORK_OF_A_MODEL = 0.3


def progressive_plan(candidates: Candidates) -> list[Candidate]:
    """Pairings of one duty, then of more, then with deadheads, each for the flights that are left.

    Where the paper has an artificial pairing for each flight, this has a legal one that deadheads there and
    back. So the plan is complete whenever the budget ends.
    """
    most_duties = candidates.crewing.rules.max_duties
    left, plan = dict(candidates.lone), list[Candidate]()
    stages = [*((duties, False) for duties in range(1, most_duties + 1)), (most_duties, True)]
    for duties, deadheads in stages:
        # One model for a whole week would be too slow, so a stage takes its first legs in order of time.
        rows = list(left)
        for at in range(0, len(rows), _FIRST_LEGS_AT_ONCE):
            if candidates.search.stop_reason():
                break
            legs = {row: Leg(candidates.crewing.flights[row].id) for row in left}
            firsts = [legs[row] for row in rows[at : at + _FIRST_LEGS_AT_ONCE] if row in left]
            offered = list(candidates.chained(legs.values(), firsts, duties, _BREADTH, deadheads))
            touched = sorted({row for each in offered for row in each.rows})
            for chosen in cheapest_of(candidates, [left[row] for row in touched], offered, gap=_GAP):
                if len(chosen.rows) > 1:
                    plan.append(chosen)
                    for row in chosen.rows:
                        del left[row]
    plan += left.values()
    return cheapest_of(candidates, plan, candidates.joined(plan), gap=0.0)


def cheapest_of(
    candidates: Candidates, plan: Sequence[Candidate], offered: Iterable[Candidate], gap: float
) -> list[Candidate]:
    """The best partition found of the flights that `plan` operates. It is no dearer than `plan`."""
    columns = [*plan, *offered]
    if len(columns) == len(plan):
        return columns
    start = min(
        range(len(plan)), _greedy(columns, plan), key=lambda each: sum(columns[at].price for at in each)
    )
    found = cheapest_partition(
        [each.rows for each in columns],
        [each.price for each in columns],
        candidates.search,
        start=start,
        most_work=_WORK_OF_A_MODEL,
        gap=gap,
    )
    assert found.chosen is not None
    return [columns[at] for at in found.chosen]


def _greedy(columns: Sequence[Candidate], plan: Sequence[Candidate]) -> Sequence[int]:
    """A partition from the columns that save most by replacing whole pairings of the plan."""
    owner = {row: at for at, each in enumerate(plan) for row in each.rows}
    savers = []
    for position, column in enumerate(columns):
        replaced = {owner[row] for row in column.rows}
        if sum(len(plan[at].rows) for at in replaced) == len(column.rows):
            saving = sum(plan[at].price for at in sorted(replaced)) - column.price
            if saving > TOLERANCE:
                savers.append((-saving, position, replaced))
    chosen, kept = [], set(range(len(plan)))
    for _, position, replaced in sorted(savers):
        if replaced <= kept:
            kept -= replaced
            chosen.append(position)
    return [*sorted(kept), *chosen]
