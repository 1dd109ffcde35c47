"""Sampled delays of the aircraft alone, from which solvers estimate what crews would add."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stressplan.core import Disruption, Floats, Problem, Setting
from stressplan.plugins.airline.crew.model import Crewing, CrewPlan
from stressplan.simulation import Trial, training_seed

_BATCH = 64


class SampledDelays(NamedTuple):
    """Minutes after the timetable, by flight (as in the schedule) and sample, if no crew is ever late."""

    ready: NDArray[np.float32]
    """When its aircraft is ready."""
    departure: NDArray[np.float32]
    arrival: NDArray[np.float32]

    @property
    def mean_root(self) -> Floats:
        """The mean of the delay that each flight adds itself."""
        mean: Floats = np.maximum(self.arrival - self.ready, 0).mean(axis=1, dtype=np.float64)
        return mean


def sample_delays(
    problem: Problem[Crewing, CrewPlan],
    crewing: Crewing,
    disruptions: Sequence[Disruption],
    samples: int,
    seed: int,
    must_stop: Callable[[], object] = lambda: False,
) -> SampledDelays:
    """Scripts are left out. Once `must_stop` says so, it returns the samples that it has."""
    setting = Setting(problem, crewing, CrewPlan(()))
    drawn = [each for each in disruptions if not each.is_scripted()]
    trial, network = Trial(setting, drawn, seed=training_seed(seed)), setting.network
    batches = []
    for first in range(0, samples, _BATCH):
        outcome = trial.outcomes(range(first, min(first + _BATCH, samples)))
        late = outcome.ready - network.planned_start, outcome.start - network.planned_start, outcome.lateness
        batches.append(np.stack([outcome.unless_dropped(each).T for each in late], dtype=np.float32))
        if must_stop():
            break
    return SampledDelays(*np.ascontiguousarray(np.concatenate(batches, axis=-1)))
