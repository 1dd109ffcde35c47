"""What a week's plan costs, in all and part by part. Solvers keep their own accounts."""

from __future__ import annotations

import itertools
import math
from typing import ClassVar

import attrs

from stressplan.core import Objective, Setting
from stressplan.plugins.homecare.model import WEEK
from stressplan.plugins.homecare.week.model import Week, WeekPlan


def cost_parts(week: Week, plan: WeekPlan) -> dict[str, float]:
    """The weighted parts of a valid plan's cost, under the names of their weights."""
    days: dict[str, list[int]] = {task.id: [] for task in week.tasks}
    for visit in plan.visits:
        days[visit.task].append(week.days.index(visit.day))
    visits = [(week.task[each.task], each) for each in plan.visits]
    terms: dict[str, list[float]] = {
        "frequency": [task.frequency_costs[len(days[task.id])] for task in week.tasks],
        "duration": [task.duration_costs[round(visit.end - visit.start)] for task, visit in visits],
        "preference": [task.preferences.get(visit.caregiver, 0.0) for task, visit in visits],
        "idle": [
            second.start - first.end
            for in_order in plan.rounds().values()
            for first, second in itertools.pairwise(in_order)
        ],
        "spreading": [
            abs(len(week.days) // len(chosen) - (later - earlier - 1))
            for chosen in days.values()
            for earlier, later in itertools.pairwise(sorted(chosen))
        ],
    }
    return {part: getattr(week.weights, part) * math.fsum(each) for part, each in terms.items()}


@attrs.frozen
class Cost(Objective):
    """The week's weighted costs of frequency, duration, preference, idle time and spreading, as planned."""

    kind: ClassVar[str] = "cost"
    problems: ClassVar[tuple[str, ...]] = (WEEK,)

    def planned(self, setting: Setting) -> float:
        return math.fsum(cost_parts(setting.instance, setting.plan).values())


@attrs.frozen
class _Part(Objective):
    problems: ClassVar[tuple[str, ...]] = (WEEK,)

    def planned(self, setting: Setting) -> float:
        return cost_parts(setting.instance, setting.plan)[self.kind.removesuffix("-cost")]


@attrs.frozen
class FrequencyCost(_Part):
    """The part of `cost` for planning fewer visits than are wanted."""

    kind: ClassVar[str] = "frequency-cost"


@attrs.frozen
class DurationCost(_Part):
    """The part of `cost` for planning shorter visits than are wanted."""

    kind: ClassVar[str] = "duration-cost"


@attrs.frozen
class PreferenceCost(_Part):
    """The part of `cost` for sending caregivers who suit a patient less well."""

    kind: ClassVar[str] = "preference-cost"


@attrs.frozen
class IdleCost(_Part):
    """The part of `cost` for the time between the visits of a caregiver's day."""

    kind: ClassVar[str] = "idle-cost"


@attrs.frozen
class SpreadingCost(_Part):
    """The part of `cost` for visits that are unevenly spread over the week."""

    kind: ClassVar[str] = "spreading-cost"
