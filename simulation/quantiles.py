"""Tabulates any quantile function as cubic pieces, so that every distribution draws at one speed."""

from __future__ import annotations

import numpy as np

from stressplan.core import Distribution, Floats
from stressplan.simulation.generator import OCTAVES, PIECE_BITS, PIECES

ACCURACY = 1e-7
"""A piece is used if it is this close to the true quantile, relative to the distribution's spread."""

_NODES = np.array([0.0, 0.25, 0.75, 1.0])
_CHECKS = np.array([109, 467, 931]) / 1024
_MOST_KEPT = 256
_tables: dict[int, tuple[Distribution, Floats | None]] = {}


def table_for(distribution: Distribution) -> Floats | None:
    """Coefficients by (piece, tail, power), NaN where no cubic fits; None if too few pieces fit to pay."""
    if id(distribution) not in _tables:
        if len(_tables) >= _MOST_KEPT:
            _tables.clear()
        _tables[id(distribution)] = (distribution, _tabulate(distribution))  # held, so the id stays its own
    return _tables[id(distribution)][1]


def exact_quantiles(distribution: Distribution, probability: Floats) -> Floats:
    values = np.asarray(distribution.quantile(probability), dtype=np.float64)
    if values.shape != probability.shape:
        raise ValueError(f"{distribution.title()} must return one quantile for each probability")
    return values


def _tabulate(distribution: Distribution) -> Floats | None:
    octave, step = np.divmod(np.arange(PIECES), 1 << PIECE_BITS)
    width = np.ldexp(1.0, octave - OCTAVES - 1 - PIECE_BITS)
    distance = width[:, None] * ((1 << PIECE_BITS) + step[:, None] + np.concatenate([_NODES, _CHECKS]))
    probability = np.stack([distance, 1 - distance], axis=1)
    with np.errstate(all="ignore"):
        values = exact_quantiles(distribution, probability.ravel()).reshape(probability.shape)
        low, median, high = exact_quantiles(distribution, np.array([0.25, 0.5, 0.75]))
        cubics = _interpolate(values[..., : len(_NODES)])
        truth = values[..., len(_NODES) :]
        fitted = sum(cubics[..., power, None] * _CHECKS**power for power in range(4))
        fits = (np.abs(fitted - truth) <= ACCURACY * (high - low + np.abs(truth - median))).all(axis=-1)
    if (fits * width[:, None]).sum() < 0.5:
        return None
    cubics[~fits] = np.nan
    beyond_the_table = np.full((1, 2, 4), np.nan)
    return np.concatenate([beyond_the_table, cubics]).ravel()


def _interpolate(values: Floats) -> Floats:
    # Working from the first node keeps a flat piece exactly flat, so discrete values stay whole.
    rise = values - values[..., :1]
    basis = np.linalg.inv(np.vander(_NODES, increasing=True))
    cubics: Floats = (rise[..., None, :] * basis).sum(axis=-1)
    cubics[..., 0] = values[..., 0]
    return cubics
