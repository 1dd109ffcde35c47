"""Random numbers for the compiled searches. Each search owns its state, so threads repeat too."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from stressplan.simulation.jit import inlined

Chance: TypeAlias = NDArray[np.uint64]


def chance_from(*seeds: int) -> Chance:
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64).astype(np.uint64)


@inlined
def uniform(chance: Chance) -> float:
    """From 0 up to 1, out of the high bits of Knuth's 64-bit linear congruential generator."""
    chance[0] = chance[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(chance[0] >> np.uint64(11)) / 2.0**53


@inlined
def below(chance: Chance, count: int) -> int:
    return int(uniform(chance) * count)
