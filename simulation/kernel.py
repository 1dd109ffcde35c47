"""The compiled engine's kernel. It follows the rules of `execution.py`, with the same arithmetic.

No event queue is needed: one pass over the stages, predecessors first, fixes every time. Arrays have the
shape (activities, replications), so the innermost loops run over replications, in vector registers.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stressplan.core import Flags, Floats, Indices
from stressplan.simulation.jit import inlined, kernel


class Graph(NamedTuple):
    """A network in compressed rows: the entries of row `i` lie from `first_x[i]` to `first_x[i + 1]`."""

    earliest: Floats
    deadline: Floats
    first_member: Indices
    member: Indices
    first_link: Indices
    before: Indices
    after: Indices
    lag: Floats
    from_start: Flags
    required: Flags
    duration: Floats
    pausable: Flags
    first_site: Indices
    site: Indices
    tolerance: float


class Drawn(NamedTuple):
    """Effects; an array with no rows stands for no effect."""

    factor: Floats
    extension: Floats
    hold: Floats


class Downtime(NamedTuple):
    """Disjoint outages in time order, in compressed rows numbered `site * replications + replication`."""

    first: Indices
    last: Indices
    start: Floats
    end: Floats
    restart: Flags


class Times(NamedTuple):
    """The result. On entry `dropped` holds the cancellations, or has no rows if nothing can be dropped."""

    ready: Floats
    start: Floats
    end: Floats
    dropped: Flags


@inlined
def _fill_ready(graph: Graph, stage: int, times: Times) -> None:
    rows = times.end.shape[1]
    ready, dropped = times.ready, times.dropped
    lead = graph.member[graph.first_member[stage]]
    earliest = graph.earliest[stage]
    for row in range(rows):
        ready[lead, row] = earliest
    for link in range(graph.first_link[stage], graph.first_link[stage + 1]):
        before, after, lag = graph.before[link], graph.after[link], graph.lag[link]
        anchor = times.start if graph.from_start[link] else times.end
        if len(dropped) == 0:
            for row in range(rows):
                ready[lead, row] = max(ready[lead, row], anchor[before, row] + lag)
        else:
            for row in range(rows):
                ready[lead, row] = max(
                    ready[lead, row], anchor[before, row] + lag * (not dropped[before, row])
                )
            if graph.required[link]:
                for row in range(rows):
                    dropped[after, row] |= dropped[before, row]
    for position in range(graph.first_member[stage] + 1, graph.first_member[stage + 1]):
        for row in range(rows):
            ready[graph.member[position], row] = ready[lead, row]


@inlined
def _fill_duration(planned: float, drawn: Drawn, activity: int, out: Floats) -> None:
    rows = out.shape[1]
    factor, extension = drawn.factor, drawn.extension
    if len(factor) and len(extension):
        for row in range(rows):
            out[activity, row] = max(planned * factor[activity, row] + extension[activity, row], 0.0)
    elif len(factor):
        for row in range(rows):
            out[activity, row] = max(planned * factor[activity, row], 0.0)
    elif len(extension):
        for row in range(rows):
            out[activity, row] = max(planned + extension[activity, row], 0.0)
    else:
        for row in range(rows):
            out[activity, row] = planned


@inlined
def _first_ending_after(downtime: Downtime, key: int, time: float) -> int:
    low, high = downtime.first[key], downtime.last[key]
    while low < high:
        middle = (low + high) >> 1
        if downtime.end[middle] <= time:
            low = middle + 1
        else:
            high = middle
    return int(low)


@inlined
def _wait_out(
    graph: Graph, downtime: Downtime, activity: int, row: int, rows: int, time: float
) -> tuple[float, bool]:
    """When, from `time` on, all of the activity's sites are first up, and whether work is lost."""
    since, lost = time, False
    moved = True
    while moved:
        moved = False
        for position in range(graph.first_site[activity], graph.first_site[activity + 1]):
            key = graph.site[position] * rows + row
            outage = _first_ending_after(downtime, key, since)
            while outage < downtime.last[key] and downtime.start[outage] <= time:
                lost |= downtime.restart[outage]
                if downtime.end[outage] > time:
                    time, moved = downtime.end[outage], True
                outage += 1
    return time, lost


@inlined
def _end_with_pauses(
    graph: Graph, downtime: Downtime, activity: int, row: int, rows: int, start: float, duration: float
) -> float:
    time, end = start, start + duration
    while time < np.inf:
        pause = np.inf
        for position in range(graph.first_site[activity], graph.first_site[activity + 1]):
            key = graph.site[position] * rows + row
            outage = _first_ending_after(downtime, key, time)
            if outage < downtime.last[key]:
                pause = min(pause, downtime.start[outage])
        if pause >= end:
            break
        time, lost = _wait_out(graph, downtime, activity, row, rows, pause)
        end = time + (duration if lost else end - pause)
    return end


@inlined
def _settle(graph: Graph, stage: int, row: int, drawn: Drawn, downtime: Downtime, times: Times) -> None:
    """Start or drop a stage in one replication. On entry `times.end` holds the members' durations."""
    rows = times.end.shape[1]
    first, last = graph.first_member[stage], graph.first_member[stage + 1]
    may_drop, outages = len(times.dropped) > 0, len(downtime.start) > 0
    ready = start = times.ready[graph.member[first], row]
    if len(drawn.hold):
        for position in range(first, last):
            activity = graph.member[position]
            if not (may_drop and times.dropped[activity, row]):
                start = max(start, ready + drawn.hold[activity, row])
    moved = outages
    while moved:
        before = start
        for position in range(first, last):
            activity = graph.member[position]
            if not (may_drop and times.dropped[activity, row]):
                start, _ = _wait_out(graph, downtime, activity, row, rows, start)
        moved = start > before and last - first > 1
    give_up = max(ready, graph.deadline[stage])
    skipped = start > give_up or ready > graph.deadline[stage] + graph.tolerance
    for position in range(first, last):
        activity = graph.member[position]
        if may_drop and (skipped or times.dropped[activity, row]):
            times.start[activity, row] = times.end[activity, row] = (
                ready if times.dropped[activity, row] else give_up
            )
            times.dropped[activity, row] = True
            continue
        times.start[activity, row] = start
        duration = times.end[activity, row]
        if outages and graph.pausable[activity]:
            times.end[activity, row] = _end_with_pauses(graph, downtime, activity, row, rows, start, duration)
        else:
            times.end[activity, row] = start + duration


@kernel
def sweep(graph: Graph, drawn: Drawn, downtime: Downtime, times: Times) -> None:
    """Fill `times`. With no hold, outage or drop, `times.start` must be the same array as `times.ready`."""
    rows = times.end.shape[1]
    ready, start, end, hold = times.ready, times.start, times.end, drawn.hold
    plain = len(times.dropped) == 0 and len(downtime.start) == 0
    for stage in range(len(graph.earliest)):
        first, last = graph.first_member[stage], graph.first_member[stage + 1]
        _fill_ready(graph, stage, times)
        for position in range(first, last):
            activity = graph.member[position]
            _fill_duration(graph.duration[activity], drawn, activity, end)
        if plain and last - first == 1:
            activity = graph.member[first]
            if len(hold):
                for row in range(rows):
                    start[activity, row] = ready[activity, row] + max(hold[activity, row], 0.0)
            for row in range(rows):
                end[activity, row] += start[activity, row]
        else:
            for row in range(rows):
                _settle(graph, stage, row, drawn, downtime, times)


@kernel
def merge_outages(downtime: Downtime) -> None:
    """Make the outages of each row disjoint, in place. They come sorted by start."""
    start, end, restart = downtime.start, downtime.end, downtime.restart
    for key in range(len(downtime.first)):
        kept = downtime.first[key]
        for outage in range(downtime.first[key], downtime.last[key]):
            if kept > downtime.first[key] and start[outage] <= end[kept - 1]:
                end[kept - 1] = max(end[kept - 1], end[outage])
                restart[kept - 1] |= restart[outage]
            else:
                start[kept], end[kept], restart[kept] = start[outage], end[outage], restart[outage]
                kept += 1
        downtime.last[key] = kept
