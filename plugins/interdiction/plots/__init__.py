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
    if outcome is not None:
        log = log_of(outcome)
        scene = Scene(game, log.flows, log.lost, log.queued, plan.protected)
        return [road_map(scene), *cell_chart(scene)]
    scene = Scene(
        game, cells_of(game, plan.flows), cells_of(game, plan.cuts), game.no_cells(), plan.protected
    )
    return [road_map(scene), *cell_chart(scene), *budget_curve(plan), *critical_chart(game)]
