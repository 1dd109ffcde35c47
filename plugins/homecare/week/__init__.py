"""`home-care-week`: how often, how long and by whom each task is done in a week."""

from __future__ import annotations

from stressplan.core import Component, hookimpl
from stressplan.plugins.homecare.week.objectives import (
    Cost,
    DurationCost,
    FrequencyCost,
    IdleCost,
    PreferenceCost,
    SpreadingCost,
)
from stressplan.plugins.homecare.week.problem import WeekProblem


@hookimpl
def stressplan_problems() -> list[type[Component]]:
    return [WeekProblem]


@hookimpl
def stressplan_objectives() -> list[type[Component]]:
    return [Cost, FrequencyCost, DurationCost, PreferenceCost, IdleCost, SpreadingCost]
