"""Successive shortest paths, which send vehicles in the order of their profit.

The bounds need that order, and the duals. OR-Tools gives neither.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from stressplan.core import Indices
from stressplan.plugins.interdiction.model import Wholes
from stressplan.simulation.jit import compiled

_FAR = 2**62


class Residual(NamedTuple):
    """Arcs and their reverses, sorted by tail. Flow goes from node 0 to the last."""

    first: Indices
    head: Indices
    reverse: Indices
    cost: Wholes
    potential: Wholes
    """No arc with room costs less than it rises."""
    position: Indices
    """Of each arc as it was given."""


def residual_of(tails: Indices, heads: Indices, costs: Wholes, potential: Wholes) -> Residual:
    all_tails, count = np.concatenate([tails, heads]), len(tails)
    order = np.argsort(all_tails, kind="stable")
    position = np.argsort(order)
    first = np.searchsorted(all_tails[order], np.arange(len(potential) + 1))
    head, cost = np.concatenate([heads, tails])[order], np.concatenate([costs, -costs])[order]
    return Residual(first, head, np.roll(position, count)[order], cost, potential, position[:count])


class Phases(NamedTuple):
    """What a run writes down."""

    levels: Wholes
    counts: Wholes
    """The vehicles that earn at least each level."""
    full_at: Wholes
    """For each arc into the last node, what the vehicle earned that filled it."""


@compiled
def send_all(net: Residual, room: Wholes, most: int, phases: Phases) -> tuple[float, int]:
    """Sends up to `most` vehicles, best first, while they earn. Returns their profit, and the phases.

    It changes `room` and the potentials, which are optimal duals unless `most` was reached.
    """
    end, potential, total, count = len(net.potential) - 1, net.potential, 0.0, 1
    while most and _raise_potentials(net, room, potential):
        profit = potential[0] - potential[end]
        sent = _send(net, room, potential, most)
        most, total, count = most - sent, total + float(profit) * sent, count + 1
        for at in range(len(phases.levels)):
            phases.counts[at] += sent * (phases.levels[at] <= profit)
        for at in range(len(phases.full_at)):
            if not room[net.reverse[net.first[end] + at]] and not phases.full_at[at]:
                phases.full_at[at] = profit
    return total, count


@compiled
def _raise_potentials(net: Residual, room: Wholes, potential: Wholes) -> bool:
    """Dijkstra's method, up to the last node. False if no path to it earns anything."""
    end = len(potential) - 1
    distance = np.full(end + 1, _FAR)
    distance[0] = 0
    queue, level = [(0, 0)], [0]
    level.pop()
    while level or queue:
        if level:  # most arcs of a shortest path cost nothing, and need no heap
            node = level.pop()
        else:
            far, node = heapq.heappop(queue)
            if far > distance[node]:
                continue
        if node == end:
            break
        for arc in range(net.first[node], net.first[node + 1]):
            if room[arc]:
                head = net.head[arc]
                offered = distance[node] + net.cost[arc] + potential[node] - potential[head]
                if offered < distance[head]:
                    distance[head] = offered
                    if offered == distance[node]:
                        level.append(head)
                    else:
                        heapq.heappush(queue, (offered, head))
    reach = min(distance[end], potential[0] - potential[end])
    for node in range(end + 1):
        potential[node] += min(distance[node], reach)
    return bool(potential[end] < potential[0])


@compiled
def _send(net: Residual, room: Wholes, potential: Wholes, most: int) -> int:
    """Along arcs that cost nothing after potentials. What one sweep misses, the next round finds."""
    end, sent = len(potential) - 1, 0
    current, path = net.first[:-1].copy(), np.empty(end + 1, np.intp)
    barred = np.zeros(end + 1, np.bool_)
    node, depth = 0, 0
    barred[0] = True
    while True:
        arc = current[node]
        if node == end:
            amount = most - sent
            for at in range(depth):
                amount = min(amount, room[path[at]])
            for at in range(depth):
                room[path[at]] -= amount
                room[net.reverse[path[at]]] += amount
                barred[net.head[path[at]]] = False
            sent += amount
            if sent == most:
                return sent
            node, depth = 0, 0
        elif arc == net.first[node + 1]:
            if not depth:
                return sent
            depth -= 1
            node = net.head[net.reverse[path[depth]]]
        elif (
            room[arc]
            and not barred[net.head[arc]]
            and net.cost[arc] + potential[node] == potential[net.head[arc]]
        ):
            path[depth], node = arc, net.head[arc]
            barred[node] = True
            depth += 1
        else:
            current[node] += 1
