"""Objectives that follow from a plan alone."""

from __future__ import annotations

from typing import ClassVar

import attrs

from stressplan.core import Objective, Setting
from stressplan.plugins.airline.crew.model import KIND
from stressplan.plugins.airline.crew.pay import pairing_cost


@attrs.frozen
class PlannedCost(Objective):
    """Pay, hotels and deadheads of the pairings as planned, by the rule under `problem.pay`."""

    kind: ClassVar[str] = "planned-cost"
    problems: ClassVar[tuple[str, ...]] = (KIND,)

    def planned(self, setting: Setting) -> float:
        return sum(pairing_cost(setting.instance, pairing) for pairing in setting.plan.pairings)
