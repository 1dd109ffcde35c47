"""A lower bound that holds however roughly the linear programme was solved.

For any duals, a plan costs their sum plus the reduced costs of its pairings. So the duals are lowered until
exact pricing finds no pairing of negative reduced cost, and what little it still finds is charged to the
most pairings that a plan can have.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stressplan.core import Flags, Floats
from stressplan.plugins.airline.crew.solvers.columns.pricing import Pricer

_FIRST_ROOM = 32
_FIRST_CUT, _GROWTH, _LAST_CUT = 0.4, 1.3, 1.1
"""Pairings overlap, so a part of each one's excess is enough at first. At last more than all of it goes."""
_NEGLIGIBLE = 1e-9


class Bound(NamedTuple):
    value: float
    duals: Floats
    """Each plan costs at least `value` plus the reduced cost under these of any one of its pairings."""


def flying_bound(pricer: Pricer, needed: Flags) -> Bound:
    """Every flight earns its crew its flying time."""
    duals = np.where(needed, pricer.flying_pay, 0.0)
    return Bound(float(duals.sum()), duals)


def bounds(pricer: Pricer, needed: Flags, duals: Floats) -> Iterator[Bound]:
    """One for each round of exact pricing, until lowering is done. None if the labels outgrow the memory."""
    duals, room = np.where(needed, duals, 0.0), min(_FIRST_ROOM, pricer.most_room)
    cut = _FIRST_CUT
    while True:
        priced = pricer.price(np.where(needed, duals, -np.inf), room, thorough=True, below=0.0)
        if not priced.exact and room < pricer.most_room:
            room = min(2 * room, pricer.most_room)
        elif not priced.exact:
            return
        else:
            owed = int(needed.sum()) * float(priced.reduced.min(initial=0.0))
            yield Bound(float(duals.sum()) + owed, duals)
            if -owed <= _NEGLIGIBLE * max(float(duals.sum()), 1.0):
                return
        flown = priced.columns.flown
        column, position = np.nonzero(flown)
        excess = -priced.reduced[column] / flown.sum(axis=1)[column]
        cuts = np.zeros(len(duals))
        np.maximum.at(cuts, priced.columns.legs[column, position] >> 2, excess)
        duals, cut = duals - cut * cuts, min(cut * _GROWTH, _LAST_CUT)
