"""Objectives for any problem whose plans lower to an activity network. They count work, not trips."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from stressplan.core import TOLERANCE, Flags, Floats, Objective, Outcome, option


@attrs.frozen
class TotalDelay(Objective):
    """The time by which activities end late, summed. Early and dropped ones count 0."""

    kind = "total-delay"
    unit = "time"
    vectorized = True

    def replayed(self, outcome: Outcome) -> Any:
        return _excess(*_of_work(outcome, outcome.end, outcome.network.planned_end, outcome.dropped))


@attrs.frozen
class PropagatedDelay(Objective):
    """The time that activities wait for their predecessors beyond their planned start, summed."""

    kind = "propagated-delay"
    unit = "time"
    vectorized = True

    def replayed(self, outcome: Outcome) -> Any:
        return _excess(*_of_work(outcome, outcome.ready, outcome.network.planned_start, outcome.dropped))


@attrs.frozen
class MaxDelay(Objective):
    """The longest time by which any activity ends late."""

    kind = "max-delay"
    unit = "time"
    vectorized = True

    def replayed(self, outcome: Outcome) -> Any:
        (lateness,) = _of_work(outcome, outcome.lateness)
        return lateness.max(axis=-1, initial=0.0)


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
        threshold = max(self.threshold - TOLERANCE, TOLERANCE)
        end, planned, dropped = _of_work(outcome, outcome.end, outcome.network.planned_end, outcome.dropped)
        if end.ndim == 1:
            late = ((end - planned >= threshold) | dropped).sum()
        else:
            from stressplan.plugins.general.reductions import count_late

            late = np.zeros(len(end))
            count_late(end.T, planned, dropped.T, threshold, late)
        return 1 - late / max(len(planned), 1)


@attrs.frozen
class Dropped(Objective):
    """The number of activities that are cancelled or skipped."""

    kind = "dropped"
    unit = "activities"
    vectorized = True
    counts_dropped = True

    def replayed(self, outcome: Outcome) -> Any:
        (dropped,) = _of_work(outcome, outcome.dropped)
        return dropped.sum(axis=-1, dtype=np.int32)


@attrs.frozen
class FinishTime(Objective):
    """When the last activity that is carried out ends."""

    kind = "finish-time"
    unit = "time"
    vectorized = True

    def replayed(self, outcome: Outcome) -> Any:
        (end,) = _of_work(outcome, outcome.unless_dropped(outcome.end))
        return end.max(axis=-1, initial=0.0)


def _of_work(outcome: Outcome, *arrays: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    """Arrays over the activities, without the trips."""
    if outcome.network.travel is None:
        return arrays
    # Transposed, so that each activity's replications stay side by side in memory.
    return tuple(each.T[outcome.network.is_work].T for each in arrays)


def _excess(times: Floats, planned: Floats, dropped: Flags) -> Any:
    if times.ndim == 1:
        # Added in order, as the kernel does, so that the engines agree to the last digit.
        return np.append(0.0, np.maximum(times - planned, 0.0)[~dropped]).cumsum()[-1]
    from stressplan.plugins.general.reductions import add_excess

    add_excess(times.T, planned, dropped.T, total := np.zeros(len(times)))
    return total
