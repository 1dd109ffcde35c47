"""The families that are tried, each with its estimate from a sample. Loads scipy."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, stats

from stressplan.core import Floats

_SHAPES = (0.01, 1e4)
_SHIFTS = (1e-3, 30.0)
"""How far below the least observation a shifted lognormal may start, in standard deviations."""


class Family(NamedTuple):
    name: str
    law: Any
    """Its counterpart in scipy.stats."""
    estimate: Callable[[Floats, float], tuple[float, ...]]
    """The law's arguments, from a sample and the step to which that was rounded."""
    free_parameters: int
    keys: tuple[str, ...]
    """The options by which a scenario writes it."""
    from_zero: bool = False

    def written(self, arguments: tuple[float, ...]) -> dict[str, Any]:
        """The distribution as a scenario writes it."""
        law = self.law(*arguments)
        low, high = law.support()
        known = {"mean": law.mean(), "sd": law.std(), "low": low, "high": high}
        if self.name.startswith("shifted"):
            kind, values = f"scipy.{self.law.name}", arguments
        else:
            kind, values = self.name, tuple(known[key] for key in self.keys)
        # Digits are counted from the spread, which may be tiny beside the values themselves.
        places = 5 - math.floor(math.log10(law.ppf(0.75) - law.ppf(0.25)))
        rounded = (
            round(float(each), 6 if key == "s" else places)
            for key, each in zip(self.keys, values, strict=True)
        )
        return {"distribution": kind, **dict(zip(self.keys, rounded, strict=True))}


def _positive(sample: Floats, step: float) -> Floats:
    """A recorded 0 stands for anything below half a step."""
    return np.maximum(sample, step / 4)


def _exponential(sample: Floats, step: float) -> tuple[float, ...]:
    return 0.0, _positive(sample, step).mean()


def _gamma(sample: Floats, step: float) -> tuple[float, ...]:
    return tuple(stats.gamma.fit(_positive(sample, step), floc=0))


def _lognormal(sample: Floats, step: float) -> tuple[float, ...]:
    logs = np.log(_positive(sample, step))
    return logs.std(), 0.0, math.exp(logs.mean())


def _weibull(sample: Floats, step: float) -> tuple[float, ...]:
    """Solves the likelihood equation: scipy's general search is too slow to repeat for the test."""
    top = sample.max()
    logs = np.log(_positive(sample, step) / top)

    def score(shape: float) -> float:
        powers = np.exp(shape * logs)
        return float(1 / shape + logs.mean() - powers @ logs / powers.sum())

    shape = optimize.brentq(score, *_SHAPES, rtol=1e-8)
    return shape, 0.0, top * np.exp(shape * logs).mean() ** (1 / shape)


def _normal(sample: Floats, step: float) -> tuple[float, ...]:
    return sample.mean(), sample.std()


def _uniform(sample: Floats, step: float) -> tuple[float, ...]:
    """The ends lie one average gap beyond the extremes, which no sample quite reaches."""
    gap = np.ptp(sample) / (len(sample) - 1)
    low = sample.min() - gap if sample.min() < 0 else max(sample.min() - gap, 0.0)
    return low, sample.max() + gap - low


def _shifted_exponential(sample: Floats, step: float) -> tuple[float, ...]:
    shift = sample.min() - (sample.mean() - sample.min()) / (len(sample) - 1)
    return shift, sample.mean() - shift


def _shifted_lognormal(sample: Floats, step: float) -> tuple[float, ...]:
    """The likelihood has no bound as the shift nears the least observation, so the search keeps off it."""
    above = sample - sample.min()

    def misfit(log_gap: float) -> float:
        logs = np.log(above + math.exp(log_gap))
        return float(logs.mean() + math.log(logs.std()))

    nearest, furthest = (share * sample.std() for share in _SHIFTS)
    bounds = math.log(max(nearest, step / 4)), math.log(max(furthest, step))
    gap = math.exp(optimize.minimize_scalar(misfit, bounds=bounds, options={"xatol": 0.01}).x)
    logs = np.log(above + gap)
    return logs.std(), sample.min() - gap, math.exp(logs.mean())


FAMILIES = (
    Family("exponential", stats.expon, _exponential, 1, ("mean",), from_zero=True),
    Family("gamma", stats.gamma, _gamma, 2, ("mean", "sd"), from_zero=True),
    Family("lognormal", stats.lognorm, _lognormal, 2, ("mean", "sd"), from_zero=True),
    Family("weibull", stats.weibull_min, _weibull, 2, ("mean", "sd"), from_zero=True),
    Family("normal", stats.norm, _normal, 2, ("mean", "sd")),
    Family("uniform", stats.uniform, _uniform, 2, ("low", "high")),
    Family("shifted-exponential", stats.expon, _shifted_exponential, 2, ("loc", "scale")),
    Family("shifted-lognormal", stats.lognorm, _shifted_lognormal, 3, ("s", "loc", "scale")),
)
