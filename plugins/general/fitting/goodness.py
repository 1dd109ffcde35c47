"""Fits one family to observations and judges the fit. Loads scipy."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import stats

from stressplan.core import Floats
from stressplan.plugins.general.fitting.families import Family
from stressplan.plugins.general.fitting.model import Candidate

SIGNIFICANCE = 0.05
MOST_TESTED = 2000
"""Given enough observations a test rejects every family, over gaps too small to matter."""

_RESAMPLES = 199
_MOST_DECIMALS = 6
_FINEST_STEP = 1e-9
"""As a share of the standard deviation, for observations that were not rounded."""
_LEAST_CHANCE = 1e-12
_LARGEST_PARAMETER = 1e200


def rounding_step(sample: Floats) -> float:
    """The step of which all observations are multiples, such as 1 for whole minutes; 0 if there is none."""
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = sample * 10**decimals
        if np.abs(scaled).max() < 2**50 and np.allclose(scaled, scaled.round(), rtol=1e-14, atol=0):
            return float(np.gcd.reduce(scaled.round().astype(np.int64)) / 10**decimals)
    return 0.0


def judged(family: Family, sample: Floats, seed: int) -> Candidate | None:
    """None if the family cannot describe such values at all. The sample must vary."""
    if family.from_zero and sample.min() < 0:
        return None
    step = rounding_step(sample) or _FINEST_STEP * float(sample.std())
    sample = np.sort(sample)  # so that the order of the rows decides nothing
    with np.errstate(all="ignore"):
        if (arguments := _estimate(family, sample, step)) is None:
            return None
        law = family.law(*arguments)
        if not (law.ppf(0.25) < law.ppf(0.75) and law.std() < _LARGEST_PARAMETER):
            return None
        p_value = _p_value(family, sample, step, np.random.default_rng(seed))
        bic = family.free_parameters * math.log(len(sample)) - 2 * _log_likelihood(law, sample, step)
        return Candidate(
            family=family.name,
            distribution=family.written(arguments),
            fits=p_value > SIGNIFICANCE,
            p_value=round(p_value, 3),
            largest_gap=round(_largest_gap(law, sample, step), 4),
            bic=round(bic, 1),
        )


def _estimate(family: Family, sample: Floats, step: float) -> tuple[float, ...] | None:
    with suppress(ValueError, OverflowError, RuntimeError):  # scipy finds no root for a degenerate sample
        if np.ptp(sample) and np.isfinite(arguments := family.estimate(sample, step)).all():
            return arguments
    return None


def _p_value(family: Family, sample: Floats, step: float, generator: np.random.Generator) -> float:
    """A parametric bootstrap: each simulated sample is rounded and fitted as the real one was.

    Tabled p-values would flatter a family that was fitted to the same data, and reject any for its ties.
    """
    if len(sample) > MOST_TESTED:
        sample = generator.choice(sample, MOST_TESTED, replace=False)
    if (arguments := _estimate(family, sample, step)) is None:
        return 0.0

    def simulated(size: tuple[int, ...]) -> Any:
        return family.law.rvs(*arguments, size=size, random_state=generator)

    def misfit(values: Floats) -> float:
        return _anderson_darling(family, (values / step).round() * step, step)

    test = stats.monte_carlo_test(
        sample, simulated, misfit, vectorized=False, n_resamples=_RESAMPLES, alternative="greater"
    )
    return float(test.pvalue)


def _anderson_darling(family: Family, sample: Floats, step: float) -> float:
    """Squared gaps between the distribution functions, weighted towards the tails; ties take mid-ranks."""
    if (arguments := _estimate(family, sample, step)) is None:
        return 0.0
    values, counts = np.unique(sample, return_counts=True)
    seen = (counts.cumsum() - counts / 2) / len(sample)
    fitted = family.law.cdf([values - step / 2, values + step / 2], *arguments).mean(axis=0)
    return float(counts @ ((seen - fitted) ** 2 / np.maximum(fitted * (1 - fitted), _LEAST_CHANCE)))


def _largest_gap(law: Any, sample: Floats, step: float) -> float:
    """Kolmogorov's distance, taken where rounding changes nothing."""
    values, counts = np.unique(sample, return_counts=True)
    up_to = counts.cumsum() / len(sample)
    below = up_to - counts / len(sample)
    return float(np.abs([up_to - law.cdf(values + step / 2), below - law.cdf(values - step / 2)]).max())


def _log_likelihood(law: Any, sample: Floats, step: float) -> float:
    values, counts = np.unique(sample, return_counts=True)
    low, high = values - step / 2, values + step / 2
    # In the upper tail the distribution function is too near 1 to take differences of.
    chance = np.where(values < law.median(), law.cdf(high) - law.cdf(low), law.sf(low) - law.sf(high))
    return float(counts @ np.log(np.maximum(chance, np.finfo(float).tiny)))
