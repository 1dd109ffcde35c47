"""What is asked of a distribution."""

from __future__ import annotations

import numpy as np

from stressplan.core import TOLERANCE, Distribution
from stressplan.scenarios.conformance.compare import is_close
from stressplan.scenarios.conformance.rules import ConformanceError, Rule, require, require_same
from stressplan.scenarios.conformance.worker import require_same_in_worker

_TAIL = np.logspace(-12, -3, 10)
_PROBABILITIES = np.concatenate([_TAIL, np.linspace(0.002, 0.998, 499), 1 - _TAIL[::-1]])
_LEEWAY_OF_AVERAGE = 0.1
"""As a share of the standard deviation, since the midpoint rule misses some of a heavy tail."""


def quantiles_are_finite(distribution: Distribution) -> None:
    values = np.asarray(distribution.quantile(_PROBABILITIES.copy()), dtype=float)
    require(values.shape == _PROBABILITIES.shape, "`quantile` must give one value for each probability.")
    for at in np.flatnonzero(~np.isfinite(values)):
        raise ConformanceError(
            f"the quantile at {float(_PROBABILITIES[at])} is {values[at]}. Keep the tails finite."
        )


def quantiles_stand_alone(distribution: Distribution) -> None:
    require_same(
        distribution.quantile(_PROBABILITIES.copy())[::-7],
        distribution.quantile(_PROBABILITIES[::-7].copy()),
        "a probability has another quantile in another call",
        "`quantile` draws nothing itself, and works element by element.",
    )


def quantiles_rise(distribution: Distribution) -> None:
    values = distribution.quantile(_PROBABILITIES.copy())
    for at in np.flatnonzero(np.diff(values) < 0):
        require(
            is_close(values[at], values[at + 1]),
            f"the quantile falls from {values[at]:g} to {values[at + 1]:g} after {_PROBABILITIES[at]:g}. "
            "Invert the distribution function, not the survival function.",
        )


def average_fits_quantiles(distribution: Distribution) -> None:
    stated, implied = distribution.average(), Distribution.average(distribution)
    spread = float(np.std(distribution.quantile((np.arange(2048) + 0.5) / 2048)))
    require(
        abs(stated - implied) <= _LEEWAY_OF_AVERAGE * spread + TOLERANCE,
        f"`average` gives {stated:g}, but the quantiles average {implied:g}. Mend whichever is wrong.",
    )


def works_in_a_worker(distribution: Distribution) -> None:
    require_same_in_worker(distribution.quantile, _PROBABILITIES.copy())


RULES = [
    Rule(quantiles_are_finite),
    Rule(quantiles_stand_alone, after=[quantiles_are_finite]),
    Rule(quantiles_rise, after=[quantiles_stand_alone]),
    Rule(
        average_fits_quantiles,
        when=lambda distribution: distribution.average is not Distribution.average,
        after=[quantiles_rise],
    ),
    Rule(works_in_a_worker, after=[quantiles_stand_alone]),
]
