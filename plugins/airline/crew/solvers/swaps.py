"""The second phase of Ilagan and Sy (2017): which swaps to hold ready."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from stressplan.core import Floats
from stressplan.plugins.airline.crew.model import Crewing, Pairing, Swap


@attrs.frozen
class SwapOptions:
    """Which pairings count as prone to delay, and which as slack."""


def swaps_to_hold(
    crewing: Crewing, pairings: Sequence[Pairing], mean_root: Floats, options: SwapOptions
) -> tuple[Swap, ...]:
    return ()
