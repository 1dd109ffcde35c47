"""Ruin and recreate under simulated annealing, after the string removals of Christiaens and Vanden Berghe."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from stressplan.core import Floats, Indices
from stressplan.plugins.homecare.chance import Chance, below, uniform
from stressplan.plugins.homecare.layout import Layout
from stressplan.plugins.homecare.routing.search.insertion import STEPS, Scratch, place
from stressplan.plugins.homecare.routing.search.routes import (
    EPSILON,
    SUM,
    WORST,
    Routes,
    copy,
    retime,
    unlink,
)
from stressplan.simulation.jit import inlined, inner, kernel

_MOST_STRINGS, _LONGEST_STRING = 5, 6
_WITH_PARTNER = 0.6
_SWAP_TAILS = 0.15
_BLINK = 0.03


class Chain(NamedTuple):
    """One search. `trial` equals `current` between iterations."""

    current: Routes
    trial: Routes
    best: Routes
    scratch: Scratch
    out: Indices
    rank: Floats
    """The visits that are in no route, and the order in which they go back."""
    marks: Indices
    """By caregiver."""
    chance: Chance


@inlined
def cost(routes: Routes) -> float:
    return float(routes.totals[SUM] + routes.totals[WORST])


@inlined
def _take_out(chain: Chain, visit: int, count: int) -> int:
    if visit < 0 or chain.trial.caregiver[visit] < 0:
        return count
    unlink(chain.trial, visit)
    chain.out[count] = visit
    return count + 1


@inner
def _swap_tails(layout: Layout, chain: Chain, visit: int, other: int) -> int:
    """Two caregivers exchange routes, wholly or from a visit's time on. What they cannot do comes out."""
    routes, (visits, caregivers) = chain.trial, layout.able.shape
    one = routes.caregiver[visit]
    if one == other:
        return 0
    time = routes.start[visit] if uniform(chain.chance) < 0.75 else -np.inf
    time -= uniform(chain.chance) * layout.duration[visit]
    cut, other_cut = visits + one, visits + other
    while routes.after[cut] < visits and routes.start[routes.after[cut]] < time:
        cut = routes.after[cut]
    while routes.after[other_cut] < visits and routes.start[routes.after[other_cut]] < time:
        other_cut = routes.after[other_cut]
    count = 0
    for caregiver, previous, node in (
        (one, cut, routes.after[other_cut]),
        (other, other_cut, routes.after[cut]),
    ):
        last, next_one = previous, node
        while next_one < visits:
            partner, following = layout.partner[next_one], routes.after[next_one]
            if layout.able[next_one, caregiver] and (partner < 0 or routes.caregiver[partner] != caregiver):
                routes.after[last], routes.before[next_one], routes.caregiver[next_one] = (
                    next_one,
                    last,
                    caregiver,
                )
                last = next_one
            else:
                routes.caregiver[next_one], chain.out[count] = -1, next_one
                count += 1
            next_one = following
        routes.after[last], routes.before[visits + caregivers + caregiver] = (
            visits + caregivers + caregiver,
            last,
        )
    return count


@inner
def _ruin(layout: Layout, chain: Chain, neighbours: Indices) -> int:
    """Take out strings of visits from a few routes that pass near one visit. Returns their number."""
    routes, chance, (visits, caregivers) = chain.trial, chain.chance, layout.able.shape
    near = neighbours[below(chance, len(neighbours)), below(chance, visits)]
    count, strings = 0, 1 + below(chance, _MOST_STRINGS)
    if uniform(chance) < _SWAP_TAILS:
        other = routes.caregiver[near[below(chance, min(len(near), 12))]]
        other = other if uniform(chance) < 0.7 else below(chance, caregivers)
        count, strings = _swap_tails(layout, chain, near[0], other), below(chance, 3)
    for caregiver in range(caregivers):
        chain.marks[caregiver] = False
    for visit in near:
        if not strings:
            break
        if routes.caregiver[visit] < 0 or chain.marks[routes.caregiver[visit]]:
            continue
        chain.marks[routes.caregiver[visit]], strings = True, strings - 1
        length, node = 1 + below(chance, _LONGEST_STRING), visit
        for _ in range(below(chance, length)):
            node = routes.before[node] if routes.before[node] < visits else node
        while length and node < visits:
            count, node, length = _take_out(chain, node, count), routes.after[node], length - 1
    if uniform(chance) < _WITH_PARTNER:
        for at in range(count):
            count = _take_out(chain, layout.partner[chain.out[at]], count)
    return count


@inner
def _recreate(layout: Layout, chain: Chain, count: int, ceiling: float, blink: float) -> bool:
    """False as soon as the cost reaches the ceiling."""
    routes, out, rank, order = chain.trial, chain.out, chain.rank, uniform(chain.chance)
    for at in range(count):
        visit, luck = out[at], uniform(chain.chance)
        if order < 0.4:
            rank[at] = luck
        elif order < 0.7:
            rank[at] = luck - (layout.partner[visit] >= 0)
        elif order < 0.85:
            rank[at] = luck - layout.travel_to[visit, len(layout.able)]
        else:
            rank[at] = luck + layout.earliest[visit] * (1 if order < 0.93 else -1)
    while count:
        first = 0
        for at in range(1, count):
            first = at if rank[at] < rank[first] else first
        visit, count = out[first], count - 1
        out[first], rank[first] = out[count], rank[count]
        room = ceiling - cost(routes)
        if routes.caregiver[visit] < 0 and not place(
            layout, routes, chain.scratch, visit, room, blink, chain.chance
        ):
            return False
    return cost(routes) < ceiling


@kernel
def complete(layout: Layout, chain: Chain) -> bool:
    """Add to `trial` all the visits that it lacks, and go on from there. False if it has a circle."""
    count = 0
    for visit in range(len(layout.able)):
        chain.out[count] = visit
        count += chain.trial.caregiver[visit] < 0
    if not (retime(layout, chain.trial, chain.marks, True) and _recreate(layout, chain, count, np.inf, 0.0)):
        return False
    copy(chain.trial, chain.current)
    if cost(chain.trial) < cost(chain.best):
        copy(chain.trial, chain.best)
    return True


@kernel
def anneal(layout: Layout, chain: Chain, neighbours: Indices, temperature: float, iterations: int) -> None:
    """`neighbours` has, for each measure of nearness and each visit, the visits in order from that one."""
    for _ in range(iterations):
        ceiling = cost(chain.current) - temperature * math.log(1 - uniform(chain.chance)) + EPSILON
        count = _ruin(layout, chain, neighbours)
        chain.scratch.counts[STEPS] += 3 * len(layout.duration) + 100
        if retime(layout, chain.trial, chain.marks, False) and _recreate(
            layout, chain, count, ceiling, _BLINK
        ):
            copy(chain.trial, chain.current)
            if cost(chain.trial) < cost(chain.best) - EPSILON:
                copy(chain.trial, chain.best)
        else:
            copy(chain.current, chain.trial)
