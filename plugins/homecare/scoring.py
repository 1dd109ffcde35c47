"""What a visit scores, given who makes it and how late it starts."""

from __future__ import annotations

import math

from stressplan.core import TOLERANCE
from stressplan.plugins.homecare.model import Day


def score_of(day: Day, visit: str, caregiver: str, start: float) -> float:
    """The score if the booking stands, by the ids of visit and caregiver. It is 0 beyond the last step."""
    booked, steps = day.visit[visit], day.steps
    full = booked.scores.get(caregiver, booked.score)
    late = start - booked.latest - TOLERANCE
    if late <= 0:
        return full
    if late > steps.length * len(steps.shares):
        return 0.0
    return full * steps.shares[min(math.ceil(late / steps.length), len(steps.shares)) - 1]
