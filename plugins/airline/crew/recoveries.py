"""What crew control does on the day."""

from __future__ import annotations

import math
from typing import ClassVar, Literal

import attrs

from stressplan.core import Component, Operator, Recovery, option
from stressplan.plugins.airline.crew.control.policy import Policy
from stressplan.plugins.airline.crew.model import KIND


@attrs.frozen
class ReserveCrews(Recovery):
    """Call a reserve crew to fly the rest of a pairing whose crew is late, sick or short of duty time."""

    kind: ClassVar[str] = "reserve-crews"
    problems: ClassVar[tuple[str, ...]] = (KIND,)

    reserves: int = option("The reserve crews at each base, on each day.", default=2, least=0)
    reserve_gain: float = option(
        "The least expected delay that a reserve must save, beyond what a swap would.",
        default=120.0,
        unit="min",
        above=0,
    )
    cancel_after: float | None = option(
        "Cancel a flight that would still wait longer than this for a crew; by default none is cancelled.",
        default=None,
        unit="min",
        least=0,
    )
    notice: float = option(
        "The time from calling a crew that is off duty until it can depart.",
        default=90.0,
        unit="min",
        least=0,
    )
    caution: float = option(
        "A crew with less duty time in hand than this counts as at risk of timing out.",
        default=180.0,
        unit="min",
        least=0,
    )
    min_gain: float = option(
        "The least expected wait for a crew that is looked into, and the least delay that a swap must save.",
        default=5.0,
        unit="min",
        least=1,
    )

    def react(self, operator: Operator) -> None:
        if "desk" not in operator.memory:
            from stressplan.plugins.airline.crew.control.desk import Desk

            operator.memory["desk"] = Desk(operator, self.policy())
        operator.memory["desk"].react()

    def policy(self) -> Policy:
        cancel_after = math.inf if self.cancel_after is None else self.cancel_after
        return Policy(
            self.notice, self.caution, self.min_gain, self.reserves, self.reserve_gain, cancel_after
        )


@attrs.frozen
class CrewSwap(ReserveCrews):
    """Let two crews of one base exchange the rest of their pairings, if both stay legal and delay falls.

    With `reserves` it also calls reserve crews, and with `cancel_after` it cancels as the last resort.
    """

    kind: ClassVar[str] = "crew-swap"

    reserves: int = option("The reserve crews at each base, on each day.", default=0, least=0)
    swaps: Literal["any", "planned"] = option(
        "`any` legal swap, or only the `planned` ones that the plan lists.", default="any"
    )
    window: float = option(
        "How far apart the two flights of a swap may be due.", default=240.0, unit="min", least=0
    )

    def policy(self) -> Policy:
        return super().policy()._replace(swaps=self.swaps, window=self.window)


RECOVERIES: list[type[Component]] = [CrewSwap, ReserveCrews]
