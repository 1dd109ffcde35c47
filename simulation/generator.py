"""The counter-based generator, compiled: a number is a hash of its keys, so no state is carried.

The mixing function is the finaliser of SplitMix64 (Steele, Lea and Flood, 2014). Results have the shape
(entities, replications).
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from stressplan.core import Floats
from stressplan.simulation.jit import inlined, kernel

Keys = NDArray[np.uint64]

PIECE_BITS = 5
"""A quantile table has 2 ** PIECE_BITS cubic pieces for each halving of the distance to a tail."""
OCTAVES = 25
PIECES = OCTAVES << PIECE_BITS

_FRACTION_BITS = 52 - PIECE_BITS
_FIRST_PIECE = (1022 - OCTAVES) << PIECE_BITS
_BITS_OF_ONE = 0x3FF0000000000000


@inlined
def _mix(state: np.uint64) -> np.uint64:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@inlined
def _uniform(state: np.uint64) -> np.float64:
    # Building the float from its bits keeps the loop in vector registers; converting an integer does not.
    from_one_to_two = np.uint64((_mix(state) >> np.uint64(12)) | np.uint64(_BITS_OF_ONE)).view(np.float64)
    return np.float64(from_one_to_two - (1.0 - 2.0**-53))


@kernel
def fill_replication_keys(stream: np.uint64, replications: NDArray[np.int64], out: Keys) -> None:
    for row in range(len(replications)):
        out[row] = _mix(stream + np.uint64(replications[row]) * np.uint64(0x9E3779B97F4A7C15))


@kernel
def fill_uniform(entities: Keys, replications: Keys, out: Floats) -> None:
    for entity in range(len(entities)):
        key = entities[entity]
        for row in range(len(replications)):
            out[entity, row] = _uniform(key + replications[row])


@kernel
def fill_tabulated(
    entities: Keys, replications: Keys, cubics: Floats, pieces: NDArray[np.uint64], out: Floats
) -> bool:
    """Look each uniform number up in a `QuantileTable`; `pieces` is scratch. True if any result is NaN."""
    missed = False
    for entity in range(len(entities)):
        key = entities[entity]
        for row in range(len(replications)):
            uniform = _uniform(key + replications[row])
            # The exponent and leading mantissa bits of the distance to the tail number the piece.
            bits = np.float64(min(uniform, 1.0 - uniform)).view(np.int64)
            piece = np.maximum((bits >> _FRACTION_BITS) - _FIRST_PIECE + 1, 0)
            pieces[row] = 4 * (2 * piece + (uniform > 0.5))
            fraction = ((bits & ((1 << _FRACTION_BITS) - 1)) << PIECE_BITS) | _BITS_OF_ONE
            out[entity, row] = np.int64(fraction).view(np.float64) - 1.0
        for row in range(len(replications)):
            at, x = pieces[row], out[entity, row]
            value = (cubics[at + np.uint64(3)] * x + cubics[at + np.uint64(2)]) * x + cubics[
                at + np.uint64(1)
            ]
            value = value * x + cubics[at]
            out[entity, row] = value
            missed |= value != value
    return missed
