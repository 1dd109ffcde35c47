"""What a shop's plan is judged by. A dropped task does no work, so its times count for nothing."""

from __future__ import annotations

from typing import Any, ClassVar

import attrs
import numpy as np

from stressplan.core import InputError, Objective, Outcome, Setting
from stressplan.plugins.shop.model import Job, Shop


@attrs.frozen
class Makespan(Objective):
    """The time at which the last task ends."""

    kind: ClassVar[str] = "makespan"
    problems: ClassVar[tuple[str, ...]] = ("shop",)
    unit: ClassVar[str] = "time"
    vectorized: ClassVar[bool] = True

    def planned(self, setting: Setting) -> float:
        return float(max((entry.end for entry in setting.plan.tasks), default=0))

    def replayed(self, outcome: Outcome) -> Any:
        return outcome.unless_dropped(outcome.end).max(axis=-1, initial=0.0)


@attrs.frozen
class WeightedTardiness(Objective):
    """The sum over jobs of weight times the time by which the job ends after its due date.

    A job with dropped tasks ends with the last task that was really done.
    """

    kind: ClassVar[str] = "weighted-tardiness"
    problems: ClassVar[tuple[str, ...]] = ("shop",)
    unit: ClassVar[str] = "time"
    vectorized: ClassVar[bool] = True

    def planned(self, setting: Setting) -> float:
        shop: Shop = setting.instance
        ends = {entry.id: entry.end for entry in setting.plan.tasks}
        total = 0.0
        for job, due in due_dates(shop):
            end = max((ends.get(task.id, 0) for task in shop.tasks_of[job.id]), default=0)
            total += job.weight * max(0, end - due)
        return total

    def replayed(self, outcome: Outcome) -> Any:
        shop: Shop = outcome.setting.instance
        ends, index = outcome.unless_dropped(outcome.end), outcome.network.index
        any_dropped = outcome.dropped.any()
        total = np.zeros(ends.shape[:-1])
        for job, due in due_dates(shop):
            tasks = shop.tasks_of[job.id] if any_dropped else shop.final_tasks_of[job.id]
            end = ends[..., [index[task.id] for task in tasks]].max(axis=-1, initial=due)
            total += job.weight * (end - due)
        return total[()]


def due_dates(shop: Shop) -> list[tuple[Job, float]]:
    """The jobs that can be late. With none, tardiness would be a misleading 0."""
    dated = [(job, job.due) for job in shop.jobs if job.due is not None]
    if not dated:
        raise InputError(
            "weighted-tardiness needs due dates, and no job has one; "
            "set problem.due_factor (such as 1.5) or problem.due_dates"
        )
    return dated
