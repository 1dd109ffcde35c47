"""A layout in whole numbers, as CP-SAT needs them."""

from __future__ import annotations

import attrs
import numpy as np

from stressplan.core import Floats, Indices
from stressplan.plugins.homecare.layout import Layout

_MOST_TICKS = 1e12
_MOST_DECIMALS = 8
_NOISE = 1e-10


@attrs.frozen(eq=False)
class Ticks:
    """Times and costs, `per_minute` to the minute. No visit need start after `horizon`.

    What does not fit the grid is rounded in the plan's favour, so that a bound in ticks holds for the day.
    """

    per_minute: float
    horizon: int
    travel: Indices
    duration: Indices
    earliest: Indices
    latest: Indices
    lag: Indices
    change_cost: Indices

    @classmethod
    def of(cls, layout: Layout) -> Ticks:
        horizon = (
            layout.earliest.max() + (layout.duration + layout.travel.max(axis=1) + layout.lag.clip(0)).sum()
        )
        horizon = np.ceil(horizon + layout.travel.max())
        latest, lag = layout.latest.clip(max=horizon), layout.lag.clip(min=-horizon)
        given = layout.travel, layout.duration, layout.earliest, -latest, lag, layout.change_cost
        per_minute = _grid(np.concatenate([each.ravel() for each in given]), horizon)
        travel, duration, earliest, before, lags, change_cost = (
            np.floor((each + min(_NOISE, 0.01 / per_minute)) * per_minute).astype(np.intp) for each in given
        )
        return cls(
            per_minute, int(horizon * per_minute), travel, duration, earliest, -before, lags, change_cost
        )


def _grid(values: Floats, horizon: float) -> float:
    """The coarsest power of ten that makes all values whole, or else the finest that is safe."""
    values, per_minute = np.unique(values), 1.0
    for _ in range(_MOST_DECIMALS):
        is_whole = np.abs(values - np.round(values * per_minute) / per_minute).max() <= _NOISE
        if is_whole or 10 * per_minute * horizon > _MOST_TICKS:
            break
        per_minute *= 10
    return per_minute
