"""Pricing: the pairings of least reduced cost, by labelling in two levels.

From each flight, one search finds the duties worth having. They extend the pairings that have rested in
time for that flight. Pay is the larger of a sum of credits and a guarantee on time, so a label carries its
reduced cost both with pay for credit and with none, and is kept unless another beats it on both.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stressplan.core import Flags, Floats, Indices
from stressplan.simulation.jit import inner, kernel

# The fields of a label. That of a pairing has the legs of its last duty from PATH on, backwards.
PAID, UNPAID, LEGS, FLYING, PARENT, PATH = range(6)
DEADHEAD, RESTED = 1, 2
"""A leg is coded as 4 x its flight, plus these flags. `RESTED` marks the first leg of a duty."""


class Timetable(NamedTuple):
    """Flights in order of departure. Airports and bases are numbers."""

    departure: Floats
    arrival: Floats
    origin: Indices
    destination: Indices
    arrivals: Indices
    """The flights by destination, and then by arrival."""
    first_arrival: Indices
    bases: Indices
    may_start: Flags
    may_end: Flags
    """By base and flight."""


class Terms(NamedTuple):
    """The rules and the pay. Rates are per minute, and the limits include the tolerance."""

    connection: float
    layover: float
    span: float
    flying: float
    legs: int
    duties: int
    paperwork: float
    shortest_leg: float
    rate: float
    deadhead_rate: float
    duty_rate: float
    away_rate: float
    least_pay: float
    hotel: float
    fare: float
    most_excess: float
    """The most by which a duty's pay for credit exceeds the away guarantee over its span."""


class Penalties(NamedTuple):
    """Weighted delay. Links with less slack than `horizon` are listed by flight, latest arrival first."""

    horizon: float
    connection: Floats
    rest: Floats
    timeout: Floats


class Labels(NamedTuple):
    """Sets of labels, of which none beats another. `lost[0]` counts those for which there was no room."""

    rows: Floats
    size: Indices
    lost: Indices
    guarantee: Floats
    """One number: what to add to `UNPAID` for the cost under the guarantee so far. It ranks labels."""


class Workspace(NamedTuple):
    duties: Labels
    """A set per flight, then one per airport for crews who wait there, and one for scratch."""
    pairings: Labels
    """The same sets for each base and count of duties."""
    waiting_from: Indices
    resting_from: Indices
    """By airport: the first arrival that is not yet in its set."""
    cheapest_to: Floats
    """By airport: the cheapest duty so far that ends there."""
    steps: Indices


@inner
def _offer(
    labels: Labels, group: int, paid: float, unpaid: float, legs: float, flying: float, parent: float
) -> int:
    """Add a label unless another beats it, and drop those that it beats. Returns its slot, or -1."""
    rows, size = labels.rows, labels.size[group]
    for slot in range(size):
        if (
            (rows[group, slot, PAID] <= paid)
            & (rows[group, slot, UNPAID] <= unpaid)
            & (rows[group, slot, LEGS] <= legs)
            & (rows[group, slot, FLYING] <= flying)
        ):
            return -1
    for slot in range(size - 1, -1, -1):
        if (
            (rows[group, slot, PAID] >= paid)
            & (rows[group, slot, UNPAID] >= unpaid)
            & (rows[group, slot, LEGS] >= legs)
            & (rows[group, slot, FLYING] >= flying)
        ):
            size -= 1
            for field in range(rows.shape[2]):
                rows[group, slot, field] = rows[group, size, field]
    free = size
    if size == rows.shape[1]:
        labels.lost[0] += 1
        free, worst = -1, max(paid, unpaid + labels.guarantee[0])
        for slot in range(size):
            cost = max(rows[group, slot, PAID], rows[group, slot, UNPAID] + labels.guarantee[0])
            if cost > worst:
                free, worst = slot, cost
        if free < 0:
            return -1
    labels.size[group] = max(size, free + 1)
    rows[group, free, PAID], rows[group, free, UNPAID] = paid, unpaid
    rows[group, free, LEGS], rows[group, free, FLYING], rows[group, free, PARENT] = legs, flying, parent
    return int(free)


@inner
def _pass_on(labels: Labels, source: int, target: int, extra: float, as_parent: bool, floor: float) -> None:
    """Offer one set's labels to another, at an extra cost. `PAID` is raised to `UNPAID` plus `floor`."""
    rows = labels.rows
    for slot in range(labels.size[source]):
        parent = source * rows.shape[1] + slot if as_parent else rows[source, slot, PARENT]
        paid, unpaid = rows[source, slot, PAID] + extra, rows[source, slot, UNPAID] + extra
        paid = max(paid, unpaid + floor)
        _offer(labels, target, paid, unpaid, rows[source, slot, LEGS], rows[source, slot, FLYING], parent)


@inner
def _arrived_by(timetable: Timetable, airport: int, time: float) -> int:
    """The position in `arrivals` after the airport's last one up to a time."""
    low, high = timetable.first_arrival[airport], timetable.first_arrival[airport + 1]
    while low < high:
        middle = (low + high) >> 1
        if timetable.arrival[timetable.arrivals[middle]] <= time:
            low = middle + 1
        else:
            high = middle
    return int(low)


@inner
def _board(
    timetable: Timetable,
    terms: Terms,
    duals: Floats,
    thorough: bool,
    labels: Labels,
    source: int,
    flight: int,
    left: float,
) -> None:
    """Extend a set by a flight, after which the duty may last `left` more."""
    rows, block = labels.rows, timetable.arrival[flight] - timetable.departure[flight]
    flown, ridden = terms.rate * block - duals[flight], terms.deadhead_rate * block + terms.fare
    # What can no longer reach its limit is raised to one level, so that more labels beat each other.
    least_flying = terms.flying - max(left - terms.connection, 0.0)
    least_legs = terms.legs - np.floor(left / (terms.connection + terms.shortest_leg))
    for slot in range(labels.size[source]):
        if rows[source, slot, LEGS] >= terms.legs:
            continue
        paid, unpaid, parent = (
            rows[source, slot, PAID],
            rows[source, slot, UNPAID],
            rows[source, slot, PARENT],
        )
        legs, flying = max(rows[source, slot, LEGS] + 1, least_legs), rows[source, slot, FLYING]
        may_fly = flying + block <= terms.flying and duals[flight] > -np.inf
        for deadhead in range(0 if may_fly else 1, 2):
            if deadhead and may_fly and not thorough and flown < ridden:
                continue
            cost = ridden if deadhead else flown
            fare = terms.fare if deadhead else -duals[flight]
            hours = max(flying if deadhead else flying + block, least_flying)
            kept = _offer(labels, flight, paid + cost, unpaid + fare, legs, hours, parent)
            if kept >= 0:
                rows[flight, kept, PATH] = deadhead


@inner
def _find_duties(
    timetable: Timetable,
    terms: Terms,
    penalties: Penalties,
    duals: Floats,
    thorough: bool,
    work: Workspace,
    first: int,
) -> int:
    """Label the flights that can end a duty that begins with `first`. Returns the flight after the last."""
    labels, count = work.duties, len(duals)
    scratch, limit = len(labels.size) - 1, timetable.departure[first] + terms.span
    for airport in range(len(work.waiting_from)):
        labels.size[count + airport], work.waiting_from[airport] = 0, -1
    flight = first
    while flight < count and timetable.departure[flight] < limit:
        labels.size[flight], source = 0, scratch
        if timetable.arrival[flight] <= limit:
            labels.size[scratch], airport = 0, timetable.origin[flight]
            latest = timetable.departure[flight] - terms.connection
            if flight == first:
                _offer(labels, scratch, 0.0, 0.0, 0.0, 0.0, -1.0)
            else:
                if work.waiting_from[airport] < 0:
                    work.waiting_from[airport] = _arrived_by(timetable, airport, timetable.departure[first])
                position, end = work.waiting_from[airport], _arrived_by(timetable, airport, latest)
                for at in range(position, end):
                    before = timetable.arrivals[at]
                    safe = timetable.arrival[before] <= latest - penalties.horizon
                    work.waiting_from[airport] += safe
                    if before >= first and labels.size[before]:
                        extra = 0.0 if safe else penalties.connection[flight, end - 1 - at]
                        _pass_on(labels, before, count + airport if safe else scratch, extra, True, -np.inf)
                        work.steps[0] += labels.size[before]
                if labels.size[scratch]:
                    _pass_on(labels, count + airport, scratch, 0.0, False, -np.inf)
                else:
                    source = count + airport
            if labels.size[source]:
                _board(
                    timetable,
                    terms,
                    duals,
                    thorough,
                    labels,
                    source,
                    flight,
                    limit - timetable.arrival[flight],
                )
            work.steps[0] += 1 + 2 * labels.size[source]
        flight += 1
    return flight


@inner
def _gather_rested(
    timetable: Timetable, terms: Terms, penalties: Penalties, work: Workspace, flight: int
) -> int:
    """Put into each scratch set the pairings that may begin a duty with a flight. Returns their number."""
    labels, count, airport = work.pairings, len(timetable.origin), timetable.origin[flight]
    stride, latest = len(work.duties.size), timetable.departure[flight] - terms.layover
    position, end = work.resting_from[airport], _arrived_by(timetable, airport, latest)
    safe_end = _arrived_by(timetable, airport, latest - penalties.horizon)
    work.resting_from[airport], found = safe_end, 0
    labels.guarantee[0] = terms.away_rate * (timetable.departure[flight] + terms.paperwork)
    excess_with_rest = max(terms.most_excess - terms.away_rate * terms.layover, 0.0)
    for base in range(len(timetable.bases)):
        hotel = 0.0 if timetable.bases[base] == airport else terms.hotel
        for done in range(terms.duties):
            own = (base * terms.duties + done) * stride
            scratch, earlier = own + stride - 1, own - stride
            labels.size[scratch] = 0
            if done:
                # Where no duties to come can lift credit above the guarantee, only the guarantee counts.
                floor = labels.guarantee[0] - terms.most_excess - (terms.duties - done - 1) * excess_with_rest
                for at in range(position, safe_end):
                    _pass_on(
                        labels, earlier + timetable.arrivals[at], own + count + airport, hotel, True, floor
                    )
                _pass_on(labels, own + count + airport, scratch, 0.0, False, floor)
                for at in range(safe_end, end):
                    extra = hotel + penalties.rest[flight, end - 1 - at]
                    _pass_on(labels, earlier + timetable.arrivals[at], scratch, extra, True, floor)
            elif timetable.may_start[base, flight]:
                _offer(labels, scratch, 0.0, -terms.away_rate * timetable.departure[flight], 0.0, 0.0, -1.0)
            found += labels.size[scratch]
    return found


@inner
def _add_duty(
    timetable: Timetable, terms: Terms, work: Workspace, last: int, slot: int, paid: float, unpaid: float
) -> None:
    """Extend the gathered pairings by the duty that has this slot at its last flight."""
    labels, stride = work.pairings, len(work.duties.size)
    rows, duties = labels.rows, work.duties.rows
    labels.guarantee[0] = away = terms.away_rate * (timetable.arrival[last] + terms.paperwork)
    for layer in range(len(timetable.bases) * terms.duties):
        scratch, target = (layer + 1) * stride - 1, layer * stride + last
        final = layer % terms.duties == terms.duties - 1
        if not labels.size[scratch] or (final and not timetable.may_end[layer // terms.duties, last]):
            continue
        work.steps[0] += labels.size[scratch]
        for rested in range(labels.size[scratch]):
            total, bare = rows[scratch, rested, PAID] + paid, rows[scratch, rested, UNPAID] + unpaid
            if final:
                total, bare = max(total, bare + away), -np.inf
            kept = _offer(labels, target, total, bare, 0.0, 0.0, rows[scratch, rested, PARENT])
            label, field = last * duties.shape[1] + slot, PATH
            while kept >= 0 and label >= 0:
                flight, own = divmod(label, duties.shape[1])
                label = int(duties[flight, own, PARENT])
                rows[target, kept, field] = 4 * flight + duties[flight, own, PATH] + RESTED * (label < 0)
                field += 1


@kernel
def label_from(
    timetable: Timetable,
    terms: Terms,
    penalties: Penalties,
    duals: Floats,
    thorough: bool,
    work: Workspace,
    flights: tuple[int, int],
) -> None:
    """Add the duties that begin with a range of flights. A dual of minus infinity allows deadheads only.

    Unless `thorough`, a deadhead is tried only where flying is dearer or over the limit, and a duty only if
    it is cheaper than all that reach its airport sooner.
    """
    duties, scratch = work.duties, len(work.duties.size) - 1
    for first in range(flights[0], flights[1]):
        if not _gather_rested(timetable, terms, penalties, work, first):
            continue
        for airport in range(len(work.cheapest_to)):
            work.cheapest_to[airport] = np.inf
        for last in range(first, _find_duties(timetable, terms, penalties, duals, thorough, work, first)):
            if not duties.size[last]:
                continue
            span = timetable.arrival[last] - timetable.departure[first]
            guarantee = max(terms.duty_rate * (span + terms.paperwork), terms.least_pay)
            risk = penalties.timeout[last, min(int(terms.span - span), penalties.timeout.shape[1] - 1)]
            duties.size[scratch] = 0
            for slot in range(duties.size[last]):
                unpaid = duties.rows[last, slot, UNPAID] + risk
                paid = max(duties.rows[last, slot, PAID] + risk, unpaid + guarantee)
                if thorough or paid < work.cheapest_to[timetable.destination[last]]:
                    work.cheapest_to[timetable.destination[last]] = paid
                    _offer(duties, scratch, paid, unpaid, 0.0, 0.0, slot)
            for best in range(duties.size[scratch]):
                row = duties.rows[scratch, best]
                _add_duty(timetable, terms, work, last, int(row[PARENT]), row[PAID], row[UNPAID])


@kernel
def read_pairings(
    timetable: Timetable, terms: Terms, work: Workspace, reduced: Floats, legs: NDArray[np.int32]
) -> None:
    """For each base, count of duties and last flight: the least reduced cost, and its legs, backwards."""
    labels, stride, count = work.pairings, len(work.duties.size), len(timetable.origin)
    rows = labels.rows
    for layer in range(len(reduced)):
        for last in range(count):
            reduced[layer, last], label, group = np.inf, -1, layer * stride + last
            away = terms.away_rate * (timetable.arrival[last] + terms.paperwork)
            for slot in range(labels.size[group] if timetable.may_end[layer // terms.duties, last] else 0):
                cost = max(rows[group, slot, PAID], rows[group, slot, UNPAID] + away)
                if cost < reduced[layer, last]:
                    reduced[layer, last], label = cost, group * rows.shape[1] + slot
            length = 0
            while label >= 0:
                group, slot = divmod(label, rows.shape[1])
                for field in range(PATH, rows.shape[2]):
                    legs[layer, last, length] = code = int(rows[group, slot, field])
                    length += 1
                    if code & RESTED:
                        break
                label = int(rows[group, slot, PARENT])
