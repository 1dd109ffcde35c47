"""Compiled steps of re-linking: how delay runs along rotations on sampled days, and what a link costs.

The nodes are the flights and then, for each aircraft, its start: an arrival before the period begins.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stressplan.core import TOLERANCE, Floats, Indices
from stressplan.plugins.airline.jit import compiled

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
    successor, slack_after, late, root, least_wait = (
        links.successor,
        links.slack,
        links.late,
        nodes.root,
        nodes.least_wait,
    )
    size, samples = len(rows), root.shape[1]
    costs = np.empty((size, size))
    slacks = np.empty(size)
    delayed = np.empty(samples, dtype=np.intp)
    steps = size * samples
    for row in range(size):
        node, least_slack = rows[row], np.inf
        for column in range(size):
            head = successor[rows[column]]
            slacks[column] = _slack(
                node, head, nodes.departure, nodes.ready, nodes.special, nodes.special_slack
            )
            if slacks[column] >= -TOLERANCE:
                least_slack = min(least_slack, slacks[column])
        count = 0
        for sample in range(samples):
            delayed[count] = sample
            count += late[node, sample] > least_slack
        for column in range(size):
            head, slack = successor[rows[column]], slacks[column]
            if slack < -TOLERANCE:
                costs[row, column] = FORBIDDEN
                continue
            total = 0.0
            for position in range(count if slack < np.inf else 0):
                sample, flight = delayed[position], head
                wait, unavoidable = late[node, sample] - slack, least_wait[flight]
                steps += 1
                while wait > unavoidable:
                    with_wait, without = wait + root[flight, sample], unavoidable + root[flight, sample]
                    total += weights.wait * (wait - unavoidable)
                    total += weights.lateness * (max(with_wait, 0.0) - max(without, 0.0))
                    total += weights.late_flight * (
                        (without < weights.threshold) & (with_wait >= weights.threshold)
                    )
                    steps += 4
                    if successor[flight] == END:
                        break
                    wait = with_wait - slack_after[flight]
                    unavoidable = max(without - slack_after[flight], least_wait[successor[flight]])
                    flight = successor[flight]
            costs[row, column] = total / samples + weights.change * (head != nodes.original[node])
    return costs, steps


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
