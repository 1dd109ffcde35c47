"""The numbers of a study as one JSON document, and its tables per activity and resource."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from stressplan.core import Floats, Network, Objective
from stressplan.simulation import statistics
from stressplan.simulation.attribution import MEASURES, Attribution
from stressplan.simulation.chunks import Chunk
from stressplan.simulation.statistics import Estimate

CONFIDENCE = 0.95
TAIL_LEVEL = 0.95
_MOST_PLANS_COMPARED_IN_ALL_PAIRS = 6
_MOST_FAILURES_LISTED = 20


def replayed(chunk: Chunk, objectives: Sequence[Objective]) -> dict[str, Any]:
    return {each.label: _estimates(chunk.values[:, column], each) for column, each in enumerate(objectives)}


def comparisons(chunks: Mapping[str, Chunk], objectives: Sequence[Objective]) -> list[dict[str, Any]]:
    """Later plans minus earlier ones: every pair or, among many plans, those with the first or the best."""
    pairs = list(itertools.combinations(chunks, 2))
    # The best plan is picked by the data, so the correction covers all pairs even when fewer are listed.
    confidence = statistics.corrected(CONFIDENCE, len(pairs))
    rows = []
    for column, objective in enumerate(objectives):
        sign = 1 if objective.sense == "min" else -1
        values = {name: chunk.values[:, column] for name, chunk in chunks.items()}
        means = {name: sign * statistics.mean(_succeeded(each)).value for name, each in values.items()}
        anchors = {next(iter(chunks)), min(means, key=lambda name: (math.isnan(means[name]), means[name]))}
        for against, plan in pairs:
            if len(chunks) > _MOST_PLANS_COMPARED_IN_ALL_PAIRS and not anchors & {against, plan}:
                continue
            alone = statistics.paired_difference(values[plan], values[against], CONFIDENCE)
            joint = statistics.paired_difference(values[plan], values[against], confidence)
            loss = joint if sign == 1 else joint.negated()
            rows.append(
                {
                    "plan": plan,
                    "against": against,
                    "objective": objective.label,
                    "mean": _number(alone.value),
                    "ci": _interval(alone),
                    "ci_corrected": _interval(joint),
                    "verdict": "better"
                    if loss.high < 0
                    else "worse"
                    if loss.low > 0
                    else "no clear difference",
                }
            )
    return rows


def failures(chunks: Mapping[str, Chunk]) -> list[dict[str, Any]]:
    """The first failures of each plan; the table of replications has them all."""
    return [
        {"plan": name, "replication": number, "error": cause}
        for name, chunk in chunks.items()
        for number, cause in itertools.islice(chunk.errors.items(), _MOST_FAILURES_LISTED)
    ]


def activity_table(plan: str, network: Network, sums: Attribution | None) -> pd.DataFrame:
    about = {
        "activity": network.ids,
        "resources": [", ".join(each) for each in network.resources_of],
        "place": [each.place for each in network.activities],
        "planned_start": network.planned_start,
    }
    return _means_table(plan, about, sums.activities if sums else None, sums.replications if sums else 0)


def resource_table(plan: str, network: Network, sums: Attribution | None) -> pd.DataFrame:
    work = np.array([len(each.sequence) for each in network.resources], dtype=np.int64)
    about = {"resource": [each.id for each in network.resources], "activities": work}
    table = _means_table(plan, about, sums.resources if sums else None, sums.replications if sums else 0)
    for per_activity in ("lateness", "late", "dropped"):
        table[per_activity] /= table["activities"].clip(lower=1)
    return table


def _means_table(plan: str, about: Mapping[str, Any], sums: Floats | None, count: int) -> pd.DataFrame:
    table = pd.DataFrame(dict(about))
    table.insert(0, "plan", plan)
    for row, measure in enumerate(MEASURES):
        table[measure] = sums[row] / count if sums is not None and count else math.nan
    return table if count else table.iloc[:0]


def _estimates(values: Floats, objective: Objective) -> dict[str, Any]:
    sample = _succeeded(values)
    mean = statistics.mean_or_share(sample, objective.unit, CONFIDENCE)
    # The tail that matters is the bad one: the low end of an objective that is maximised.
    losses = sample if objective.sense == "min" else -sample
    tails = [
        statistics.quantile(losses, TAIL_LEVEL, CONFIDENCE),
        statistics.cvar(losses, TAIL_LEVEL, CONFIDENCE),
    ]
    quantile, cvar = tails if objective.sense == "min" else [each.negated() for each in tails]
    return {
        "mean": _number(mean.value),
        "ci": _interval(mean),
        "sd": _number(float(sample.std(ddof=1))) if len(sample) > 1 else None,
        "median": _number(float(np.median(sample))) if len(sample) else None,
        "p95": _number(quantile.value),
        "p95_ci": _interval(quantile),
        "cvar95": _number(cvar.value),
        "cvar95_ci": _interval(cvar),
    }


def _succeeded(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def _number(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _interval(estimate: Estimate) -> list[float | None]:
    return [_number(estimate.low), _number(estimate.high)]
