"""Lays an instance out for the labelling kernels, and turns their results into columns."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stressplan.core import TOLERANCE, Floats, Indices
from stressplan.plugins.airline.crew.exposure import SAFE_SLACK, Exposure
from stressplan.plugins.airline.crew.model import Crewing
from stressplan.plugins.airline.crew.rules import Pay, Rules
from stressplan.plugins.airline.crew.solvers.columns import labelling
from stressplan.plugins.airline.crew.solvers.columns.labelling import (
    Labels,
    Penalties,
    Terms,
    Timetable,
    Workspace,
)
from stressplan.plugins.airline.crew.solvers.columns.pool import Columns

_FLIGHTS_BETWEEN_CHECKS = 128
_STEPS_PER_SECOND = 3e7
_MOST_LABEL_BYTES = 2**30
_NEAR = 24 * 60


class Priced(NamedTuple):
    columns: Columns
    reduced: Floats
    exact: bool
    """True if no pairing has a lower reduced cost than the least of these."""


class Pricer:
    """Finds pairings of low reduced cost. `spend` is told of work, and may raise to stop it."""

    def __init__(self, graph: Graph) -> None:
        timetable, terms, penalties = self._graph = graph
        self.spend: Callable[[float], None] = lambda work: None
        self.fare, self.departure = terms.fare, timetable.departure
        self.flying_pay: Floats = terms.rate * (timetable.arrival - timetable.departure)
        self.typical_cost = float(self.flying_pay.mean()) or max(terms.fare, terms.hotel, 1.0)
        self._sets = len(timetable.departure) + len(timetable.first_arrival)
        self._memory: Floats = np.empty(0)
        self._layers = len(timetable.bases) * terms.duties
        label_bytes = 8 * self._sets * self._layers * (labelling.PATH + terms.legs)
        self.most_room = int(np.clip(_MOST_LABEL_BYTES // label_bytes, 32, 1024))

        time = timetable.arrival.max() - timetable.departure.min() + terms.duties * terms.paperwork
        link = terms.fare + max(penalties.connection.max(), penalties.rest.max())
        duty = terms.least_pay + terms.hotel + penalties.timeout.max() + terms.legs * link
        self.most_cost = 1 + time * (terms.rate + terms.duty_rate + terms.away_rate) + terms.duties * duty
        """More than any pairing costs."""

    def compile(self) -> None:
        self._price(np.zeros(len(self.departure)), 1, False, range(1))

    def price(self, duals: Floats, room: int, *, thorough: bool = False, below: float = -1e-6) -> Priced:
        """A dual of minus infinity allows deadheads only. `room` is the most labels per set.

        Unless `thorough`, pairings keep near in time to the flights that may be operated.
        """
        span = range(len(duals))
        if not thorough:
            times = self.departure[duals > -np.inf]
            span = range(*np.searchsorted(self.departure, [times[0] - _NEAR, times[-1] + _NEAR]))
        reduced, legs, lost = self._price(duals, room, thorough, span)
        layer, last = np.nonzero(reduced < below)
        found = Columns(legs[layer, last], layer // self._graph.terms.duties, reduced[layer, last])
        return Priced(
            found._replace(cost=found.cost + found.sum_of(duals)), found.cost, thorough and not lost
        )

    def _price(
        self, duals: Floats, room: int, thorough: bool, span: range
    ) -> tuple[Floats, NDArray[np.int32], int]:
        timetable, terms, penalties = self._graph
        # Duties differ in more ways than pairings do, and have far fewer sets.
        duty_room = 4 * room if thorough else room
        work = Workspace(
            _labels(np.empty((self._sets, duty_room, labelling.PATH + 1))),
            _labels(self._rows(self._sets * self._layers, room, labelling.PATH + terms.legs)),
            np.zeros(len(timetable.first_arrival) - 1, np.intp),
            timetable.first_arrival[:-1].copy(),
            np.empty(len(timetable.first_arrival) - 1),
            np.zeros(1, np.intp),
        )
        for first in span[::_FLIGHTS_BETWEEN_CHECKS]:
            work.steps[0] = 0
            flights = first, min(first + _FLIGHTS_BETWEEN_CHECKS, span.stop)
            labelling.label_from(timetable, terms, penalties, duals, thorough, work, flights)
            self.spend(work.steps[0] / _STEPS_PER_SECOND)
        reduced = np.empty((self._layers, len(duals)))
        legs = np.full((*reduced.shape, terms.legs * terms.duties), -1, np.int32)
        labelling.read_pairings(timetable, terms, work, reduced, legs)
        self.spend(legs.size / _STEPS_PER_SECOND / 4)
        return reduced, legs, int(work.duties.lost[0] + work.pairings.lost[0])

    def _rows(self, *shape: int) -> Floats:
        """Memory is kept between rounds, since touching fresh pages costs as much as the search."""
        size = math.prod(shape)
        if len(self._memory) < size:
            self._memory = np.empty(size)
        return self._memory[:size].reshape(shape)


def _labels(rows: Floats) -> Labels:
    return Labels(rows, np.zeros(len(rows), np.intp), np.zeros(1, np.intp), np.full(1, -np.inf))


class Graph(NamedTuple):
    timetable: Timetable
    terms: Terms
    penalties: Penalties


def graph_of(crewing: Crewing, weight: float, exposure: Exposure | None) -> Graph:
    flights, rules, pay = crewing.flights, crewing.rules, crewing.pay
    number = {code: at for at, code in enumerate(crewing.airports)}
    departure, arrival = (np.array([(f.departure, f.arrival) for f in flights]) - crewing.epoch).T.copy()
    origin, destination = np.array(
        [(number[f.origin], number[f.destination]) for f in flights], np.intp
    ).T.copy()
    arrivals = np.lexsort((arrival, destination))
    timetable = Timetable(
        departure,
        arrival,
        origin,
        destination,
        arrivals,
        np.searchsorted(destination[arrivals], np.arange(len(number) + 1)),
        np.array([number.get(base, -1) for base in crewing.bases], np.intp),
        np.array([[crewing.may_start(base, f) for f in flights] for base in crewing.bases]),
        np.array([[crewing.may_end(base, f) for f in flights] for base in crewing.bases]),
    )
    rate = pay.hourly / 60
    terms = Terms(
        connection=rules.min_connection - TOLERANCE,
        layover=rules.shortest_layover - TOLERANCE,
        span=rules.longest_span + TOLERANCE,
        flying=rules.max_flying + TOLERANCE,
        legs=rules.max_legs,
        duties=rules.max_duties,
        paperwork=float(rules.briefing + rules.debriefing),
        shortest_leg=float((arrival - departure).min()),
        rate=rate,
        deadhead_rate=rate * pay.deadhead_credit,
        duty_rate=rate * pay.duty_guarantee,
        away_rate=rate * pay.away_guarantee,
        least_pay=rate * pay.min_credit,
        hotel=float(pay.hotel),
        fare=float(pay.deadhead),
        most_excess=rate * _most_excess(rules, pay),
    )
    if exposure is None or not weight:
        nothing = np.zeros((len(flights), 1))
        return Graph(timetable, terms, Penalties(0.0, nothing, nothing, nothing))
    connection, rest = (
        weight * _waits(timetable, exposure, gap) for gap in (terms.connection, terms.layover)
    )
    return Graph(timetable, terms, Penalties(float(SAFE_SLACK), connection, rest, weight * exposure.timeouts))


def _most_excess(rules: Rules, pay: Pay) -> float:
    """Credit is linear in a duty's span between these three lengths, or the larger of such lines."""

    def excess(span: float) -> float:
        worked = min(span, rules.max_flying) + pay.deadhead_credit * max(span - rules.max_flying, 0)
        guaranteed = pay.duty_guarantee * (rules.briefing + span + rules.debriefing)
        return max(worked, guaranteed, pay.min_credit) - pay.away_guarantee * span

    return 1 + max(map(excess, (0, min(rules.max_flying, rules.longest_span), rules.longest_span)))


def _waits(timetable: Timetable, exposure: Exposure, gap: float) -> Floats:
    """By flight, its mean wait for the crew of each arrival with little slack, latest first."""
    rows = []
    for flight, airport in enumerate(timetable.origin):
        inbound: Indices = timetable.arrivals[
            timetable.first_arrival[airport] : timetable.first_arrival[airport + 1]
        ]
        latest = timetable.departure[flight] - gap
        times = timetable.arrival[inbound]
        near = inbound[(times <= latest) & (times > latest - SAFE_SLACK)][::-1]
        rows.append(exposure.waits(near, flight, latest - timetable.arrival[near]))
    waits = np.zeros((len(rows), max(map(len, rows)) + 1))
    for flight, row in enumerate(rows):
        waits[flight, : len(row)] = row
    return waits
