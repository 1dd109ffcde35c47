"""Draws the effects of a plan's disruptions, for either engine."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stressplan.core import Disruption, Effects, Setting, StressplanError, located
from stressplan.core.errors import blamed
from stressplan.simulation.draws import KeyedDraws, stream_names

_MOST_DOUBLINGS = 8


class StuckError(StressplanError):
    """A replication cannot come to an end."""


class Sampling:
    """A plan's disruptions, prepared. Recurring outages are drawn up to each of `horizons` in turn."""

    def __init__(self, setting: Setting, disruptions: Sequence[Disruption], seed: int) -> None:
        self._seed = seed
        self._activities = len(setting.network.ids)
        self.streams = stream_names(disruptions)
        first = max(1.0, 1.5 * float(setting.network.planned_end.max(initial=0.0)))
        self.horizons = [first * 2**doubling for doubling in range(_MOST_DOUBLINGS + 1)]
        self._samplers = []
        for position, (disruption, stream) in enumerate(zip(disruptions, self.streams, strict=True)):
            with located(place=f"disruptions.{position}"), blamed(disruption.title()):
                if sampler := disruption.sampler(setting):
                    self._samplers.append((disruption.title(), stream, sampler))

    def draw(self, replications: Sequence[int], horizon: float) -> Effects:
        numbers = np.array(replications, dtype=np.int64)
        effects = Effects(len(numbers), self._activities, horizon)
        for title, stream, sampler in self._samplers:
            with blamed(title):
                sampler(KeyedDraws(self._seed, stream, numbers), effects)
        return effects

    def endless(self) -> StuckError:
        return StuckError(f"outages leave work unfinished at time {self.horizons[-1]:g}, far beyond the plan")
