"""Compiled steps of re-linking: how delay runs along rotations on sampled days, and what a link costs.

The nodes are the flights and then, for each aircraft, its start: an arrival before the period begins.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stressplan.core import TOLERANCE, Floats, Indices
from stressplan.simulation.jit import compiled

END = -1
"""The successor of a node after which its aircraft flies no more."""
FORBIDDEN = 1e12


class Nodes(NamedTuple):
    """What does not change during a search."""

    departure: Floats
    ready: Floats
    """When the aircraft can leave again if the node is on time."""
    least_wait: Floats
    """How late a flight leaves whichever aircraft takes it."""
    special: Indices
    """The one successor, if any, whose slack is not the time from `ready` to its departure."""
    special_slack: Floats
    original: Indices
    """The successor that it costs nothing to keep."""
    root: NDArray[np.float32]
    """By node and sample: the arrival delay of a flight whose aircraft is there in time."""


class Links(NamedTuple):
    """The rotations as they stand."""

    successor: Indices
    slack: Floats
    late: NDArray[np.float32]
    """By node and sample: the arrival delay."""


class Weights(NamedTuple):
    """The price of a minute's wait, of a minute late, of a flight over the threshold, and of a new link."""

    wait: float
    lateness: float
    late_flight: float
    threshold: float
    change: float


@compiled
def price_links(nodes: Nodes, links: Links, weights: Weights, rows: Indices) -> tuple[Floats, int]:
    """The mean cost of giving each row's aircraft the rest of each row's rotation, and the steps taken.

    A cost is what the row's lateness adds along that whole rotation, over an aircraft that is there in time.
    """
    successor, slack_after, late = links.successor, links.slack, links.late
    departure, ready, least_wait, special, special_slack, original, root = nodes
    size, samples = len(rows), root.shape[1]
    costs, slacks = np.empty((size, size)), np.empty(size)
    delayed, active = np.empty(samples, dtype=np.uint32), np.empty(samples, dtype=np.uint32)
    waits, anyway = np.empty(samples), np.empty(samples)
    steps = size * samples
    for row in range(size):
        node, least_slack = rows[row], np.inf
        for column in range(size):
            slacks[column] = _slack(node, successor[rows[column]], departure, ready, special, special_slack)
            if slacks[column] >= -TOLERANCE:
                least_slack = min(least_slack, slacks[column])
        # Lists of the samples that still matter are kept without branches, which would be unpredictable.
        candidates, latest = 0, -np.inf
        for sample in range(samples):
            delayed[candidates] = sample
            candidates += late[node, sample] > least_slack
            latest = max(latest, late[node, sample])
        for column in range(size):
            flight, slack = successor[rows[column]], slacks[column]
            costs[row, column] = weights.change * (flight != original[node])
            if slack < -TOLERANCE:
                costs[row, column] = FORBIDDEN
            if slack < -TOLERANCE or slack >= latest:
                continue
            count, total = 0, 0.0
            for position in range(candidates):
                wait = late[node, delayed[position]] - slack
                active[count], waits[count], anyway[count] = delayed[position], wait, least_wait[flight]
                count += wait > least_wait[flight]
            steps += candidates
            while count and flight != END:
                steps += 3 * count
                following, slack, left = successor[flight], slack_after[flight], 0
                floor = least_wait[following]
                for position in range(count):
                    own = root[flight, active[position]]
                    with_wait, without = waits[position] + own, anyway[position] + own
                    total += _added_cost(weights, with_wait, without)
                    wait, wait_anyway = with_wait - slack, max(without - slack, floor)
                    active[left], waits[left], anyway[left] = active[position], wait, wait_anyway
                    left += wait > wait_anyway
                flight, count = following, left
            costs[row, column] += total / samples
    return costs, steps


@compiled
def _added_cost(weights: Weights, late: float, late_anyway: float) -> float:
    return (
        weights.wait * (late - late_anyway)
        + weights.lateness * (max(late, 0.0) - max(late_anyway, 0.0))
        + weights.late_flight * ((late_anyway < weights.threshold) & (late >= weights.threshold))
    )


@compiled
def set_links(nodes: Nodes, links: Links, rows: Indices, successors: Indices) -> None:
    """Give rows new successors, and pass delay on until it changes nothing."""
    late, root = links.late, nodes.root
    for position in range(len(rows)):
        node, head = rows[position], successors[position]
        links.successor[node] = head
        links.slack[node] = _slack(
            node, head, nodes.departure, nodes.ready, nodes.special, nodes.special_slack
        )
    for position in range(len(rows)):
        node, changed = rows[position], True
        while changed and links.successor[node] != END:
            flight, changed = links.successor[node], False
            slack, least_wait = links.slack[node], nodes.least_wait[flight]
            for sample in range(root.shape[1]):
                value = np.float32(max(late[node, sample] - slack, least_wait) + root[flight, sample])
                changed |= value != late[flight, sample]
                late[flight, sample] = value
            node = flight


@compiled
def _slack(
    node: int, head: int, departure: Floats, ready: Floats, special: Indices, special_slack: Floats
) -> float:
    if head == END:
        return np.inf
    slack: float = special_slack[node] if head == special[node] else departure[head] - ready[node]
    return slack


def mean_cost(nodes: Nodes, links: Links, weights: Weights) -> float:
    """The cost of whole rotations, over the samples."""
    total = weights.change * np.count_nonzero(links.successor != nodes.original) * links.late.shape[1]
    total += weights.wait * (links.late.sum(dtype=np.float64) - nodes.root.sum(dtype=np.float64))
    total += weights.lateness * links.late.sum(dtype=np.float64, where=links.late > 0)
    total += weights.late_flight * np.count_nonzero(links.late >= weights.threshold)
    return float(total / links.late.shape[1])
