"""The second phase of Ilagan and Sy (2017): which swaps to hold ready."""

from __future__ import annotations

import bisect
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs

from stressplan.core import TOLERANCE, Floats, option
from stressplan.plugins.airline.crew.legality import is_legal
from stressplan.plugins.airline.crew.model import Crewing, Pairing, Swap
from stressplan.plugins.airline.crew.solvers.propagation import propagation, root_delays
from stressplan.plugins.airline.schedule import Flight

_LEAST_MEAN_DELAY = 1.0
"""No flight is taken to be surer than this, in minutes."""


@attrs.frozen
class SwapOptions:
    """Which pairings count as prone to delay, which as slack, and how long the list may be."""

    prone_from: float = option(
        "The least propagation value of a pairing that is given swaps.", default=0.0, unit="min", least=0
    )
    slack_up_to: float | None = option(
        "The greatest propagation value of a pairing that helps out.", default=None, unit="min", least=0
    )
    least_gain: float = option(
        "The least expected saving for which a swap is listed.", default=0.01, unit="min", least=0
    )
    per_flight: int = option("The most swaps for one flight; 0 lists none.", default=3, least=0)


class _Departure(NamedTuple):
    """A crew about to operate a flight."""

    flight: Flight
    pairing: Pairing
    duty: int
    leg: int
    ready: float
    """When the crew could leave at the earliest, if its last leg was on time."""
    mean_delay: float
    """That of its last leg, with what the crew brought to it."""
    propagation: float

    @property
    def slack(self) -> float:
        return self.flight.departure - self.ready

    def wait(self, slack: float) -> float:
        """The expected part of an exponential delay that exceeds some slack."""
        return self.mean_delay * math.exp(-slack / self.mean_delay)


def swaps_to_hold(
    crewing: Crewing, pairings: Sequence[Pairing], mean_root: Floats, options: SwapOptions
) -> tuple[Swap, ...]:
    """For each flight whose crew may be late, the best of the swaps that leave both crews legal.

    They are in the order of the pairings' legs, and for one flight the most valuable comes first.
    """
    roots = root_delays(crewing, mean_root)
    departures = [each for pairing in pairings for each in _departures(crewing, pairing, roots)]
    relievers: defaultdict[tuple[str, str], list[_Departure]] = defaultdict(list)
    for each in sorted(departures, key=_time):
        if options.slack_up_to is None or each.propagation <= options.slack_up_to:
            relievers[each.pairing.base, each.flight.origin].append(each)

    swaps: list[Swap] = []
    for late in departures:
        if late.propagation < options.prone_from:
            continue
        here, now = relievers[late.pairing.base, late.flight.origin], _time(late)
        # A crew whose own flight leaves no later would gain the late crew no time.
        first = bisect.bisect_right(here, now, key=_time)
        last = bisect.bisect_right(here, now + crewing.rules.longest_span, key=_time)
        valued = [
            (gain, relief.flight.id)
            for relief in here[first:last]
            if (gain := _gain(late, relief)) >= options.least_gain
            and gain > 0
            and _keeps_rules(crewing, late, relief)
        ]
        best = sorted(valued, key=lambda each: -each[0])[: options.per_flight]
        swaps += [Swap(late.flight.id, other) for _, other in best]
    return tuple(swaps)


def _time(departure: _Departure) -> float:
    return departure.flight.departure


def _departures(crewing: Crewing, pairing: Pairing, roots: Mapping[str, float]) -> Iterator[_Departure]:
    rules, value = crewing.rules, propagation(crewing, pairing, roots)
    landed, mean_delay = -math.inf, _LEAST_MEAN_DELAY
    for duty, legs in enumerate(pairing.duties):
        for position, leg in enumerate(legs):
            flight = crewing.by_id[leg.flight]
            ready = landed + (rules.min_connection if position else rules.shortest_layover)
            departure = _Departure(flight, pairing, duty, position, ready, mean_delay, value)
            if not leg.deadhead:
                yield departure
            landed = flight.arrival
            mean_delay = max(departure.wait(departure.slack) + roots[flight.id], _LEAST_MEAN_DELAY)


def _gain(late: _Departure, relief: _Departure) -> float:
    """The minutes that a swap is expected to save, if it is made only when it helps.

    It needs the relief to be the first there, and saves at most the time between the two flights.
    """
    if relief.pairing is late.pairing or relief.ready > late.flight.departure + TOLERANCE:
        return 0.0
    saved = late.wait(late.slack) - late.wait(relief.flight.departure - late.ready)
    relief_is_late = math.exp((relief.ready - late.flight.departure) / relief.mean_delay)
    return saved * (1 - relief_is_late / 2)


def _keeps_rules(crewing: Crewing, one: _Departure, other: _Departure) -> bool:
    return is_legal(crewing, _going_on(one, other)) and is_legal(crewing, _going_on(other, one))


def _going_on(own: _Departure, taken: _Departure) -> Pairing:
    """A crew's pairing up to its own flight, and the other crew's from the one that it takes."""
    mine, theirs = own.pairing.duties, taken.pairing.duties
    joined = mine[own.duty][: own.leg] + theirs[taken.duty][taken.leg :]
    return Pairing(own.pairing.base, (*mine[: own.duty], joined, *theirs[taken.duty + 1 :]))
