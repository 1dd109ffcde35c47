"""Routes as linked lists, with each visit at its earliest start."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stressplan.core import Floats, Indices
from stressplan.plugins.homecare.layout import Layout
from stressplan.simulation.jit import inlined, inner

EPSILON = 1e-9
_MOST_PASSES = 60

# The fields of `Routes.totals`. SUM has travel, lateness, overtime and the cost of changes.
SUM, WORST = range(2)


class Routes(NamedTuple):
    after: Indices
    before: Indices
    caregiver: Indices
    """By node; -1 for a visit that is in no route."""
    start: Floats
    totals: Floats


def empty_routes(layout: Layout) -> Routes:
    visits, caregivers = layout.able.shape
    origins = visits + np.arange(caregivers)
    after, before = np.full((2, len(layout.duration)), -1, np.intp)
    after[origins], before[origins + caregivers] = origins + caregivers, origins
    caregiver = np.concatenate([np.full(visits, -1), np.arange(caregivers), np.arange(caregivers)]).astype(
        np.intp
    )
    return Routes(after, before, caregiver, layout.earliest.copy(), np.zeros(2))


@inlined
def link(routes: Routes, visit: int, previous: int) -> None:
    following = routes.after[previous]
    routes.after[previous], routes.before[visit] = visit, previous
    routes.after[visit], routes.before[following] = following, visit
    routes.caregiver[visit] = routes.caregiver[previous]


@inlined
def unlink(routes: Routes, visit: int) -> None:
    previous, following = routes.before[visit], routes.after[visit]
    routes.after[previous], routes.before[following] = following, previous
    routes.caregiver[visit] = -1


@inner
def copy(source: Routes, target: Routes) -> None:
    for node in range(len(source.start)):
        target.after[node], target.before[node] = source.after[node], source.before[node]
        target.caregiver[node], target.start[node] = source.caregiver[node], source.start[node]
    target.totals[SUM], target.totals[WORST] = source.totals[SUM], source.totals[WORST]


@inner
def retime(layout: Layout, routes: Routes, stale: Indices, patient: bool) -> bool:
    """Work out all starts and totals afresh. False if pairs wait for each other in a circle.

    Unless `patient`, a chain of pairs that takes very many passes to settle is given up as one.
    """
    visits, caregivers = layout.able.shape
    start = routes.start
    for node in range(len(start)):
        start[node] = layout.earliest[node]
    for caregiver in range(caregivers):
        stale[caregiver] = True
    passes, settled = 0, False
    while not settled:
        passes, settled = passes + 1, True
        if passes > (visits + 2 if patient else _MOST_PASSES):
            return False
        for caregiver in range(caregivers):
            if not stale[caregiver]:
                continue
            stale[caregiver], node = False, visits + caregiver
            while routes.after[node] >= 0:
                previous, node = node, routes.after[node]
                arrival = start[previous] + layout.duration[previous] + layout.travel[previous, node]
                start[node], partner = max(start[node], arrival), layout.partner[node]
                if (
                    partner >= 0
                    and routes.caregiver[partner] >= 0
                    and start[node] + layout.lag[node] > start[partner] + EPSILON
                ):
                    start[partner], stale[routes.caregiver[partner]] = start[node] + layout.lag[node], True
                    settled = False
    total = worst = 0.0
    for node in range(len(start)):
        if routes.caregiver[node] >= 0 and routes.before[node] >= 0:
            late = max(start[node] - layout.latest[node], 0.0)
            total += layout.travel_to[node, routes.before[node]] + late
            if node < visits:
                total, worst = total + layout.change_cost[node, routes.caregiver[node]], max(worst, late)
    routes.totals[SUM], routes.totals[WORST] = total, worst
    return True
