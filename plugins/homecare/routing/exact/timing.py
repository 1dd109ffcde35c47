"""Routes with exact times: a first set to start from, and the earliest starts that any set allows."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from stressplan.core import TOLERANCE, Floats
from stressplan.plugins.homecare.layout import Layout
from stressplan.plugins.homecare.model import Day, Rota

Routes: TypeAlias = Sequence[Sequence[int]]
"""Each caregiver's visits, as nodes of a layout."""


def first_routes(layout: Layout) -> Routes:
    """Each visit in order of its window, and a pair at once, joins the route that it adds least to."""
    visits, caregivers = layout.able.shape
    routes: list[list[int]] = [[] for _ in range(caregivers)]
    last = visits + np.arange(caregivers)
    free = layout.earliest[last]
    placed = set()
    for visit in map(int, np.argsort(layout.earliest[:visits], kind="stable")):
        if visit in placed:
            continue
        group = [visit] if layout.partner[visit] < 0 else [visit, int(layout.partner[visit])]
        starts = np.maximum(free + layout.travel_to[np.ix_(group, last)], layout.earliest[group, None])
        late = (starts - layout.latest[group, None]).clip(0)
        over = (starts + layout.duration[group, None] - layout.latest[visits + caregivers :]).clip(0)
        added = layout.travel_to[np.ix_(group, last)] + late + over + layout.change_cost[group]
        added[~layout.able[group]] = np.inf
        if len(group) == 1:
            chosen = [int(added.argmin())]
        else:
            both = added[0, :, None] + added[1]
            np.fill_diagonal(both, np.inf)
            chosen = list(divmod(int(both.argmin()), caregivers))
        own = starts[range(len(group)), chosen]
        for node, caregiver, start in zip(group, chosen, own, strict=True):
            if len(group) == 2:
                start = max(start, (own + layout.lag[group])[1 - group.index(node)])
            routes[caregiver].append(node)
            last[caregiver], free[caregiver] = node, start + layout.duration[node]
        placed.update(group)
    return routes


def routes_of(day: Day, rota: Rota) -> Routes:
    node = {visit.id: number for number, visit in enumerate(day.visits)}
    return [[node[stop.visit] for stop in rota.routes.get(each.id, ())] for each in day.caregivers]


def earliest_starts(layout: Layout, routes: Routes) -> Floats | None:
    """By node, with the return of each caregiver. None if pairs wait for each other in a circle."""
    visits, caregivers = layout.able.shape
    waits = []
    for caregiver, route in enumerate(routes):
        nodes = [visits + caregiver, *route, visits + caregivers + caregiver]
        for before, after in itertools.pairwise(nodes):
            waits.append((before, after, layout.duration[before] + layout.travel[before, after]))
    paired = [(node, int(other), layout.lag[node]) for node, other in enumerate(layout.partner) if other >= 0]
    starts = layout.earliest.copy()
    for _ in range(len(paired) + 2):
        settled = True
        for before, after, least in waits + paired:
            if starts[before] + least > starts[after] + TOLERANCE / 1000:
                starts[after], settled = starts[before] + least, False
        if settled:
            return starts
    return None
