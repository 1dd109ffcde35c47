"""The contract for a recovery."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs

from stressplan.core.component import Component
from stressplan.core.control import Operator

if TYPE_CHECKING:
    from stressplan.core.host import Host
    from stressplan.core.objective import Objective
    from stressplan.core.problem import Problem


@attrs.frozen
class Recovery(Component):
    """What the operator does about disruptions. Left as it is, everything waits its turn."""

    role: ClassVar[str] = "recovery"
    is_default: ClassVar[bool] = False
    """True for the recovery of a plan that names none; the first registered one wins."""

    def prepare(
        self, host: Host, problem: Problem[Any, Any], instance: Any, objectives: Sequence[Objective]
    ) -> Self:
        """Fill in defaults, or refuse with an `InputError`, before anything is solved."""
        return self

    def patience(self) -> float:
        """How long after its planned start a waiting activity is dropped. Runs on both engines."""
        return math.inf

    def react(self, operator: Operator) -> None:
        """Called at time 0 and after each instant's news, before anything starts. Needs the SimPy engine."""

    @classmethod
    def reacts(cls) -> bool:
        return cls.react is not Recovery.react

    @classmethod
    def from_function(cls, function: Callable[..., Any]) -> type[Self]:
        """A recovery that reacts with `function(operator)`."""
        return cls._around(function, "react")
