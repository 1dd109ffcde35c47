"""What can befall the network. Each one writes the day's conditions before the first step."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar, Literal

import attrs
import numpy as np

from stressplan.core import (
    Disruption,
    Distribution,
    Flags,
    Floats,
    InputError,
    Replay,
    Request,
    Sampler,
    Setting,
    Source,
    option,
    unknown,
)
from stressplan.core.loading import read_plan
from stressplan.plugins.interdiction.check import check_attack
from stressplan.plugins.interdiction.flow.expansion import Expansion
from stressplan.plugins.interdiction.flow.routes import routes_of
from stressplan.plugins.interdiction.memory import remembered
from stressplan.plugins.interdiction.model import ATTACK, DEFENCE, PROBLEMS, ROUTING, Game, Plan, cells_of
from stressplan.plugins.interdiction.objectives import ProfitLeft
from stressplan.plugins.interdiction.problem import Interdiction
from stressplan.plugins.interdiction.replay.conditions import conditions_of
from stressplan.plugins.interdiction.solvers.campaign import best_attack
from stressplan.plugins.interdiction.solvers.spending import spend

_GAP_TO_MENTION = 0.01


@attrs.frozen
class _WithBudget(Disruption):
    budget: float | None = option("What the cuts may cost; by default the problem's.", default=None, least=0)

    def _game(self, setting: Setting) -> Game:
        return _faced(setting.instance, setting.plan.protected, self.budget)


@attrs.frozen
class Attack(_WithBudget):
    """An attack that the operator does not expect. It is the same every day."""

    kind: ClassVar[str] = "attack"
    problems: ClassVar[tuple[str, ...]] = (ROUTING,)

    target: Literal["network", "plan"] = option(
        "`network`: the optimal attack. `plan`: the attacker knows the routing, and aims at it.",
        default="network",
    )
    file: Source | None = option("A stored attack, in place of either.", default=None)
    work_limit: float = option("For finding the optimal attack; 1 is about a second.", default=2.0, above=0)

    def sampler(self, setting: Setting) -> Sampler | None:
        self._cuts(setting)  # a faulty file stops the study, and not each replication
        return None

    def script(self, replay: Replay) -> None:
        conditions_of(replay).cuts += self._cuts(replay.setting)

    def notes(self, setting: Setting) -> Sequence[str]:
        if self.file or self.target == "plan":
            return []
        _, profit, bound = _worst_attack(self._game(setting), self.work_limit)
        if bound >= (1 - _GAP_TO_MENTION) * profit:
            return []
        return [
            f"The attack may not be the worst: it leaves a forewarned operator {profit:,.10g}, and the bound "
            f"is {bound:,.10g}. Raise its work_limit, or give a stored attack as its file."
        ]

    def _cuts(self, setting: Setting) -> Floats:
        game = self._game(setting)
        if self.file:
            return _stored_attack(game, self.file, self.file.digest())
        if self.target == "plan":
            return _aimed_at(game, setting.plan)
        return _worst_attack(game, self.work_limit)[0]


@attrs.frozen
class RandomCuts(_WithBudget):
    """Spends the budget on arcs and steps drawn at random, among those that some profitable trip can use."""

    kind: ClassVar[str] = "random-cuts"
    problems: ClassVar[tuple[str, ...]] = PROBLEMS

    length: int = option("How long each cut lasts.", default=1, unit="steps", least=1, most=10**6)

    def script(self, replay: Replay) -> None:
        game = self._game(replay.setting)
        luck, steps = replay.random("cells"), np.arange(game.horizon)
        spell = (steps + luck.integers(self.length, size=(len(game.arcs), 1))) // self.length
        rank = np.take_along_axis(1 + luck.random((len(game.arcs), game.horizon + 1)), spell, axis=1)
        price = np.where(np.isfinite(game.cut_cost), game.cut_cost, 0.0)[:, None]
        conditions_of(replay).cuts += spend(game, rank * price * _useful(game), game.budget)


@attrs.frozen
class FailedCuts(Disruption):
    """Some cuts have no effect, be they the plan's or a disruption's."""

    kind: ClassVar[str] = "failed-cuts"
    problems: ClassVar[tuple[str, ...]] = PROBLEMS

    probability: float = option("The chance that a cut fails.", default=0.2, least=0, most=1)
    by: Literal["step", "arc"] = option("Whether an arc's cuts fail one by one or together.", default="step")

    def script(self, replay: Replay) -> None:
        failed = conditions_of(replay).failed
        shape = failed.shape if self.by == "step" else (len(failed), 1)
        failed |= replay.random("cells").random(shape) < self.probability


@attrs.frozen
class Unannounced(Disruption):
    """The operator does not know of the plan's cuts, and sets out as on an intact network."""

    kind: ClassVar[str] = "unannounced"
    problems: ClassVar[tuple[str, ...]] = (ATTACK, DEFENCE)

    def script(self, replay: Replay) -> None:
        conditions_of(replay).announced = False


@attrs.frozen
class _OnArcs(Disruption):
    problems: ClassVar[tuple[str, ...]] = PROBLEMS

    arcs: tuple[str, ...] = option("The arcs that it may hit, each as `FROM>TO`; by default all.", default=())
    probability: float = option("The chance that it hits each of them.", default=1.0, least=0, most=1)
    first_step: int = option("When it begins.", default=1, least=1)
    last_step: int | None = option("When it ends; by default at the horizon.", default=None, least=1)

    def sampler(self, setting: Setting) -> Sampler | None:
        game: Game = setting.instance
        for name in self.arcs:
            if name not in game.arc_number:
                raise InputError(unknown("arc", name, game.arc_number), place="arcs")
        _require_step(game, self.first_step, "first_step")
        if (self.last_step or game.horizon) < self.first_step:
            raise InputError(f"is before the first step, {self.first_step}", place="last_step")
        return None

    def _hit(self, replay: Replay) -> Flags:
        game: Game = replay.setting.instance
        hit = np.zeros_like(game.in_time)
        hit[
            [game.arc_number[name] for name in self.arcs] or slice(None), self.first_step - 1 : self.last_step
        ] = True
        return hit & (replay.random("hit").random((len(hit), 1)) < self.probability)


@attrs.frozen
class SlowArcs(_OnArcs):
    """Arcs take longer, to the nearest step. The operator sees it as it begins."""

    kind: ClassVar[str] = "slow-arcs"

    factor: Distribution = option("Multiplies an arc's transit time; one draw a day. Below 1 it counts as 1.")

    def script(self, replay: Replay) -> None:
        slowdown = conditions_of(replay).slowdown
        factors = _draws(replay, self.factor, len(slowdown)).clip(1)
        slowdown *= np.where(self._hit(replay), factors[:, None], 1.0)


@attrs.frozen
class ClosedArcs(_OnArcs):
    """Arcs are shut, as by a flood. Protection does not help, and no budget is spent."""

    kind: ClassVar[str] = "closed-arcs"

    def script(self, replay: Replay) -> None:
        conditions_of(replay).closed |= self._hit(replay)


@attrs.frozen
class ChangedDemand(Disruption):
    """Sinks take more or fewer vehicles than planned. What they have already taken stays delivered."""

    kind: ClassVar[str] = "changed-demand"
    problems: ClassVar[tuple[str, ...]] = PROBLEMS

    factor: Distribution = option("Multiplies a sink's demand; one draw for each sink.")
    sinks: tuple[str, ...] = option("The sinks that it hits; by default all.", default=())
    step: int = option("When the change is made, and becomes known.", default=1, least=1)

    def sampler(self, setting: Setting) -> Sampler | None:
        game: Game = setting.instance
        for name in self.sinks:
            if name not in game.sinks:
                raise InputError(unknown("sink", name, game.sinks), place="sinks")
        _require_step(game, self.step, "step")
        return None

    def script(self, replay: Replay) -> None:
        sinks = replay.setting.instance.sinks
        hit = [not self.sinks or name in self.sinks for name in sinks]
        factors = np.where(hit, _draws(replay, self.factor, len(sinks)).clip(0), 1.0)
        conditions_of(replay).demand_factor[:, self.step - 1 :] *= factors[:, None]


def _draws(replay: Replay, distribution: Distribution, count: int) -> Floats:
    return np.asarray(distribution.quantile(replay.random("factor").uniform(1e-12, 1, count)), dtype=float)


def _require_step(game: Game, step: int, key: str) -> None:
    if step > game.horizon:
        raise InputError(f"{step} is after the horizon of {game.horizon} steps", place=key)


@remembered
def _faced(game: Game, protected: tuple[str, ...], budget: float | None) -> Game:
    return attrs.evolve(game.protecting(protected), budget=game.budget if budget is None else budget)


@remembered
def _useful(game: Game) -> Flags:
    return Expansion(game).margin > 0


@remembered
def _worst_attack(game: Game, work_limit: float) -> tuple[Floats, float, float]:
    request = Request(problem=Interdiction(), instance=game, objectives=[ProfitLeft()], work_limit=work_limit)
    found = best_attack(request)
    return found.attack.cuts, found.attack.profit, found.bound


@remembered
def _stored_attack(game: Game, file: Source, _digest: str) -> Floats:
    plan = read_plan(Interdiction(), game, file)
    for violation in check_attack(game, plan):
        raise file.error(violation.cause, violation.place)
    return cells_of(game, plan.cuts)


@remembered
def _aimed_at(game: Game, plan: Plan) -> Floats:
    """Greedily, the cell that stops the most profit for its price. A route that is stopped counts no more."""
    routes, cuts, left = routes_of(game, cells_of(game, plan.flows)), game.no_cells(), game.budget
    price = game.cut_cost[:, None]
    while True:
        value, load = game.no_cells(), game.no_cells()
        for route in routes:
            where = tuple(zip(*route.cells, strict=True))
            value[where] += route.vehicles * route.profit
            load[where] += route.vehicles
        units = np.minimum(game.capacity - cuts, np.floor(left / price + 1e-9))
        stopped = (load - (game.capacity - cuts - units)).clip(0) / load.clip(1e-9)
        gain = np.where(units > 0, value * stopped / units.clip(1) / price, 0.0)
        if gain.max() <= 0:
            return cuts
        cell = divmod(int(gain.argmax()), game.horizon)
        cuts[cell] += units[cell]
        left -= units[cell] * game.cut_cost[cell[0]]
        routes = [route for route in routes if cell not in route.cells]


DISRUPTIONS: list[type[Disruption]] = [
    *(Attack, RandomCuts, FailedCuts, Unannounced),
    *(SlowArcs, ClosedArcs, ChangedDemand),
]
