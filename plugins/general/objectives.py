"""Objectives for any problem whose plans lower to an activity network."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from stressplan.core import TOLERANCE, Objective, Outcome, option


@attrs.frozen
class TotalDelay(Objective):
    """The time by which activities end late, summed. Early and dropped ones count 0."""

    kind = "total-delay"
    unit = "time"
    vectorized = True

    def replayed(self, outcome: Outcome) -> Any:
        return np.maximum(outcome.lateness, 0.0).sum(axis=-1)


@attrs.frozen
class PropagatedDelay(Objective):
    """The time that activities wait for their predecessors beyond their planned start, summed."""

    kind = "propagated-delay"
    unit = "time"
    vectorized = True

    def replayed(self, outcome: Outcome) -> Any:
        waited = outcome.unless_dropped(outcome.ready - outcome.network.planned_start)
        return np.maximum(waited, 0.0, out=waited).sum(axis=-1)


@attrs.frozen
class MaxDelay(Objective):
    """The longest time by which any activity ends late."""

    kind = "max-delay"
    unit = "time"
    vectorized = True

    def replayed(self, outcome: Outcome) -> Any:
        return outcome.lateness.max(axis=-1, initial=0.0)


@attrs.frozen
class OnTime(Objective):
    """The share of activities that end under `threshold` late. A dropped one is not on time."""

    kind = "on-time"
    sense = "max"
    unit = "share"
    vectorized = True
    threshold: float = option(
        "The lateness from which an activity is late.", default=15.0, unit="time", least=0
    )

    def replayed(self, outcome: Outcome) -> Any:
        late = outcome.lateness >= max(self.threshold - TOLERANCE, TOLERANCE)
        late |= outcome.dropped
        return 1 - late.sum(axis=-1, dtype=np.int32) / max(late.shape[-1], 1)


@attrs.frozen
class Dropped(Objective):
    """The number of activities that are cancelled or skipped."""

    kind = "dropped"
    unit = "activities"
    vectorized = True

    def replayed(self, outcome: Outcome) -> Any:
        return outcome.dropped.sum(axis=-1, dtype=np.int32)


@attrs.frozen
class FinishTime(Objective):
    """When the last activity that is carried out ends."""

    kind = "finish-time"
    unit = "time"
    vectorized = True

    def replayed(self, outcome: Outcome) -> Any:
        return outcome.unless_dropped(outcome.end).max(axis=-1, initial=0.0)
