"""Objectives for any problem whose plans lower to an activity network."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from stressplan.core import TOLERANCE, Flags, Floats, Objective, Outcome, option


@attrs.frozen
class TotalDelay(Objective):
    """The time by which activities end late, summed. Early and dropped ones count 0."""

    kind = "total-delay"
    unit = "time"
    vectorized = True

    def replayed(self, outcome: Outcome) -> Any:
        return _excess(outcome.end, outcome.network.planned_end, outcome.dropped)


@attrs.frozen
class PropagatedDelay(Objective):
    """The time that activities wait for their predecessors beyond their planned start, summed."""

    kind = "propagated-delay"
    unit = "time"
    vectorized = True

    def replayed(self, outcome: Outcome) -> Any:
        return _excess(outcome.ready, outcome.network.planned_start, outcome.dropped)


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
    """The share of activities that are carried out and end under a threshold late, by default 15."""

    kind = "on-time"
    sense = "max"
    unit = "share"
    vectorized = True
    counts_dropped = True
    threshold: float = option(
        "The lateness from which an activity is late.", default=15.0, unit="time", least=0
    )

    def replayed(self, outcome: Outcome) -> Any:
        threshold, planned = max(self.threshold - TOLERANCE, TOLERANCE), outcome.network.planned_end
        if outcome.end.ndim == 1:
            late = ((outcome.lateness >= threshold) | outcome.dropped).sum()
        else:
            from stressplan.plugins.general.reductions import count_late

            late = np.zeros(len(outcome.end))
            count_late(outcome.end.T, planned, outcome.dropped.T, threshold, late)
        return 1 - late / max(len(planned), 1)


@attrs.frozen
class Dropped(Objective):
    """The number of activities that are cancelled or skipped."""

    kind = "dropped"
    unit = "activities"
    vectorized = True
    counts_dropped = True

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


def _excess(times: Floats, planned: Floats, dropped: Flags) -> Any:
    if times.ndim == 1:
        # Added in order, as the kernel does, so that the engines agree to the last digit.
        return np.append(0.0, np.maximum(times - planned, 0.0)[~dropped]).cumsum()[-1]
    from stressplan.plugins.general.reductions import add_excess

    add_excess(times.T, planned, dropped.T, total := np.zeros(len(times)))
    return total
