"""Disruptions of single activities, for any problem whose plans lower to an activity network."""

from __future__ import annotations

import attrs
import numpy as np

from stressplan.core import Distribution, Draws, Effects, Floats, InputError, Sampler, Setting, option
from stressplan.plugins.general.targeting import OnActivities, Targets


@attrs.frozen
class _Sometimes(OnActivities):
    probability: float = option("The chance that an activity is hit at all.", default=1.0, least=0, most=1)

    def amounts(self, targets: Targets, draws: Draws, size: Distribution, part: str, unhit: float) -> Floats:
        values = targets.sample(draws, size, part)
        return (
            values if self.probability == 1 else np.where(targets.hit(draws, self.probability), values, unhit)
        )


@attrs.frozen
class Duration(_Sometimes):
    """Activities take more or less time than planned: planned x `factor` + `add`, and at least 0."""

    kind = "duration"
    factor: Distribution | None = option("Multiplies the planned duration.", default=None)
    add: Distribution | None = option("Is added to the duration.", default=None, unit="time")

    def __attrs_post_init__(self) -> None:
        if self.factor is None and self.add is None:
            raise InputError("give `factor`, `add` or both")

    def sampler(self, setting: Setting) -> Sampler:
        targets = self.targets(setting.network)

        def sample(draws: Draws, effects: Effects) -> None:
            if self.factor is not None:
                effects.scale(self.amounts(targets, draws, self.factor, "factor", 1.0), targets.columns)
            if self.add is not None:
                effects.extend(self.amounts(targets, draws, self.add, "add", 0.0), targets.columns)

        return sample


@attrs.frozen
class LateStart(_Sometimes):
    """Activities start later than they could, and their resources wait for them."""

    kind = "late-start"
    delay: Distribution = option("How long an activity is held once it is ready.", unit="time")

    def sampler(self, setting: Setting) -> Sampler:
        targets = self.targets(setting.network)

        def sample(draws: Draws, effects: Effects) -> None:
            effects.delay(self.amounts(targets, draws, self.delay, "delay", 0.0), targets.columns)

        return sample


@attrs.frozen
class Cancellation(OnActivities):
    """Activities are dropped, which nobody knows until their turn comes."""

    kind = "cancellation"
    probability: float = option("The chance that an activity is cancelled.", least=0, most=1)

    def sampler(self, setting: Setting) -> Sampler:
        targets = self.targets(setting.network)

        def sample(draws: Draws, effects: Effects) -> None:
            effects.cancel(targets.hit(draws, self.probability, scaled=True), targets.columns)

        return sample
