"""Made-up road networks."""

from __future__ import annotations

import math

import attrs
import numpy as np

from stressplan.core import InputError, option
from stressplan.plugins.interdiction.model import Arc, Sink
from stressplan.plugins.interdiction.terms import Allowance, Draft
from stressplan.plugins.interdiction.validation import earliest_steps

_NEIGHBOURS = 3
_BLOCKADE_SHARE = 0.25


@attrs.frozen
class NetworkGenerator:
    nodes: int = option("The number of towns.", default=12, least=3, most=2000)
    sources: int = option("How many of them, in the west, are sources.", default=1, least=1)
    sinks: int = option("How many of them, in the east, are sinks.", default=2, least=1)
    capacity: int = option("The most vehicles that enter a road in a step.", default=6, least=1, most=10**6)
    seed: int = option("The same seed gives the same network.", default=0, least=0)

    def __attrs_post_init__(self) -> None:
        if self.sources + self.sinks > self.nodes:
            raise InputError(f"{self.nodes} nodes are too few for so many sources and sinks", place="nodes")


def generate_network(options: NetworkGenerator, horizon: int | None) -> Draft:
    """Each town has two-way roads to its nearest neighbours, and to the nearest town west of it."""
    rng = np.random.default_rng(options.seed)
    side = 1.5 * math.sqrt(options.nodes)
    east = (np.arange(options.nodes) + rng.random(options.nodes)) / options.nodes * 1.4 * side
    north = (np.arange(options.nodes) * 0.618 + rng.random() + rng.random(options.nodes) / 5) % 1 * side
    distance = np.hypot(east[:, None] - east, north[:, None] - north)
    pairs = {(int(distance[town, :town].argmin()), town) for town in range(1, options.nodes)}
    for town, nearest in enumerate(distance.argsort(axis=1)[:, 1 : _NEIGHBOURS + 1].tolist()):
        pairs |= {(min(town, other), max(town, other)) for other in nearest}

    inner = options.nodes - options.sources - options.sinks
    counts = {"S": options.sources, "N": inner, "T": options.sinks}
    names = [f"{letter}{number + 1}" for letter, count in counts.items() for number in range(count)]
    arcs = []
    for one, other in sorted(pairs):
        transit = max(1, round(distance[one, other] / rng.uniform(1, 1.6)))
        capacity = int(rng.integers(math.ceil(options.capacity / 3), options.capacity + 1))
        cost = float(transit + rng.integers(2))
        arcs += [Arc(names[a], names[b], transit, capacity, cost) for a, b in ((one, other), (other, one))]

    sources, sinks = tuple(names[: options.sources]), names[-options.sinks :]
    arrival = earliest_steps(arcs, sources)
    farthest = max(arrival[name] for name in sinks)
    demand = math.ceil(options.capacity * farthest / options.sinks)
    return Draft(
        arcs=tuple(arcs),
        sources=sources,
        sinks={
            name: Sink(demand=int(rng.integers(demand // 2, demand)) + 1, reward=6.0 * farthest, decay=1.0)
            for name in sinks
        },
        horizon=horizon or 2 * farthest + 2,
        allowance=Allowance(blockade_share=_BLOCKADE_SHARE),
        coordinates={
            name: (round(x, 2), round(y, 2))
            for name, x, y in zip(names, east.tolist(), north.tolist(), strict=True)
        },
    )
