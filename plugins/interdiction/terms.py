"""The options under `[problem]`, and how they complete or overrule what a file says."""

from __future__ import annotations

from collections.abc import Mapping

import attrs

from stressplan.core import InputError, option, unknown
from stressplan.plugins.interdiction.model import Arc, CapacityRule, Game, Sink
from stressplan.plugins.interdiction.validation import checked, idle_sinks, require_small, stray_nodes

_ONLY_TNTP = ("step", "time_unit", "demand_factor", "reward", "decay")
_BUDGETS = ("budget", "budget_fraction", "blockade_share")


@attrs.frozen
class Allowance:
    """The attacker's budget, in one of three ways."""

    budget: float | None = None
    budget_fraction: float | None = None
    blockade_share: float | None = None

    def __attrs_post_init__(self) -> None:
        if len(given := [name for name in _BUDGETS if getattr(self, name) is not None]) > 1:
            raise InputError(f"give only one of {' and '.join(given)}")

    def for_game(self, game: Game) -> float | None:
        if self.budget_fraction is not None:
            return round(self.budget_fraction * float(game.capacity.sum()), 9)
        if self.blockade_share is None:
            return self.budget
        from stressplan.plugins.interdiction.flow.blockade import blockade
        from stressplan.plugins.interdiction.flow.expansion import Expansion

        if (cuts := blockade(Expansion(game))) is None:
            raise InputError("no budget stops all profit, as a whole route is protected; set problem.budget")
        return game.spendable(self.blockade_share * game.price_of(cuts))


@attrs.frozen(kw_only=True)
class Draft:
    """What a file says, which may be less than a game needs."""

    arcs: tuple[Arc, ...]
    sources: tuple[str, ...] = ()
    sinks: Mapping[str, Sink] = attrs.field(factory=dict)
    horizon: int | None = None
    allowance: Allowance = attrs.field(factory=Allowance)
    capacity_rule: CapacityRule = "entry"
    coordinates: Mapping[str, tuple[float, float]] = attrs.field(factory=dict)
    remarks: tuple[str, ...] = ()
    is_typed: bool = True
    """Whether a person may have mistyped a node's name."""


@attrs.frozen
class Terms:
    """Each of these goes before what the file says."""

    horizon: int | None = option("The number of steps. For TNTP by default 30.", default=None, least=1)
    sources: tuple[str, ...] = option(
        "Where vehicles set out. For TNTP by default the three zones with most trips.", default=()
    )
    sinks: Mapping[str, Sink] | tuple[str, ...] = option(
        "`NAME = { demand, reward, decay }` for each sink, or a list that picks from the file's.", default=()
    )
    budget: float | None = option("The attacker's budget.", default=None, least=0)
    budget_fraction: float | None = option(
        "The budget as a share of the capacity of all arcs at all steps.", default=None, least=0, most=1
    )
    blockade_share: float | None = option(
        "The budget as a share of the least that leaves the operator no profit.", default=None, least=0
    )
    protected: tuple[str, ...] = option("Further arcs that cannot be cut, each as `FROM>TO`.", default=())
    capacity_rule: CapacityRule | None = option(
        "`entry` limits the vehicles that enter an arc in a step, and `transit` all that are on it.",
        default=None,
    )
    step: float | None = option(
        "TNTP: the length of a step; by default 1.", default=None, unit="min", above=0
    )
    time_unit: float | None = option(
        "TNTP: the file's unit of time; by default 1, and 60 for hours.", default=None, unit="min", above=0
    )
    demand_factor: float | None = option("TNTP: multiplies the trips.", default=None, above=0)
    reward: float | None = option(
        "TNTP: a delivery's reward at step 1; by default twice the horizon in minutes.", default=None, above=0
    )
    decay: float | None = option(
        "TNTP: what the reward loses with each step; by default 1 a minute.", default=None, least=0
    )
    size_limit: int = option(
        "The most arcs and nodes, times steps, that are expanded.", default=1_000_000, least=1
    )

    def __attrs_post_init__(self) -> None:
        self.allowance  # noqa: B018 - it refuses two budgets

    @property
    def allowance(self) -> Allowance:
        return Allowance(**{name: getattr(self, name) for name in _BUDGETS})

    def refuse_tntp_options(self) -> None:
        for name in _ONLY_TNTP:
            if getattr(self, name) is not None:
                raise InputError(f"problem.{name} is only for TNTP files")

    def settled(self, draft: Draft) -> Game:
        horizon, sources = self.horizon or draft.horizon, self.sources or draft.sources
        sinks = self._sinks(draft)
        if not (horizon and sources and sinks):
            lacking = {"horizon": horizon, "sources": sources, "sinks": sinks}
            names = [name for name, value in lacking.items() if not value]
            raise InputError(
                f"it gives no {' or '.join(names)}; set {', '.join(_EXAMPLES[n] for n in names)}"
            )
        require_small(draft.arcs, horizon, self.size_limit)
        known = [arc.name for arc in draft.arcs]
        for name in sorted(set(self.protected).difference(known)):
            raise InputError(f"problem.protected: {unknown('arc', name, known)}")
        rule, sources = self.capacity_rule or draft.capacity_rule, tuple(dict.fromkeys(sources))
        game = Game(draft.arcs, sources, sinks, horizon, 0.0, rule, draft.coordinates, draft.remarks)
        game = checked(game.protecting(self.protected))
        doubts = [*(stray_nodes(game) if draft.is_typed else ()), *idle_sinks(game)]
        budget = (draft.allowance if self.allowance == Allowance() else self.allowance).for_game(game)
        if budget is None:
            raise InputError("it gives no budget; set problem.budget, budget_fraction or blockade_share")
        return attrs.evolve(game, budget=budget, remarks=(*game.remarks, *doubts))

    def _sinks(self, draft: Draft) -> Mapping[str, Sink]:
        if isinstance(self.sinks, Mapping):
            return self.sinks
        for name in self.sinks:
            if not draft.sinks:
                raise InputError(f"the sink {name} needs a demand and a reward; set {_EXAMPLES['sinks']}")
            if name not in draft.sinks:
                raise InputError(f"problem.sinks: {unknown('sink', name, draft.sinks)}")
        return {name: draft.sinks[name] for name in self.sinks or draft.sinks}


_EXAMPLES = {
    "horizon": "problem.horizon = 20",
    "sources": 'problem.sources = ["A"]',
    "sinks": "problem.sinks.Z = { demand = 5, reward = 30 }",
}
