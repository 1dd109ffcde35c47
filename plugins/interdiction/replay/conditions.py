"""The state of the network on one day. Disruptions write it, and only the traffic reads it."""

from __future__ import annotations

import attrs
import numpy as np

from stressplan.core import Flags, Floats, Indices, Replay
from stressplan.plugins.interdiction.model import Game, Plan, cells_of

_KEY = "conditions"


@attrs.define(eq=False)
class Conditions:
    """Arrays have a row for each arc or sink, in the instance's order, and a column for each step from 1."""

    game: Game = attrs.field(repr=False, eq=False)
    planned_cuts: Floats
    announced: bool
    """Whether the operator knows the plan's cuts beforehand."""
    cuts: Floats
    """Further capacity that an attacker takes."""
    failed: Flags
    """The cells in which no cut works."""
    closed: Flags
    """The cells that are shut by something other than a cut."""
    slowdown: Floats
    """Multiplies the transit time of the vehicles that enter."""
    demand_factor: Floats

    @property
    def capacity(self) -> Floats:
        taken = np.where(self.failed, 0.0, self.planned_cuts + self.cuts)
        return np.where(self.closed, 0.0, (self.game.capacity - taken).clip(0))

    @property
    def transit(self) -> Indices:
        steps = np.floor(self.game.transit[:, None] * self.slowdown + 0.5)
        return np.maximum(np.minimum(steps, self.game.horizon), self.game.transit[:, None]).astype(np.intp)

    @property
    def demand(self) -> Floats:
        return np.floor(self.game.demand[:, None] * self.demand_factor + 0.5).clip(0, 2.0**31)


def conditions_of(replay: Replay) -> Conditions:
    """A script may change them at any time before the step that it concerns."""
    if _KEY not in replay.record:
        game: Game = replay.setting.instance
        plan: Plan = replay.setting.plan
        replay.record[_KEY] = Conditions(
            game,
            planned_cuts=cells_of(game, plan.cuts),
            announced=True,
            cuts=game.no_cells(),
            failed=np.zeros_like(game.in_time),
            closed=np.zeros_like(game.in_time),
            slowdown=game.no_cells() + 1,
            demand_factor=np.ones_like(game.reward),
        )
    conditions: Conditions = replay.record[_KEY]
    return conditions
