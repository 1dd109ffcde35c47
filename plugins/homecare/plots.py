"""Pictures of a rota: a map of the routes, and a timeline with clock times."""

from __future__ import annotations

from stressplan.core import Outcome, Picture, Setting, timeline


def day_pictures(setting: Setting, outcome: Outcome | None) -> list[Picture]:
    return [timeline(setting, outcome)]
