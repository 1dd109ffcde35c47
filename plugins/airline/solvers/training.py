"""The sampled days that a solver learns from."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from stressplan.core import Disruption, InputError, Setting
from stressplan.simulation import Trial, training_seed

_BATCH = 64


def sample_root_delays(
    setting: Setting,
    disruptions: Sequence[Disruption],
    samples: int,
    seed: int,
    must_stop: Callable[[], object],
) -> NDArray[np.float32]:
    """By flight and sample: how late a flight arrives if its aircraft is there in time.

    Once `must_stop` says so, it returns the samples that it has.
    """
    trial = Trial(setting, disruptions, seed=training_seed(seed))
    block = setting.network.planned_duration
    root = np.zeros((len(block), samples), dtype=np.float32)
    for first in range(0, samples, _BATCH):
        batch = range(first, min(first + _BATCH, samples))
        effects = trial.effects(batch)
        if effects.hold is None and effects.factor is None and effects.extension is None:
            raise InputError(
                "no disruption draws delays or durations to train on; give the solver a `history` of flights"
            )
        duration = block if effects.factor is None else block * effects.factor
        duration = duration if effects.extension is None else duration + effects.extension
        hold = 0.0 if effects.hold is None else np.maximum(effects.hold, 0.0)
        root[:, batch.start : batch.stop] = (hold + np.maximum(duration, 0.0) - block).T
        if must_stop():
            return root[:, : batch.stop].copy()
    return root
