"""The picture of a week: a row for each person, and the days side by side."""

from __future__ import annotations

from stressplan.core import Outcome, Picture, Setting, timeline

_TICKS = (9 * 60, 13 * 60, 17 * 60)


def week_timeline(setting: Setting, outcome: Outcome | None) -> Picture:
    return timeline(setting, outcome)
