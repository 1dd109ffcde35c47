"""The cost of a rota, as the public benchmarks define it, with overtime added for days that have shifts."""

from __future__ import annotations

from typing import Any, ClassVar

import attrs

from stressplan.core import Objective, Outcome, Setting
from stressplan.plugins.homecare.ledger import ledger_of
from stressplan.plugins.homecare.model import ROUTING, Day, Rota
from stressplan.plugins.homecare.objectives import Lateness, Overtime, TimeOnTheRoad

COST_TERMS = 3
"""The benchmarks weigh travel, total tardiness and greatest tardiness at a third each."""


@attrs.frozen
class Cost(Objective):
    """A third of the sum of travel, total tardiness, greatest tardiness and overtime.

    Tardiness is the time by which a visit starts after its window, and overtime that by which a caregiver
    gets back after the shift.
    """

    kind: ClassVar[str] = "cost"
    problems: ClassVar[tuple[str, ...]] = (ROUTING,)
    unit: ClassVar[str] = "time"
    vectorized: ClassVar[bool] = True

    def planned(self, setting: Setting) -> float:
        return planned_cost(setting.instance, setting.plan)

    def replayed(self, outcome: Outcome) -> Any:
        greatest = ledger_of(outcome).made(outcome).late.max(axis=-1, initial=0.0)
        summed = sum(term.replayed(outcome) for term in (TimeOnTheRoad(), Lateness(), Overtime()))
        return (summed + greatest) / COST_TERMS


def planned_cost(day: Day, rota: Rota) -> float:
    tardiness = [max(0.0, stop.start - day.visit[stop.visit].latest) for _, stop in rota.stops()]
    travel = overtime = 0.0
    for caregiver in day.caregivers:
        place, free = caregiver.origin, caregiver.shift_start
        for stop in rota.routes.get(caregiver.id, ()):
            visit = day.visit[stop.visit]
            travel += day.time_between(place, visit.patient)
            place, free = visit.patient, stop.start + visit.duration
        way_back = day.time_between(place, caregiver.destination)
        travel += way_back
        overtime += max(0.0, free + way_back - caregiver.shift_end)
    return (travel + sum(tardiness) + max(tardiness, default=0.0) + overtime) / COST_TERMS
