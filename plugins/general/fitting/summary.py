"""A fitted distribution in words and a table."""

from __future__ import annotations

import json
from collections.abc import Iterator

import numpy as np

from stressplan.core import Floats
from stressplan.plugins.general.fitting.goodness import MOST_TESTED, SIGNIFICANCE
from stressplan.plugins.general.fitting.model import Candidate, DistributionModel

_QUANTILES = {"median": 0.5, "P95": 0.95, "P99": 0.99}
_FEW_OBSERVATIONS = 50
_MANY_ZEROS = 0.1


def summary(model: DistributionModel, sample: Floats) -> Iterator[str | list[list[str]]]:
    about = model.fitted_to
    blank = f", besides {about.blank:,} blank" if about.blank else ""
    if about.least == about.greatest:
        yield f"Every observation of {about.column} is {about.least:g}, so the model is that constant."
        return
    yield (
        f"{about.observations:,} observations of {about.column}{blank}, "
        f"from {_number(about.least)} to {_number(about.greatest)}."
    )
    observed = [about.mean, *np.quantile(sample, list(_QUANTILES.values()))]
    yield [
        ["", "mean", *_QUANTILES, "largest gap", "p", "fits"],
        ["observed", *map(_number, observed), "", "", ""],
        *map(_row, model.candidates),
    ]
    yield from _verdict(model)
    yield from _cautions(model, sample)
    yield (
        "Largest gap: the worst error in the share of values below any point. "
        f"p: how often a family's own samples fit it this badly; it must exceed {SIGNIFICANCE:g}."
    )


def _row(candidate: Candidate) -> list[str]:
    distribution = candidate.built()
    figures = [distribution.average(), *distribution.quantile(np.array(list(_QUANTILES.values())))]
    judgement = f"{candidate.largest_gap:.1%}", f"{candidate.p_value:.3f}", "yes" if candidate.fits else "no"
    return [candidate.family, *map(_number, figures), *judgement]


def _verdict(model: DistributionModel) -> Iterator[str]:
    if fitting := [each for each in model.candidates if each.fits]:
        best, *others = fitting
        keys = ", ".join(f"{key} = {json.dumps(value)}" for key, value in best.distribution.items())
        yield f"Chosen: {best.family}, written {{ {keys} }}."
        if others:
            yield f"The observations do not rule out {', '.join(each.family for each in others)} either."
        return
    yield (
        "No family fits, so the model draws from the observations themselves, "
        f"and never exceeds {_number(model.fitted_to.greatest)}."
    )
    if model.candidates:
        nearest = min(model.candidates, key=lambda each: each.largest_gap)
        yield f"The nearest is {nearest.family}, with a gap of {nearest.largest_gap:.1%}."


def _cautions(model: DistributionModel, sample: Floats) -> Iterator[str]:
    if len(sample) < _FEW_OBSERVATIONS:
        yield "So few observations pass a wrong family easily, and say little of the tail."
    if len(sample) > MOST_TESTED:
        yield f"Each family is fitted to all observations, and tested on {MOST_TESTED:,} drawn at random."
    if sample.min() < 0:
        yield "Some values are negative, so the families that start at 0 were not tried."
    elif (zeros := np.mean(sample == 0)) >= _MANY_ZEROS and not any(each.fits for each in model.candidates):
        yield (
            f"{zeros:.0%} of the values are 0. A family may fit the others alone, "
            f"in a disruption with probability = {1 - zeros:.2g}."
        )


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"
