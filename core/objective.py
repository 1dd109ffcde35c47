"""The contract for an objective."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, ClassVar, Literal, Self

import attrs

from stressplan.core.component import Component
from stressplan.core.errors import InputError, PluginError, blamed
from stressplan.core.options import option
from stressplan.core.outcome import Outcome, Setting


@attrs.frozen
class Objective(Component):
    """A number with a sense and a unit. Define `planned`, `replayed`, or both."""

    role: ClassVar[str] = "objective"
    sense: ClassVar[Literal["min", "max"]] = "min"
    unit: ClassVar[str] = ""
    """`"time"` stands for the problem's own unit, and `"share"` is shown as a percentage."""
    vectorized: ClassVar[bool] = False
    """True if `replayed` reduces over the last axis, so that it also takes a batch of replications."""
    needs_events: ClassVar[bool] = False
    """True if `replayed` reads `Outcome.events`, which only the SimPy engine gives."""
    counts_dropped: ClassVar[bool] = False
    """True if dropped work counts against a plan, so that a finding needs no warning about it."""

    name: str = option("The name in results; by default the kind.", default="")

    @property
    def label(self) -> str:
        return self.name or self.kind

    def planned(self, setting: Setting) -> float:
        """The value of the plan as written. By default, `replayed` on a day that goes to plan."""
        return float(self.replayed(Outcome.as_planned(setting)))

    def replayed(self, outcome: Outcome) -> Any:
        """The value of a replication. Without this method, each replication has the planned value."""
        raise NotImplementedError("an objective must define `planned` or `replayed`")

    @classmethod
    def is_replayed(cls) -> bool:
        return cls.replayed is not Objective.replayed

    @classmethod
    def from_function(
        cls,
        function: Callable[..., Any],
        *,
        sense: Literal["min", "max"] = "min",
        unit: str = "",
        vectorized: bool = False,
        needs_events: bool = False,
    ) -> type[Self]:
        """An objective from `function(outcome)`."""
        if sense not in ("min", "max"):
            raise ValueError(f"sense must be 'min' or 'max', not {sense!r}")
        return cls._around(
            function, "replayed", sense=sense, unit=unit, vectorized=vectorized, needs_events=needs_events
        )


def planned_value(objective: Objective, setting: Setting) -> float | None:
    """The plan's value, or None for an objective that has a meaning only in a replay."""
    if type(objective).planned is Objective.planned and objective.is_replayed():
        # It may read what only processes record, or divide by a count that is 0 on a perfect day.
        # A real fault shows again in the replications, where it is counted and reported.
        try:
            value = objective.planned(setting)
        except InputError:
            raise
        except Exception:
            return None
        return value if math.isfinite(value) else None
    with blamed(objective.title()):
        value = float(objective.planned(setting))
    if not math.isfinite(value):
        raise PluginError(f"{objective.title()} gave {value} for the plan")
    return value
