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
    """Effects. A `factor` or `extension` of one row holds for all activities; a `hold` may have none."""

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
    """The result. On entry `dropped` holds the cancellations."""

    ready: Floats
    start: Floats
    end: Floats
    dropped: Flags


@inlined
def _fill_ready(graph: Graph, stage: int, lead: int, times: Times) -> None:
    rows, ready, earliest = times.end.shape[1], times.ready, graph.earliest[stage]
    first, last = graph.first_link[stage], graph.first_link[stage + 1]
    if first == last:
        for row in range(rows):
            ready[lead, row] = earliest
        return
    # Most stages have one link or two, and need a single pass.
    second = min(first + 1, last - 1)
    one, one_lag, two, two_lag = (
        graph.before[first],
        graph.lag[first],
        graph.before[second],
        graph.lag[second],
    )
    ones = times.start if graph.from_start[first] else times.end
    twos = times.start if graph.from_start[second] else times.end
    for row in range(rows):
        ready[lead, row] = max(earliest, max(ones[one, row] + one_lag, twos[two, row] + two_lag))
    for link in range(first + 2, last):
        before, lag = graph.before[link], graph.lag[link]
        anchors = times.start if graph.from_start[link] else times.end
        for row in range(rows):
            ready[lead, row] = max(ready[lead, row], anchors[before, row] + lag)


@inlined
def _duration(planned: float, drawn: Drawn, activity: int, row: int) -> float:
    factor = drawn.factor[min(activity, len(drawn.factor) - 1), row]
    extension = drawn.extension[min(activity, len(drawn.extension) - 1), row]
    return float(max(planned * factor + extension, 0.0))


@kernel
def sweep_without_stops(graph: Graph, drawn: Drawn, times: Times) -> None:
    """Fill `times` where nothing is dropped or down. With no hold, `start` must be the array `ready`."""
    rows = times.end.shape[1]
    ready, start, end, hold = times.ready, times.start, times.end, drawn.hold
    for stage in range(len(graph.earliest)):
        first, last = graph.first_member[stage], graph.first_member[stage + 1]
        lead = graph.member[first]
        _fill_ready(graph, stage, lead, times)
        if len(hold):
            for row in range(rows):
                start[lead, row] = ready[lead, row] + max(hold[lead, row], 0.0)
            for position in range(first + 1, last):
                activity = graph.member[position]
                for row in range(rows):
                    start[lead, row] = max(start[lead, row], ready[lead, row] + hold[activity, row])
        for position in range(first, last):
            activity = graph.member[position]
            if activity != lead:
                for row in range(rows):
                    ready[activity, row], start[activity, row] = ready[lead, row], start[lead, row]
            planned = graph.duration[activity]
            for row in range(rows):
                end[activity, row] = start[lead, row] + _duration(planned, drawn, activity, row)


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
    """Start or drop a stage in one replication, once its first member's `ready` is known."""
    rows, dropped, outages = times.end.shape[1], times.dropped, len(downtime.start) > 0
    first, last = graph.first_member[stage], graph.first_member[stage + 1]
    ready = start = times.ready[graph.member[first], row]
    if len(drawn.hold):
        for position in range(first, last):
            activity = graph.member[position]
            if not dropped[activity, row]:
                start = max(start, ready + drawn.hold[activity, row])
    moved = outages
    while moved:
        before = start
        for position in range(first, last):
            activity = graph.member[position]
            if not dropped[activity, row]:
                start, _ = _wait_out(graph, downtime, activity, row, rows, start)
        moved = start > before and last - first > 1
    give_up = max(ready, graph.deadline[stage])
    skipped = start > give_up or ready > graph.deadline[stage] + graph.tolerance
    for position in range(first, last):
        activity = graph.member[position]
        times.ready[activity, row] = ready
        if skipped or dropped[activity, row]:
            times.start[activity, row] = times.end[activity, row] = (
                ready if dropped[activity, row] else give_up
            )
            dropped[activity, row] = True
            continue
        times.start[activity, row] = start
        duration = _duration(graph.duration[activity], drawn, activity, row)
        if outages and graph.pausable[activity]:
            times.end[activity, row] = _end_with_pauses(graph, downtime, activity, row, rows, start, duration)
        else:
            times.end[activity, row] = start + duration


@kernel
def sweep(graph: Graph, drawn: Drawn, downtime: Downtime, times: Times) -> None:
    """Fill `times` under any effects."""
    rows, ready, dropped = times.end.shape[1], times.ready, times.dropped
    for stage in range(len(graph.earliest)):
        lead, earliest = graph.member[graph.first_member[stage]], graph.earliest[stage]
        for row in range(rows):
            ready[lead, row] = earliest
        for link in range(graph.first_link[stage], graph.first_link[stage + 1]):
            before, after, lag = graph.before[link], graph.after[link], graph.lag[link]
            anchors, required = times.start if graph.from_start[link] else times.end, graph.required[link]
            for row in range(rows):
                ready[lead, row] = max(
                    ready[lead, row], anchors[before, row] + lag * (not dropped[before, row])
                )
                dropped[after, row] |= required & dropped[before, row]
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
