"""`replan` for `home-care-week`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar, Self, cast

import attrs

from stressplan.core import Host, Objective, Operator, Problem, Recovery, Setting, option
from stressplan.plugins.homecare.activities import day_of
from stressplan.plugins.homecare.control.reach import Reach
from stressplan.plugins.homecare.model import ROUTING, WEEK


@attrs.frozen
class ReplanWeek(Recovery):
    """Route a day anew, with few changes, if it has a visit that is late or has nobody. Durations stay."""

    kind = "replan"
    problems: ClassVar[tuple[str, ...]] = (WEEK,)
    threshold: float = option("How late a visit must end to set it off.", default=30.0, unit="min", least=0)
    interval: float = option("The least time between two solves.", default=0.0, unit="min", least=0)
    work_limit: float = option("The budget of each solve; 1 is about a second.", default=0.01, above=0)
    _delegate: tuple[Recovery, Problem[Any, Any]] | None = attrs.field(
        default=None, init=False, eq=False, repr=False
    )

    def prepare(
        self, host: Host, problem: Problem[Any, Any], instance: Any, objectives: Sequence[Objective]
    ) -> Self:
        # The weekly solvers know no frozen past, so the general recovery sees the week as a day of routing.
        from stressplan.plugins.homecare.control.week_routing import DayByDay, RestOfWeek

        options = attrs.asdict(self, filter=lambda field, _: field.init)
        general = cast(Any, host.find(Recovery, "replan", ROUTING))
        replan = general(
            solver=DayByDay(reach=Reach(instance)),
            objectives=(host.find(Objective, "cost", ROUTING)(),),
            **options,
        )
        prepared = attrs.evolve(self)
        object.__setattr__(prepared, "_delegate", (replan, RestOfWeek()))
        return prepared

    def react(self, operator: Operator) -> None:
        assert self._delegate is not None, "`prepare` finds the general recovery"
        replan, routing = self._delegate
        replan.react(cast(Operator, _AsRouting(operator, routing)))


class _AsRouting:
    """An operator whose plan in force is a rota of `home-care-routing`."""

    def __init__(self, operator: Operator, routing: Problem[Any, Any]) -> None:
        self._operator, self._routing = operator, routing

    def __getattr__(self, name: str) -> Any:
        return getattr(self._operator, name)

    @property
    def setting(self) -> Setting:
        own, memory = self._operator.setting, self._operator.memory
        if memory.get("week") is not own:
            routes = Setting(self._routing, *day_of(own), own.start)
            memory["week"], memory["routes"] = own, routes.with_network(own.network)
        return cast(Setting, memory["routes"])
