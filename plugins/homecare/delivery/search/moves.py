"""The paper's moves but for insertion. Each makes one pass, and takes every improvement as it finds it.

A change is appraised only if it saves travel, or if there is score to win: a better caregiver, or lateness.
"""

from __future__ import annotations

from stressplan.plugins.homecare.delivery.search.splicing import (
    NONE,
    ONE,
    appraise,
    full_value,
    is_better,
    splice,
)
from stressplan.plugins.homecare.delivery.search.state import (
    MOVE,
    REPLACE,
    STEPS,
    SWAP_BETWEEN,
    SWAP_WITHIN,
    TWO_OPT,
    Records,
    Terms,
    Walk,
)
from stressplan.simulation.jit import inlined, inner


@inlined
def _via(terms: Terms, stops: Records, before: int, node: int, after: int) -> float:
    """The travel from one position to another by way of a node."""
    return float(terms.travel[stops[before].node, node] + terms.travel[node, stops[after].node])


@inlined
def _detour(terms: Terms, stops: Records, before: int, node: int, after: int) -> float:
    return _via(terms, stops, before, node, after) - float(
        terms.travel[stops[before].node, stops[after].node]
    )


@inner
def reorder(terms: Terms, walk: Walk, caregiver: int) -> None:
    """Within a route: swap two visits, reverse those from one to the other, or move one past the other."""
    stops, length = walk.routes.stops[caregiver], walk.routes.totals[caregiver].length
    travel, middle = terms.travel, walk.middle
    for first in range(1, length):
        turning = 0.0  # What it adds to travel the legs from `first` to `last` the other way.
        for last in range(first + 1, length + 1):
            walk.counts[STEPS] += 8
            before, head, second = stops[first - 1].node, stops[first].node, stops[first + 1].node
            penult, tail, after = stops[last - 1].node, stops[last].node, stops[last + 1].node
            turning += travel[tail, penult] - travel[penult, tail]
            if terms.nodes[tail].earliest > terms.nodes[head].deadline:
                continue
            into, out_of = (
                travel[before, tail] - travel[before, head],
                travel[head, after] - travel[tail, after],
            )
            opened = travel[tail, second] - travel[head, second] + travel[penult, head] - travel[penult, tail]
            forth = travel[before, second] + travel[tail, head] - travel[before, head] - travel[head, second]
            back = travel[penult, after] + travel[tail, head] - travel[penult, tail] - travel[tail, after]
            count, made = last - first + 1, False
            for way in range(4 if count > 2 else 1):
                if way == 0:
                    kind, detour = SWAP_WITHIN, into + out_of + (opened if count > 2 else turning)
                elif way == 1:
                    kind, detour = TWO_OPT, into + out_of + turning
                else:
                    kind, detour = MOVE, forth + out_of if way == 2 else back + into
                if not is_better(stops[first].loss, detour):
                    continue
                walk.counts[STEPS] += count
                for at in range(count):
                    middle[at] = stops[_taken_from(way, first, last, first + at)].node
                made = is_better(appraise(terms, walk, caregiver, first - 1, count, last + 1), detour)
                if made:
                    splice(terms, walk, caregiver, first - 1, count, last + 1)
                    walk.counts[kind] += 1
                    break
            if made:
                break


@inner
def _taken_from(way: int, first: int, last: int, position: int) -> int:
    """Where a position gets its visit from in a swap, a reversal, a move forth and a move back."""
    if way == 1 or (way == 0 and not first < position < last):
        return first + last - position
    if way == 2:
        return first if position == last else position + 1
    if way == 3:
        return last if position == first else position - 1
    return position


@inner
def swap_between(terms: Terms, walk: Walk, one: int, other: int) -> None:
    ours, theirs = walk.routes.stops[one], walk.routes.stops[other]
    for here in range(1, walk.routes.totals[one].length + 1):
        for there in range(1, walk.routes.totals[other].length + 1):
            walk.counts[STEPS] += 1
            given, taken = ours[here].node, theirs[there].node
            if theirs[there - 1].leave > terms.nodes[given].deadline:
                break
            if ours[here - 1].leave > terms.nodes[taken].deadline:
                continue
            walk.counts[STEPS] += 5
            detour = _via(terms, ours, here - 1, taken, here + 1) - _via(
                terms, ours, here - 1, given, here + 1
            )
            detour += _via(terms, theirs, there - 1, given, there + 1)
            detour -= _via(terms, theirs, there - 1, taken, there + 1)
            hope = full_value(terms, one, taken) - full_value(terms, one, given) + ours[here].loss
            hope += full_value(terms, other, given) - full_value(terms, other, taken) + theirs[there].loss
            if not is_better(hope, detour):
                continue
            walk.middle[0] = taken
            gain = appraise(terms, walk, one, here - 1, ONE, here + 1)
            walk.middle[0] = given
            if is_better(gain + appraise(terms, walk, other, there - 1, ONE, there + 1), detour):
                splice(terms, walk, other, there - 1, ONE, there + 1)
                walk.middle[0] = taken
                splice(terms, walk, one, here - 1, ONE, here + 1)
                walk.counts[SWAP_BETWEEN] += 1


@inner
def move_between(terms: Terms, walk: Walk, giver: int, taker: int) -> None:
    ours, theirs = walk.routes.stops[giver], walk.routes.stops[taker]
    for here in range(walk.routes.totals[giver].length, 0, -1):
        visit = ours[here].node
        node, saved = terms.nodes[visit], _detour(terms, ours, here - 1, visit, here + 1)
        for after in range(walk.routes.totals[taker].length + 1):
            walk.counts[STEPS] += 2
            end = max(theirs[after].leave, node.earliest) + node.duration
            if end > theirs[after + 1].limit:
                continue
            detour = _detour(terms, theirs, after, visit, after + 1) - saved
            walk.middle[0] = visit
            gain = appraise(terms, walk, taker, after, ONE, after + 1)
            if is_better(gain + appraise(terms, walk, giver, here - 1, NONE, here + 1), detour):
                splice(terms, walk, taker, after, ONE, after + 1)
                splice(terms, walk, giver, here - 1, NONE, here + 1)
                walk.counts[MOVE] += 1
                break


@inner
def replace(terms: Terms, walk: Walk, caregiver: int) -> None:
    """Put a visit that is in no route in the place of one that is."""
    stops, owner = walk.routes.stops[caregiver], walk.routes.owner
    for here in range(1, walk.routes.totals[caregiver].length + 1):
        before, stop, after = stops[here - 1], stops[here], stops[here + 1]
        walk.counts[STEPS] += 2 * len(owner)
        for visit in range(len(owner)):
            node = terms.nodes[visit]
            start = max(before.leave + terms.travel[before.node, visit], node.earliest)
            arrival = start + node.duration + terms.travel[visit, after.node]
            if (start > node.deadline) | (arrival > after.limit) | (owner[visit] >= 0):
                continue
            hope = full_value(terms, caregiver, visit) - full_value(terms, caregiver, stop.node) + stop.loss
            detour = _via(terms, stops, here - 1, visit, here + 1)
            detour -= _via(terms, stops, here - 1, stop.node, here + 1)
            walk.middle[0] = visit
            if is_better(hope, detour) and is_better(
                appraise(terms, walk, caregiver, here - 1, ONE, here + 1), detour
            ):
                splice(terms, walk, caregiver, here - 1, ONE, here + 1)
                walk.counts[REPLACE] += 1
                for other in range(len(walk.marks)):
                    walk.marks[other].listed = 0  # The visit that came out may suit any route.
