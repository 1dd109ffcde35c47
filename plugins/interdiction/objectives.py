"""Profit, deliveries and lateness. The attacker wants the opposite of what the other two sides want."""

from __future__ import annotations

from typing import ClassVar, Literal

import attrs
import numpy as np

from stressplan.core import Floats, Objective, Outcome, Setting
from stressplan.plugins.interdiction.check import deliveries_of, profit_of
from stressplan.plugins.interdiction.memory import remembered
from stressplan.plugins.interdiction.model import ATTACK, DEFENCE, ROUTING, Game, cells_of
from stressplan.plugins.interdiction.replay.traffic import log_of
from stressplan.plugins.interdiction.validation import earliest_steps


@attrs.frozen
class Profit(Objective):
    """The rewards of the deliveries, less the cost of all trips."""

    kind: ClassVar[str] = "profit"
    problems: ClassVar[tuple[str, ...]] = (DEFENCE, ROUTING)
    sense: ClassVar[Literal["min", "max"]] = "max"

    def planned(self, setting: Setting) -> float:
        return profit_of(setting.instance, setting.plan)

    def replayed(self, outcome: Outcome) -> float:
        game, log = outcome.setting.instance, log_of(outcome)
        return round(float((log.delivered * game.reward).sum() - (log.flows * game.cost).sum()), 7) + 0.0


@attrs.frozen
class Delivered(Objective):
    """The share of the day's demand that is delivered within the horizon."""

    kind: ClassVar[str] = "delivered"
    problems: ClassVar[tuple[str, ...]] = (DEFENCE, ROUTING)
    sense: ClassVar[Literal["min", "max"]] = "max"
    unit: ClassVar[str] = "share"

    def planned(self, setting: Setting) -> float:
        return _share(deliveries_of(setting.instance, setting.plan), setting.instance.demand)

    def replayed(self, outcome: Outcome) -> float:
        return _share(log_of(outcome).delivered, log_of(outcome).demand)


@attrs.frozen
class Lateness(Objective):
    """The steps by which a delivered vehicle is late, on average.

    It is due at the last step with its sink's highest reward, or else as soon as any vehicle can be there.
    """

    kind: ClassVar[str] = "lateness"
    problems: ClassVar[tuple[str, ...]] = (DEFENCE, ROUTING)
    unit: ClassVar[str] = "time"

    def planned(self, setting: Setting) -> float:
        return _mean_lateness(setting.instance, deliveries_of(setting.instance, setting.plan))

    def replayed(self, outcome: Outcome) -> float:
        return _mean_lateness(outcome.setting.instance, log_of(outcome).delivered)


@attrs.frozen
class ProfitLeft(Profit):
    """The operator's rewards, less the cost of all trips. The attacker wants it low."""

    problems: ClassVar[tuple[str, ...]] = (ATTACK,)
    sense: ClassVar[Literal["min", "max"]] = "min"


@attrs.frozen
class StillDelivered(Delivered):
    """The share of the day's demand that is delivered. The attacker wants it low."""

    problems: ClassVar[tuple[str, ...]] = (ATTACK,)
    sense: ClassVar[Literal["min", "max"]] = "min"


@attrs.frozen
class LatenessCaused(Lateness):
    """The steps by which a delivered vehicle is late, on average. The attacker wants it high."""

    problems: ClassVar[tuple[str, ...]] = (ATTACK,)
    sense: ClassVar[Literal["min", "max"]] = "max"


@attrs.frozen
class CutCost(Objective):
    """How much of the budget the plan's cuts take."""

    kind: ClassVar[str] = "cut-cost"
    problems: ClassVar[tuple[str, ...]] = (ATTACK,)

    def planned(self, setting: Setting) -> float:
        game: Game = setting.instance
        return game.price_of(cells_of(game, setting.plan.cuts))


def _share(delivered: Floats, demand: Floats) -> float:
    return float(np.minimum(delivered.sum(axis=1), demand).sum() / demand.sum()) if demand.any() else 1.0


def _mean_lateness(game: Game, delivered: Floats) -> float:
    total = float(delivered.sum())
    return float((delivered * _steps_late(game)).sum()) / total if total else 0.0


@remembered
def _steps_late(game: Game) -> Floats:
    earliest = earliest_steps(game.arcs, game.sources)
    best_until = (game.reward == game.reward[:, :1]).sum(axis=1)
    due = np.maximum(best_until, [earliest[name] for name in game.sinks])
    return np.asarray((np.arange(1.0, game.horizon + 1) - due[:, None]).clip(0))


OBJECTIVES: list[type[Objective]] = [
    *(Profit, Delivered, Lateness),
    *(ProfitLeft, StillDelivered, LatenessCaused, CutCost),
]
