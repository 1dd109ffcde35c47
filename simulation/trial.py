"""One plan under a scenario's disruptions, ready to be replayed on either engine."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs

from stressplan.core import (
    Disruption,
    Effects,
    Event,
    Network,
    Objective,
    Outcome,
    PluginError,
    Recovery,
    Setting,
)
from stressplan.simulation.runtime import Runtime
from stressplan.simulation.sampling import Sampling

if TYPE_CHECKING:
    from stressplan.simulation.compiled import CompiledEngine


@attrs.frozen(slots=False, eq=False)
class Trial:
    """A plan, what goes wrong, what is done about it, and what is measured. Replications count from 0."""

    setting: Setting
    disruptions: Sequence[Disruption] = ()
    recovery: Recovery = attrs.field(factory=Recovery)
    objectives: Sequence[Objective] = ()
    seed: int = 0

    def prepare(self) -> None:
        """Raise now whatever would stop every replication, such as a filter that names an unknown place."""
        self._sampling  # noqa: B018

    def needs_simpy(self) -> str:
        """Why the compiled engine cannot run this trial; empty if it can."""
        if self.setting.problem.has_processes():
            return f"{self.setting.problem.title()} has its own SimPy processes"
        for disruption in self.disruptions:
            if disruption.is_scripted():
                return f"{disruption.title()} is a script"
        if self.recovery.reacts():
            return f"{self.recovery.title()} decides in Python"
        for objective in self.objectives:
            if objective.needs_events:
                return f"{objective.title()} reads the event trace"
        return ""

    def replay(
        self, replication: int, *, trace: bool = True, listener: Callable[[Event], None] | None = None
    ) -> Outcome:
        """One replication on the SimPy engine. The listener hears each event as it happens."""
        return self._runtime.replay(replication, trace, listener)

    def outcomes(self, replications: Sequence[int]) -> Outcome:
        """A batch of replications on the compiled engine."""
        return self._compiled.outcomes(replications)

    def effects(self, replications: Sequence[int]) -> Effects:
        """What the drawn disruptions do, without replaying it. Scripts are not part of it."""
        return self._sampling.draw(replications, self._sampling.horizons[0])

    @property
    def drawn_network(self) -> Network:
        """The network whose activities are the columns of `effects`: the plan's, then those that stand by."""
        return self._sampling.network

    @cached_property
    def _sampling(self) -> Sampling:
        for contradiction in self.setting.network.contradictions():
            raise PluginError(
                f"{self.setting.problem.title()} made a network at odds with itself: {contradiction}"
            )
        return Sampling(self.setting, self.disruptions, self.seed)

    @cached_property
    def _runtime(self) -> Runtime:
        return Runtime(self.setting, self.disruptions, self.recovery, self.seed, self._sampling)

    @cached_property
    def _compiled(self) -> CompiledEngine:
        from stressplan.simulation.compiled import CompiledEngine

        if reason := self.needs_simpy():
            raise PluginError(f"the compiled engine cannot run this: {reason}")
        return CompiledEngine(self.setting, self.recovery.patience(), self._sampling)

    def __reduce__(self) -> tuple[Any, ...]:
        # Samplers and engines hold closures and tables; a worker makes its own.
        return Trial, (
            attrs.evolve(self.setting),
            self.disruptions,
            self.recovery,
            self.objectives,
            self.seed,
        )
