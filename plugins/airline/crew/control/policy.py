"""What crew control may do."""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeAlias

Swaps: TypeAlias = Literal["any", "planned", "none"]


class Policy(NamedTuple):
    """The options of either recovery; see those for their meaning."""

    notice: float
    caution: float
    min_gain: float
    reserves: int
    reserve_gain: float
    cancel_after: float
    swaps: Swaps = "none"
    window: float = 0.0
