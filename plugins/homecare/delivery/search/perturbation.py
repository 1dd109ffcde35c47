"""The paper's two ways out of a local optimum."""

from __future__ import annotations

from stressplan.core import Indices
from stressplan.plugins.homecare.chance import below, uniform
from stressplan.plugins.homecare.delivery.search.splicing import BARRED, NONE, appraise, refit, splice
from stressplan.plugins.homecare.delivery.search.state import EXCHANGE_PATH, SHAKE, STEPS, Terms, Walk
from stressplan.simulation.jit import inner

_LONGEST_STRING = 12
_FURTHER_ROUTES = 1.0
"""How many routes a shake hits on average, beside the one that it is sure to."""
_SHUNNED = 0.01
"""The appeal of a visit that has just come out, where it is not to go straight back."""


@inner
def shake(terms: Terms, walk: Walk) -> None:
    """Take a string of visits out of a few routes, at about the same point of each."""
    caregivers, chance = len(walk.marks), walk.chance
    spread, shunning = uniform(chance), uniform(chance)
    for visit in range(len(walk.appeal)):
        walk.appeal[visit] = (1 - spread * uniform(chance)) ** 3
    walk.counts[STEPS] += 2 * len(walk.appeal)
    sure, point = below(chance, caregivers), uniform(chance)
    for caregiver in range(caregivers):
        if caregiver != sure and uniform(chance) * caregivers > _FURTHER_ROUTES:
            continue
        length = walk.routes.totals[caregiver].length
        count = min(length, 1 + int(min(length + 1, _LONGEST_STRING) * uniform(chance) ** 2))
        keep = int(point * (length - count + 1))
        if appraise(terms, walk, caregiver, keep, NONE, keep + count + 1) == BARRED:
            keep, count = NONE, length  # The direct way is slower than the way by these visits.
        for position in range(keep + 1, keep + count + 1):
            if uniform(chance) < shunning:
                walk.appeal[walk.routes.stops[caregiver, position].node] = _SHUNNED
        splice(terms, walk, caregiver, keep, NONE, keep + count + 1)
    walk.counts[SHAKE] += 1


@inner
def exchange_paths(terms: Terms, walk: Walk, spare: Indices) -> None:
    """Two caregivers exchange routes. What the other cannot do comes out."""
    stops, totals = walk.routes.stops, walk.routes.totals
    one = below(walk.chance, len(totals))
    other = (one + 1 + below(walk.chance, len(totals) - 1)) % len(totals)
    split, both = totals[one].length, totals[one].length + totals[other].length
    for at in range(both):
        spare[at] = stops[one, at + 1].node if at < split else stops[other, at - split + 1].node
    refit(terms, walk, other, spare[:split])
    refit(terms, walk, one, spare[split:both])
    walk.counts[EXCHANGE_PATH] += 1
