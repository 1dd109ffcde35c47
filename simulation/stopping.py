"""When to stop replaying: at a count, at a precision, or when the best plan is known.

Rules look only at fixed counts of replications, so no decision depends on workers, chunks or resuming.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Literal

import attrs
import numpy as np

from stressplan.core import Floats, InputError, Objective, option

_FIRST_LOOK = 100
_LEAST_TO_TRUST_NO_SPREAD = 3000


@attrs.frozen
class Precision:
    """Replay until the 95% intervals are narrow enough."""

    objective: str = option("The objective; by default the first.", default="")
    half_width: float | None = option(
        "The greatest half width, in the objective's unit.", default=None, above=0
    )
    relative: float | None = option(
        "The greatest half width as a share of the estimate.", default=None, above=0
    )
    of: Literal["means", "p95", "cvar95", "differences"] = option(
        "Whose intervals: each plan's `means`, `p95` or `cvar95`, or the `differences` from the first plan.",
        default="means",
    )

    def __attrs_post_init__(self) -> None:
        if (self.half_width is None) == (self.relative is None):
            raise InputError("give either `half_width` or `relative`")

    def is_met(self, samples: Sequence[Floats], objective: Objective) -> bool:
        from stressplan.simulation import statistics

        if self.of == "differences":
            estimates = [statistics.paired_difference(sample, samples[0]) for sample in samples[1:]]
        else:
            figure: Literal["mean", "p95", "cvar95"] = "mean" if self.of == "means" else self.of
            estimates = [statistics.measure(each, objective, figure) for each in samples]
        for estimate in estimates:
            allowed = self.half_width or (self.relative or 0.0) * abs(estimate.value)
            # A sample with no spread may only not have met a rare event yet.
            untested = estimate.half_width == 0 and len(samples[-1]) < _LEAST_TO_TRUST_NO_SPREAD
            if untested or not estimate.half_width <= allowed:
                return False
        return True


@attrs.frozen
class SelectBest:
    """Find the plan with the best mean, and stop replaying plans that have clearly lost."""

    objective: str = option("The objective; by default the first.", default="")
    confidence: float = option(
        "The least chance that the pick is right.", default=0.95, above=0.5, most=0.9999
    )
    tolerance: float = option(
        "A plan this close to the best, in the objective's unit, is as good.", default=0.0, least=0
    )

    def judge(self, losses: Mapping[str, Floats], plans: int, look: int) -> tuple[list[str], str | None]:
        """The plans that may still be best, and the pick if one can be made. Smaller `losses` are better.

        Only the best plan's `plans - 1` comparisons can mislead, each on one side. The chance of error is
        split among them, and among looks as 1 / (look (look + 1)), which sums to 1.
        """
        from stressplan.simulation.statistics import paired_difference

        error = (1 - self.confidence) / (max(plans - 1, 1) * look * (look + 1))
        gaps = {}
        for one, other in itertools.combinations(losses, 2):
            gaps[one, other] = paired_difference(losses[one], losses[other], 1 - 2 * error)
            gaps[other, one] = gaps[one, other].negated()
        left = [
            one for one in losses if not any(gaps[one, other].low > 0 for other in losses if other != one)
        ]
        left = left or list(losses)  # failed replications can make pairwise verdicts run in a circle
        trusted = all(len(each) >= _LEAST_TO_TRUST_NO_SPREAD for each in losses.values())
        for one in sorted(
            left, key=lambda name: sum(gaps[name, other].value for other in left if other != name)
        ):
            rivals = [gaps[one, other] for other in left if other != one]
            if all(gap.high <= self.tolerance and (trusted or gap.half_width > 0) for gap in rivals):
                return left, one
        return left, None


@attrs.frozen
class Verdict:
    """How many replications of each plan count, and what the rules found."""

    counts: Mapping[str, int]
    precision_met: bool | None = None
    candidates: Sequence[str] = ()
    best: str | None = None
    tied: Sequence[str] = ()
    """The leading plan and those that equal it in every replication; empty if none does."""


def replay_until(
    values: Callable[[Sequence[str], int], Mapping[str, Floats]],
    plans: Sequence[str],
    objectives: Sequence[Objective],
    most: int,
    precision: Precision | None = None,
    select_best: SelectBest | None = None,
) -> Verdict:
    """Ask for ever more replications until every rule is content, or `most` is reached.

    `values(plans, count)` gives each plan's first `count` replications, with a column per objective.
    A plan in which every replication fails is set aside, and the rules go on with the others.
    """
    if precision is None and select_best is None:
        values(plans, most)
        return Verdict(dict.fromkeys(plans, most))
    counts: dict[str, int] = {}
    left, best, met = list(plans), None, None
    tied: list[str] = []
    for look, count in enumerate(_looks(most), start=1):
        table = values(left, count)
        counts |= dict.fromkeys(left, count)
        left = [name for name in left if not np.isnan(table[name]).all()]
        needs_a_pair = select_best is not None or (precision is not None and precision.of == "differences")
        if not left or (look == 1 and needs_a_pair and len(left) == 1 < len(plans)):
            return Verdict(counts, False if precision else None, left if select_best else ())
        if select_best is not None:
            column = column_of(select_best.objective, objectives)
            sign = 1 if objectives[column].sense == "min" else -1
            losses = {name: sign * table[name][:, column] for name in left}
            left, best = select_best.judge(losses, len(plans), look)
            tied = _tied(best or left[0], {name: losses[name] for name in left})
        if precision is not None:
            column = column_of(precision.objective, objectives)
            met = precision.is_met([table[name][:, column] for name in left], objectives[column])
        if met is not False and (select_best is None or best is not None):
            break
    return Verdict(counts, met, left if select_best else (), best, tied)


def column_of(label: str, objectives: Sequence[Objective]) -> int:
    return [objective.label for objective in objectives].index(label) if label else 0


def _tied(leader: str, losses: Mapping[str, Floats]) -> list[str]:
    from stressplan.simulation.statistics import differences, is_tie

    equal = [name for name in losses if is_tie(differences(losses[name], losses[leader]))]
    return equal if len(equal) > 1 else []


def _looks(most: int) -> Iterator[int]:
    for step in itertools.count():
        count = round(_FIRST_LOOK * math.sqrt(2) ** step)
        yield min(count, most)
        if count >= most:
            return
