"""Pictures of a plan, or of a day, on the network."""

from __future__ import annotations

from stressplan.core import Outcome, Picture, Setting
from stressplan.plugins.interdiction.model import cells_of
from stressplan.plugins.interdiction.plots.charts import budget_curve, cell_chart, critical_chart
from stressplan.plugins.interdiction.plots.roads import road_map
from stressplan.plugins.interdiction.plots.scene import Scene
from stressplan.plugins.interdiction.replay.traffic import log_of


def network_pictures(setting: Setting, outcome: Outcome | None) -> list[Picture]:
    game, plan = setting.instance, setting.plan
    if outcome is None:
        flows, cuts, queued = cells_of(game, plan.flows), cells_of(game, plan.cuts), game.no_cells()
    else:
        flows, cuts, queued = (log := log_of(outcome)).flows, log.lost, log.queued
    scene = Scene(game, flows, cuts, queued, plan.protected)
    return [road_map(scene), *cell_chart(scene), *budget_curve(plan), *critical_chart(game)]
