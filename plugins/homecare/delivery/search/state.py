"""The arrays of a search. Records keep them few, since numba passes each array of a tuple on every call."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stressplan.core import Floats, Indices
from stressplan.plugins.homecare.chance import Chance
from stressplan.plugins.homecare.layout import lay_out
from stressplan.plugins.homecare.model import Day

Records: TypeAlias = NDArray[Any]

TIME_SLACK = 1e-7
"""Forgives the rounding in sums of times, and is well within what the checker forgives."""
EPSILON = 1e-9
SHORTLIST = 5

# The fields of `Walk.counts`. The last eight count how often each move and perturbation was made.
STEPS, ITERATIONS, STALE = range(3)
SWAP_WITHIN, SWAP_BETWEEN, TWO_OPT, MOVE, INSERT, REPLACE, SHAKE, EXCHANGE_PATH = range(3, 11)


def _record(floats: str, integers: str = "") -> np.dtype[Any]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)


class Terms(NamedTuple):
    """A day, with the nodes of `Layout`. Scores are expected ones, scaled so that the highest is 1."""

    travel: Floats
    nodes: Records
    """`duration`, `earliest`, `latest`, `probability`, and the `deadline` at which the last step ends."""
    offers: Records
    """By caregiver and node: the `worth` on time, and the `fee` for a change, infinite without the skill."""
    shares: Floats
    """By step, from 1 for being on time."""
    step: float


class Routes(NamedTuple):
    stops: Records
    """By caregiver and position, from origin to destination: the `node`, its `start`, and when to `leave`;
    the latest start that keeps the rest of the route feasible (`limit`) and keeps its score (`free`);
    and from there to the end, the `value` and what lateness takes of it (`loss`)."""
    totals: Records
    """By caregiver: the `length` in visits, and the `travel`."""
    owner: Indices
    """By visit: the caregiver, or -1."""


class Walk(NamedTuple):
    """The routes that one search is changing, and its working memory."""

    routes: Routes
    middle: Indices
    """The visits that a move would put between the head and the tail of a route."""
    shortlist: Records
    """By caregiver, the best insertions in falling order of `ratio`: a `visit`, `after` a position."""
    marks: Records
    """By caregiver: whether the route is `unsettled` by a change, and whether its shortlist is `listed`."""
    appeal: Floats
    """By visit: a factor on its ratio."""
    counts: Indices
    chance: Chance


def terms_of(day: Day) -> Terms:
    layout, visits, steps = lay_out(day), len(day.visits), day.steps
    nodes = np.zeros(len(layout.duration), _record("duration earliest latest deadline probability"))
    nodes["duration"], nodes["earliest"] = layout.duration, layout.earliest
    nodes["latest"] = nodes["deadline"] = layout.latest + TIME_SLACK
    nodes["deadline"][:visits] += steps.length * len(steps.shares)
    nodes["probability"][:visits] = [visit.probability for visit in day.visits]

    scores = [[visit.scores.get(each.id, visit.score) for visit in day.visits] for each in day.caregivers]
    worth = np.array(scores, float) * nodes["probability"][:visits]
    scale = worth.max() or 1.0
    offers = np.zeros((len(day.caregivers), len(nodes)), _record("worth fee"))
    offers["worth"][:, :visits] = worth / scale
    offers["fee"][:, :visits] = np.where(layout.able, layout.change_cost / scale, np.inf).T
    return Terms(layout.travel, nodes, offers, np.array([1.0, *steps.shares]), float(steps.length or 1.0))


def blank_routes(day: Day) -> Routes:
    """Routes with only their origins. They are of use once they have been refitted, or copied to."""
    visits, caregivers = len(day.visits), len(day.caregivers)
    stops = np.zeros((caregivers, visits + 2), _record("start leave limit free value loss", "node"))
    stops["node"][:, 0] = visits + np.arange(caregivers)
    return Routes(stops, np.zeros(caregivers, _record("travel", "length")), np.full(visits, -1, np.intp))


def blank_walk(day: Day, chance: Chance) -> Walk:
    visits, caregivers = len(day.visits), len(day.caregivers)
    return Walk(
        blank_routes(day),
        np.zeros(visits, np.intp),
        np.zeros((caregivers, SHORTLIST), _record("ratio", "visit after")),
        np.zeros(caregivers, _record("", "unsettled listed")),
        np.ones(visits),
        np.zeros(EXCHANGE_PATH + 1, np.intp),
        chance,
    )
