"""Draws the effects of a plan's disruptions, for either engine."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from stressplan.core import Disruption, Effects, InputError, Setting, StressplanError, located
from stressplan.core.errors import blamed
from stressplan.simulation.draws import KeyedDraws, stream_names

_MOST_DOUBLINGS = 8


class StuckError(StressplanError):
    """A replication cannot come to an end."""


def _with_standby(setting: Setting, disruptions: Sequence[Disruption]) -> Setting:
    """A setting as samplers see it: what stands by is listed among the activities, and so has draws."""
    network, standby = setting.network, list(setting.network.standby)
    for position, disruption in enumerate(disruptions):
        with located(place=f"disruptions.{position}"), blamed(disruption.title()):
            brought = disruption.standby(setting)
            if taken := {each.id for each in standby}.intersection(each.id for each in brought):
                raise InputError(f"another disruption also brings {min(taken)!r}; give each its own `name`")
            standby += brought
    if not standby:
        return setting
    wide = attrs.evolve(network, activities=[*network.activities, *standby], standby=())
    return setting.with_network(wide)


class Sampling:
    """A plan's disruptions, prepared. Recurring outages are drawn up to each of `horizons` in turn."""

    def __init__(self, setting: Setting, disruptions: Sequence[Disruption], seed: int) -> None:
        self._seed = seed
        seen = _with_standby(setting, disruptions)
        self.network = seen.network
        """Its activities are the columns of the effects."""
        self._standby = len(self.network.ids) - len(setting.network.ids)
        self.streams = stream_names(disruptions)
        first = max(1.0, 1.5 * float(setting.network.planned_end.max(initial=0.0)))
        self.horizons = [first * 2**doubling for doubling in range(_MOST_DOUBLINGS + 1)]
        self._samplers = []
        for position, (disruption, stream) in enumerate(zip(disruptions, self.streams, strict=True)):
            with located(place=f"disruptions.{position}"), blamed(disruption.title()):
                if sampler := disruption.sampler(seen):
                    self._samplers.append((disruption.title(), stream, sampler))

    def draw(self, replications: Sequence[int], horizon: float) -> Effects:
        numbers = np.array(replications, dtype=np.int64)
        effects = Effects(len(numbers), len(self.network.ids), horizon, self._standby)
        for title, stream, sampler in self._samplers:
            with blamed(title):
                sampler(KeyedDraws(self._seed, stream, numbers), effects)
        return effects

    def endless(self) -> StuckError:
        return StuckError(f"outages leave work unfinished at time {self.horizons[-1]:g}, far beyond the plan")
