"""The paper's objective."""

from __future__ import annotations

import math
from typing import ClassVar, Literal

import attrs

from stressplan.core import Objective, Setting
from stressplan.plugins.homecare.model import DELIVERY, Day, Rota
from stressplan.plugins.homecare.scoring import score_of


@attrs.frozen
class Score(Objective):
    """The expected score: each visit's score for its caregiver and planned start, times its probability."""

    kind: ClassVar[str] = "score"
    problems: ClassVar[tuple[str, ...]] = (DELIVERY,)
    sense: ClassVar[Literal["min", "max"]] = "max"

    def planned(self, setting: Setting) -> float:
        return expected_score(setting.instance, setting.plan)


def expected_score(day: Day, rota: Rota) -> float:
    return math.fsum(
        day.visit[stop.visit].probability * score_of(day, stop.visit, caregiver, stop.start)
        for caregiver, stop in rota.stops()
    )
