"""The loop of the search: descend to a local optimum, judge it, perturb."""

from __future__ import annotations

import math
from typing import NamedTuple

from stressplan.core import Indices
from stressplan.plugins.homecare.chance import uniform
from stressplan.plugins.homecare.delivery.search.insertion import insert
from stressplan.plugins.homecare.delivery.search.moves import move_between, reorder, replace, swap_between
from stressplan.plugins.homecare.delivery.search.perturbation import exchange_paths, shake
from stressplan.plugins.homecare.delivery.search.splicing import is_better
from stressplan.plugins.homecare.delivery.search.state import ITERATIONS, STALE, STEPS, Routes, Terms, Walk
from stressplan.simulation.jit import inner, kernel

_EXCHANGE_EVERY = 20
_RETURN_EVERY = 2000
"""Iterations without a better plan between exchanges of paths, and between returns to the best plan."""


class Chain(NamedTuple):
    """One search. Perturbations start from `current`."""

    walk: Walk
    current: Routes
    best: Routes
    spare: Indices


@inner
def _copy(source: Routes, target: Routes) -> None:
    for caregiver in range(len(source.totals)):
        target.totals[caregiver] = source.totals[caregiver]
        for position in range(source.totals[caregiver].length + 2):
            target.stops[caregiver, position] = source.stops[caregiver, position]
    for visit in range(len(source.owner)):
        target.owner[visit] = source.owner[visit]


@inner
def _lead(routes: Routes, rival: Routes) -> tuple[float, float]:
    """By how much score and travel exceed the rival's."""
    gain = detour = 0.0
    for caregiver in range(len(routes.totals)):
        gain += routes.stops[caregiver, 0].value - rival.stops[caregiver, 0].value
        detour += routes.totals[caregiver].travel - rival.totals[caregiver].travel
    return gain, detour


@kernel
def iterate(terms: Terms, chain: Chain, temperature: float, steps: int, iterations: int) -> None:
    """Go on until either count is reached. It may stop within a descent, which the next call takes up."""
    walk, marks, counts = chain.walk, chain.walk.marks, chain.walk.counts
    caregivers = len(marks)
    while counts[STEPS] < steps and counts[ITERATIONS] < iterations:
        if insert(terms, walk):
            continue
        one = _next_unsettled(walk)
        if one >= 0:
            reorder(terms, walk, one)
            for other in range(caregivers):
                if other != one:
                    swap_between(terms, walk, one, other)
                    move_between(terms, walk, one, other)
                    move_between(terms, walk, other, one)
            if not marks[one].unsettled:  # Otherwise an insertion may use the time that was saved.
                replace(terms, walk, one)
            continue

        counts[ITERATIONS] += 1
        counts[STALE] += 1
        counts[STEPS] += 50 + 2 * len(walk.appeal)
        gain, detour = _lead(walk.routes, chain.best)
        if is_better(gain, detour):
            _copy(walk.routes, chain.best)
            counts[STALE] = 0
        if (counts[STALE] + 1) % _RETURN_EVERY == 0:
            _copy(chain.best, chain.current)
        elif _lead(walk.routes, chain.current)[0] >= temperature * math.log(1 - uniform(walk.chance)):
            _copy(walk.routes, chain.current)
        _copy(chain.current, walk.routes)
        if caregivers > 1 and (counts[STALE] + 1) % _EXCHANGE_EVERY == 0:
            exchange_paths(terms, walk, chain.spare)
        else:
            shake(terms, walk)
        for caregiver in range(caregivers):
            marks[caregiver].listed = 0


@inner
def _next_unsettled(walk: Walk) -> int:
    """A route that has changed since the moves last looked at it, now marked as settled; or -1."""
    for caregiver in range(len(walk.marks)):
        if walk.marks[caregiver].unsettled:
            walk.marks[caregiver].unsettled = 0
            return caregiver
    return -1
