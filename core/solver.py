"""The contract for a solver."""

from __future__ import annotations

import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Generic, Literal, TypeAlias

import attrs

from stressplan.core.component import Component
from stressplan.core.disruption import Disruption
from stressplan.core.objective import Objective
from stressplan.core.outcome import StartRule
from stressplan.core.problem import Instance, Plan, Problem

SolveStatus: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason: TypeAlias = Literal["finished", "time-limit", "work-limit", "interrupted"]


@attrs.frozen(kw_only=True)
class Request(Generic[Instance, Plan]):
    """What a solver is asked for, and its budget."""

    problem: Problem[Instance, Plan]
    instance: Instance
    objectives: Sequence[Objective]
    """In order of importance; never empty."""
    time_limit: float = math.inf
    """Wall-clock seconds."""
    work_limit: float | None = None
    """A budget that does not depend on the machine; 1 is about a second. With it, and with no time limit,
    equal requests must give equal plans."""
    seed: int = 0
    workers: int = 1
    warm_start: Plan | None = None
    """A plan to start from. After `Problem.freeze` it may no longer be valid."""
    disruptions: Sequence[Disruption] = ()
    """The scenario's, for a solver that sets `uses_disruptions`."""
    start: StartRule = "planned"
    interrupt: threading.Event = attrs.field(factory=threading.Event)
    """Set on Ctrl-C."""
    began: float = attrs.field(factory=time.monotonic)

    def seconds_left(self) -> float:
        return max(0.0, self.time_limit - (time.monotonic() - self.began))

    def stop_reason(self, work_done: float = 0.0) -> StopReason | None:
        """Why the solver must now return its best plan, if it must. Only the solver can count `work_done`."""
        if self.interrupt.is_set():
            return "interrupted"
        if self.work_limit is not None and work_done >= self.work_limit:
            return "work-limit"
        return None if self.seconds_left() > 0 else "time-limit"


@attrs.frozen
class Answer(Generic[Plan]):
    """What a solver returns: one plan, a Pareto front, or none."""

    status: SolveStatus
    plans: Sequence[Plan] = ()
    bound: float | None = attrs.field(default=None, kw_only=True)
    """No plan is better than this on the first objective."""
    stopped: StopReason = attrs.field(default="finished", kw_only=True)


@attrs.frozen
class Solver(Component, ABC, Generic[Instance, Plan]):
    """Makes plans. The host checks each one, and never passes an instance with a feature it does not list."""

    role: ClassVar[str] = "solver"
    features: ClassVar[frozenset[str]] = frozenset()
    """The features of instances that it honours."""
    objectives: ClassVar[tuple[str, ...]] = ()
    """The kinds of objective that it can aim at, its favourite first; empty if it takes any."""
    uses_disruptions: ClassVar[bool] = False
    """True if its plans depend on `Request.disruptions`."""

    @abstractmethod
    def solve(self, request: Request[Instance, Plan]) -> Answer[Plan]:
        """Search until done, or until `request.stop_reason(work_done)` says to stop."""

    @classmethod
    def aims_at(cls, objective: Objective) -> bool:
        return not cls.objectives or objective.kind in cls.objectives
