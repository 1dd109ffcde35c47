"""The paper's construction, which is also its insert move: a roulette wheel over the best insertions."""

from __future__ import annotations

from stressplan.plugins.homecare.chance import uniform
from stressplan.plugins.homecare.delivery.search.splicing import NONE, ONE, appraise, full_value, splice
from stressplan.plugins.homecare.delivery.search.state import EPSILON, INSERT, SHORTLIST, STEPS, Terms, Walk
from stressplan.simulation.jit import inner

_LEAST_TIME = 1e-3
"""Keeps the ratio finite for a visit that takes no time."""


@inner
def _list_insertions(terms: Terms, walk: Walk, caregiver: int) -> None:
    """Rank by probability x score^2 / added time. The score is net of what later visits lose by it."""
    stops, best, owner = walk.routes.stops[caregiver], walk.shortlist[caregiver], walk.routes.owner
    for rank in range(SHORTLIST):
        best[rank].ratio = 0.0
    for after in range(walk.routes.totals[caregiver].length + 1):
        before, following = stops[after], stops[after + 1]
        direct = before.leave + terms.travel[before.node, following.node]
        walk.counts[STEPS] += 2 * len(owner)
        for visit in range(len(owner)):
            node = terms.nodes[visit]
            start = max(before.leave + terms.travel[before.node, visit], node.earliest)
            arrival = start + node.duration + terms.travel[visit, following.node]
            if (start > node.deadline) | (arrival > following.limit) | (owner[visit] >= 0):
                continue
            walk.counts[STEPS] += 5
            gain = full_value(terms, caregiver, visit)
            if gain > EPSILON and (start > node.latest or arrival > following.free):
                walk.middle[0] = visit
                gain = appraise(terms, walk, caregiver, after, ONE, after + 1)
            if gain <= EPSILON:
                continue
            # The gain is an expected one, so its square has the probability once too often.
            ratio = walk.appeal[visit] * gain * gain / (node.probability * max(arrival - direct, _LEAST_TIME))
            rank = SHORTLIST - 1
            if ratio > best[rank].ratio:
                while rank > 0 and ratio > best[rank - 1].ratio:
                    best[rank] = best[rank - 1]
                    rank -= 1
                best[rank].ratio, best[rank].visit, best[rank].after = ratio, visit, after
    walk.marks[caregiver].listed = 1


@inner
def insert(terms: Terms, walk: Walk) -> bool:
    """Make one insertion, drawn from the shortlists in proportion to its ratio. False if none fits."""
    chosen, chosen_rank, total = NONE, NONE, 0.0
    for caregiver in range(len(walk.marks)):
        best, listed = walk.shortlist[caregiver], walk.marks[caregiver].listed
        for rank in range(SHORTLIST):
            if best[rank].ratio > 0 and walk.routes.owner[best[rank].visit] >= 0:
                listed = 0
        if not listed:
            _list_insertions(terms, walk, caregiver)
        walk.counts[STEPS] += 2 * SHORTLIST
        for rank in range(SHORTLIST):
            total += best[rank].ratio
            if best[rank].ratio > 0 and uniform(walk.chance) * total < best[rank].ratio:
                chosen, chosen_rank = caregiver, rank
    if total == 0:
        return False
    drawn = walk.shortlist[chosen, chosen_rank]
    walk.middle[0] = drawn.visit
    splice(terms, walk, chosen, drawn.after, ONE, drawn.after + 1)
    walk.counts[INSERT] += 1
    return True
