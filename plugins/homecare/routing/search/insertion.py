"""Puts visits where they cost least, counting the delay that they push along routes and across pairs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stressplan.core import Floats, Indices
from stressplan.plugins.homecare.chance import Chance, uniform
from stressplan.plugins.homecare.layout import Layout
from stressplan.plugins.homecare.routing.search.routes import EPSILON, SUM, WORST, Routes, link, unlink
from stressplan.simulation.jit import inlined, inner

_TRIES_FOR_A_PAIR = 4
_MOST_PUSHES_PER_NODE = 16

# The fields of `Scratch.counts`.
TRAIL, STEPS = range(2)


class Notes(NamedTuple):
    """A list of nodes, each with a number."""

    node: Indices
    value: Floats


class Scratch(NamedTuple):
    trail: Notes
    """Earlier starts, to take an insertion back."""
    pushes: Notes
    spots: Notes
    first_spots: Notes
    counts: Indices


def scratch_for(layout: Layout) -> Scratch:
    def notes(size: int) -> Notes:
        return Notes(np.zeros(size, np.intp), np.zeros(size))

    nodes = len(layout.duration)
    pushes = _MOST_PUSHES_PER_NODE * nodes
    return Scratch(notes(pushes), notes(pushes), notes(nodes), notes(nodes), np.zeros(2, np.intp))


@inlined
def _not_before(layout: Layout, routes: Routes, visit: int) -> float:
    partner = layout.partner[visit]
    if partner >= 0 and routes.caregiver[partner] >= 0:
        return float(max(layout.earliest[visit], routes.start[partner] + layout.lag[partner]))
    return float(layout.earliest[visit])


@inner
def _insert(
    layout: Layout, routes: Routes, scratch: Scratch, visit: int, previous: int, limit: float
) -> float:
    """Returns what it adds, or infinity once that reaches `limit` or a circle closes. `_undo` follows."""
    start, trail, pushes, visits = routes.start, scratch.trail, scratch.pushes, len(layout.able)
    following, own_travel = routes.after[previous], layout.travel_to[visit, previous]
    time = max(_not_before(layout, routes, visit), start[previous] + layout.duration[previous] + own_travel)
    added = own_travel + layout.travel[visit, following] - layout.travel[previous, following]
    added += layout.change_cost[visit, routes.caregiver[previous]]
    link(routes, visit, previous)
    start[visit], worst = -np.inf, routes.totals[WORST]
    node, waiting, length = visit, 0, scratch.counts[TRAIL]
    while True:
        if node < 0 or time <= start[node] + EPSILON:
            if not waiting:
                break
            waiting -= 1
            node, time = pushes.node[waiting], pushes.value[waiting]
            continue
        late = max(time - layout.latest[node], 0.0)
        added += late - max(start[node] - layout.latest[node], 0.0)
        worst = max(worst, late) if node < visits else worst
        circle = (node == visit and start[node] > -np.inf) or length == len(trail.node)
        if circle or added + worst - routes.totals[WORST] >= limit:
            added = np.inf
            break
        trail.node[length], trail.value[length], start[node] = node, start[node], time
        length += 1
        partner, following = layout.partner[node], routes.after[node]
        if partner >= 0 and routes.caregiver[partner] >= 0:
            pushes.node[waiting], pushes.value[waiting] = partner, time + layout.lag[node]
            waiting += 1
        node, time = following, time + layout.duration[node] + layout.travel[node, max(following, 0)]
    scratch.counts[STEPS] += 4 + 2 * (length - scratch.counts[TRAIL])
    scratch.counts[TRAIL], rise = length, worst - routes.totals[WORST]
    routes.totals[SUM] += added
    routes.totals[WORST] = worst
    return float(added + rise)


@inlined
def _mark(routes: Routes, scratch: Scratch) -> tuple[int, float, float]:
    return scratch.counts[TRAIL], routes.totals[SUM], routes.totals[WORST]


@inlined
def _undo(routes: Routes, scratch: Scratch, visit: int, mark: tuple[int, float, float]) -> None:
    for at in range(scratch.counts[TRAIL] - 1, mark[0] - 1, -1):
        routes.start[scratch.trail.node[at]] = scratch.trail.value[at]
    scratch.counts[TRAIL], routes.totals[SUM], routes.totals[WORST] = mark
    unlink(routes, visit)


@inner
def _list_spots(
    layout: Layout, routes: Routes, scratch: Scratch, visit: int, limit: float, spots: Notes
) -> int:
    """The nodes that the visit might follow, each with the least that it would add there."""
    visits, caregivers = layout.able.shape
    start, not_before, latest = routes.start, _not_before(layout, routes, visit), layout.latest[visit]
    partner, count, steps = layout.partner[visit], 0, 0
    barred, too_late = -1, np.inf
    if partner >= 0 and routes.caregiver[partner] >= 0:
        barred = routes.caregiver[partner]
        too_late = max(start[partner], layout.latest[partner]) - layout.lag[visit]
    for caregiver in range(caregivers):
        if not layout.able[visit, caregiver] or caregiver == barred:
            continue
        following = visits + caregiver
        while routes.after[following] >= 0:
            previous, following, steps = following, routes.after[following], steps + 1
            free = start[previous] + layout.duration[previous]
            if free - latest >= limit:
                break
            there, onward = layout.travel_to[visit, previous], layout.travel[visit, following]
            time = max(not_before, free + there)
            pushed = time + layout.duration[visit] + onward - max(start[following], layout.latest[following])
            least = max(time - latest, 0.0) + max(pushed, 0.0) + max(time - too_late, 0.0)
            if least < limit:
                least += (
                    there + onward - layout.travel[previous, following] + layout.change_cost[visit, caregiver]
                )
                spots.node[count], spots.value[count] = previous, least
                count += least < limit
    scratch.counts[STEPS] += steps
    return count


@inlined
def _take_least(spots: Notes, count: int) -> tuple[int, float]:
    """Takes it off the list, which is then one shorter."""
    best = 0
    for at in range(1, count):
        if spots.value[at] < spots.value[best]:
            best = at
    found = spots.node[best], spots.value[best]
    spots.node[best], spots.value[best] = spots.node[count - 1], spots.value[count - 1]
    return found


@inner
def _best_spot(
    layout: Layout, routes: Routes, scratch: Scratch, visit: int, limit: float, blink: float, chance: Chance
) -> tuple[int, float]:
    """The node to follow, or -1 if none adds less than `limit`. Each is missed with the chance `blink`."""
    spots, best, mark = scratch.spots, -1, _mark(routes, scratch)
    count = _list_spots(layout, routes, scratch, visit, limit, spots)
    while count:
        previous, _ = _take_least(spots, count)
        count -= 1
        if uniform(chance) < blink:
            continue
        added = _insert(layout, routes, scratch, visit, previous, limit)
        _undo(routes, scratch, visit, mark)
        if added < limit:
            best, limit, kept = previous, added, 0
            for at in range(count):
                spots.node[kept], spots.value[kept] = spots.node[at], spots.value[at]
                kept += spots.value[at] < limit
            count = kept
    return best, limit


@inner
def _best_spots(
    layout: Layout, routes: Routes, scratch: Scratch, visit: int, limit: float, blink: float, chance: Chance
) -> tuple[int, int]:
    """The same for a visit and its partner: a few good spots for one, each with the best for the other."""
    spots, best, mark, tries = scratch.first_spots, (-1, -1), _mark(routes, scratch), 0
    count = _list_spots(layout, routes, scratch, visit, limit, spots)
    while count and (tries < _TRIES_FOR_A_PAIR or limit == np.inf):
        previous, least = _take_least(spots, count)
        count -= 1
        if least >= limit:
            break
        if uniform(chance) < blink:
            continue
        added = _insert(layout, routes, scratch, visit, previous, limit)
        if added < limit:
            other, more = _best_spot(
                layout, routes, scratch, layout.partner[visit], limit - added, blink, chance
            )
            tries += 1
            if other >= 0:
                best, limit = (previous, other), added + more
        _undo(routes, scratch, visit, mark)
    return best


@inner
def place(
    layout: Layout, routes: Routes, scratch: Scratch, visit: int, limit: float, blink: float, chance: Chance
) -> bool:
    """Insert a visit, with its partner if that is out too. False if that would add `limit` or more."""
    partner, other = layout.partner[visit], -1
    scratch.counts[TRAIL] = 0
    if partner >= 0 and routes.caregiver[partner] < 0:
        previous, other = _best_spots(layout, routes, scratch, visit, limit, blink, chance)
    else:
        previous, _ = _best_spot(layout, routes, scratch, visit, limit, blink, chance)
    if previous >= 0:
        _insert(layout, routes, scratch, visit, previous, np.inf)
    if other >= 0:
        _insert(layout, routes, scratch, partner, other, np.inf)
    return previous >= 0
