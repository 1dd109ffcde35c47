"""Every change to a route is a splice: keep its head, put `Walk.middle` next, and resume with its tail.

Visits start as early as they can, which is best because a score never rises with time.
"""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from stressplan.core import Indices
from stressplan.plugins.homecare.delivery.search.state import EPSILON, STEPS, Terms, Walk
from stressplan.simulation.jit import inlined, inner, kernel

BARRED = -np.inf
NONE, ONE = cast(int, np.intp(0)), cast(int, np.intp(1))
"""For arguments. A plain literal would have numba compile another copy of the function that gets it."""


@inlined
def is_better(gain: float, detour: float) -> bool:
    """More score, or the same with less travel, which leaves time for more."""
    return gain > EPSILON or (gain > -EPSILON and detour < -EPSILON)


@inlined
def full_value(terms: Terms, caregiver: int, node: int) -> float:
    offer = terms.offers[caregiver, node]
    return float(offer.worth - offer.fee)


@inlined
def _step_at(terms: Terms, node: int, start: float) -> int:
    late = start - terms.nodes[node].latest
    return 0 if late <= 0 else min(math.ceil(late / terms.step), len(terms.shares) - 1)


@inlined
def _value_at(terms: Terms, caregiver: int, node: int, start: float) -> float:
    offer = terms.offers[caregiver, node]
    return float(offer.worth * terms.shares[_step_at(terms, node, start)] - offer.fee)


@inner
def appraise(terms: Terms, walk: Walk, caregiver: int, keep: int, count: int, resume: int) -> float:
    """The gain from `count` visits in place of those between positions `keep` and `resume`, or BARRED."""
    stops, end = walk.routes.stops[caregiver], walk.routes.totals[caregiver].length + 1
    gain: float = stops[resume].value - stops[keep + 1].value
    walk.counts[STEPS] += 6
    if keep == 0 and count == 0 and resume == end:
        return gain  # To be idle is always allowed.
    node, time = stops[keep].node, stops[keep].leave
    for at in range(count + end + 1 - resume):
        walk.counts[STEPS] += 2
        position = resume + at - count
        previous, node = node, walk.middle[at] if at < count else stops[position].node
        start = max(time + terms.travel[previous, node], terms.nodes[node].earliest)
        if start > (terms.nodes[node].deadline if at < count else stops[position].limit):
            return BARRED
        if at >= count:
            stop = stops[position]
            if start <= stop.free and (start >= stop.start or stop.loss == 0):
                break  # The rest keeps its score. This holds at the destination, if not before.
            gain -= stop.value - stops[position + 1].value
        gain += _value_at(terms, caregiver, node, start)
        time = start + terms.nodes[node].duration
    return gain


@inner
def splice(terms: Terms, walk: Walk, caregiver: int, keep: int, count: int, resume: int) -> None:
    """Make the change that `appraise` judges, and work out the route's times and values afresh."""
    stops, totals, owner = walk.routes.stops[caregiver], walk.routes.totals[caregiver], walk.routes.owner
    for position in range(keep + 1, resume):
        if owner[stops[position].node] == caregiver:
            owner[stops[position].node] = -1
    for position in range(resume, totals.length + 1):
        walk.middle[count + position - resume] = stops[position].node
    end = keep + count + totals.length + 2 - resume
    for position in range(keep + 1, end):
        stops[position].node = walk.middle[position - keep - 1]
        owner[stops[position].node] = caregiver
    stops[end].node = stops[0].node + len(walk.marks)
    totals.length, totals.travel = end - 1, 0.0

    stops[0].start = stops[0].leave = terms.nodes[stops[0].node].earliest
    for position in range(1, end + 1):
        previous, stop = stops[position - 1], stops[position]
        leg = terms.travel[previous.node, stop.node]
        stop.start = max(previous.leave + leg, terms.nodes[stop.node].earliest)
        stop.leave = stop.start + terms.nodes[stop.node].duration
        totals.travel += leg
    stops[end].limit = stops[end].free = terms.nodes[stops[end].node].deadline
    stops[end].value = stops[end].loss = 0.0
    for position in range(end - 1, -1, -1):
        stop, following = stops[position], stops[position + 1]
        node, step = terms.nodes[stop.node], _step_at(terms, stop.node, stop.start)
        lead = node.duration + terms.travel[stop.node, following.node]
        stop.limit = min(node.deadline, following.limit - lead)
        stop.free = min(node.latest + step * terms.step, following.free - lead)
        loss = terms.offers[caregiver, stop.node].worth * (1 - terms.shares[step])
        stop.value = following.value + full_value(terms, caregiver, stop.node) - loss
        stop.loss = following.loss + loss
    walk.marks[caregiver].unsettled, walk.marks[caregiver].listed = 1, 0
    walk.counts[STEPS] += 10 + 6 * end


@kernel
def refit(terms: Terms, walk: Walk, caregiver: int, visits: Indices) -> None:
    """Give a caregiver these visits in this order, without those that the caregiver cannot make."""
    totals = walk.routes.totals[caregiver]
    splice(terms, walk, caregiver, NONE, NONE, totals.length + 1)
    done, count = 0, len(visits)
    while done < len(visits):
        for at in range(count):
            walk.middle[at] = visits[done + at]
        # All at once first: where a detour is quicker than the direct way, a part may fail and the whole fit.
        if appraise(terms, walk, caregiver, totals.length, count, totals.length + 1) > BARRED:
            splice(terms, walk, caregiver, totals.length, count, totals.length + 1)
            done += count
        elif count == 1:
            done += 1
        count = ONE
