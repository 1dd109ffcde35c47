"""What crews do to the day."""

from __future__ import annotations

from typing import Any, ClassVar

import attrs
import numpy as np

from stressplan.core import TOLERANCE, Component, Objective, Outcome, option
from stressplan.core.outcome import Reassigned
from stressplan.plugins.airline.crew.model import KIND
from stressplan.plugins.airline.crew.replay import Handovers, Rostered, aircraft_turns

SWAP, RESERVE = "swap", "reserve"
"""The kinds of event that the recoveries emit, and the objectives count."""
AIRLINE_PROBLEMS = ("aircraft-rotations", KIND)


@attrs.frozen
class CrewDelay(Objective):
    """The time that flights waited for a crew once they were due and had their aircraft, summed."""

    kind: ClassVar[str] = "crew-delay"
    problems: ClassVar[tuple[str, ...]] = (KIND,)
    unit: ClassVar[str] = "time"
    vectorized: ClassVar[bool] = True

    def replayed(self, outcome: Outcome) -> Any:
        before, after, gap = aircraft_turns(outcome.network)
        waited = outcome.ready - outcome.network.planned_start
        aircraft_ready = outcome.end[..., before] + np.where(outcome.dropped[..., before], 0.0, gap)
        waited[..., after] = np.minimum(waited[..., after], outcome.ready[..., after] - aircraft_ready)
        if (handovers := _handovers(outcome)) and handovers.outages:
            # An order moves `ready` to when the new crew is there, even if the flight could not have left.
            for flight in handovers.flights:
                due, start = outcome.ready[flight] - waited[flight], outcome.start[flight]
                waited[flight] = min(waited[flight], handovers.time_open(outcome.network, flight, due, start))
        return outcome.unless_dropped(np.where(waited > TOLERANCE, waited, 0.0)).sum(axis=-1)


def _handovers(outcome: Outcome) -> Handovers | None:
    changed = outcome.revised.resources.values() if isinstance(outcome.revised, Reassigned) else ()
    return next((each.handovers for each in changed if isinstance(each, Rostered)), None)


@attrs.frozen
class LateFlights(Objective):
    """The number of flights that land more than a threshold late. Cancelled ones do not count.

    Its name in results holds the threshold, as in `late-flights-60`, so a scenario may list several.
    """

    kind: ClassVar[str] = "late-flights"
    problems: ClassVar[tuple[str, ...]] = AIRLINE_PROBLEMS
    unit: ClassVar[str] = "flights"
    vectorized: ClassVar[bool] = True

    threshold: float | None = option(
        "How late a flight may land without counting; by default 15.", default=None, unit="min", least=0
    )

    @property
    def label(self) -> str:
        return self.name or self.kind + ("" if self.threshold is None else f"-{self.threshold:g}")

    def replayed(self, outcome: Outcome) -> Any:
        threshold = 15.0 if self.threshold is None else self.threshold
        return np.count_nonzero(outcome.lateness > threshold + TOLERANCE, axis=-1)


@attrs.frozen
class DelayCost(Objective):
    """The S-shaped cost of Ilagan and Sy (2017), `height / (1 + exp(4.5 - 0.07 d^1.12))` for each flight.

    `d` is the minutes late on arrival. A flight that is not late costs nothing, where the formula would give
    1.1% of `height`, and a cancelled flight costs all of it.
    """

    kind: ClassVar[str] = "delay-cost"
    counts_dropped: ClassVar[bool] = True
    problems: ClassVar[tuple[str, ...]] = AIRLINE_PROBLEMS
    vectorized: ClassVar[bool] = True

    height: float = option("The cost of a flight that is hours late, or cancelled.", default=1.0, above=0)

    def replayed(self, outcome: Outcome) -> Any:
        late = outcome.lateness > TOLERANCE
        share = outcome.dropped.astype(float)
        share[late] = 1 / (1 + np.exp(4.5 - 0.07 * outcome.lateness[late] ** 1.12))
        return self.height * share.sum(axis=-1)


@attrs.frozen
class BrokenDuties(Objective):
    """How often a crew ran out of duty time, and had to rest before it flew its next flight."""

    kind: ClassVar[str] = "broken-duties"
    problems: ClassVar[tuple[str, ...]] = (KIND,)
    unit: ClassVar[str] = "duties"
    vectorized: ClassVar[bool] = True

    def replayed(self, outcome: Outcome) -> Any:
        return outcome.time_outs.sum(axis=-1)


@attrs.frozen
class Cancellations(Objective):
    """The number of flights that are not flown, whether a disruption or the recovery cancels them."""

    kind: ClassVar[str] = "cancellations"
    counts_dropped: ClassVar[bool] = True
    problems: ClassVar[tuple[str, ...]] = AIRLINE_PROBLEMS
    unit: ClassVar[str] = "flights"
    vectorized: ClassVar[bool] = True

    def replayed(self, outcome: Outcome) -> Any:
        return np.count_nonzero(outcome.dropped, axis=-1)


@attrs.frozen
class SwapsUsed(Objective):
    """How often two crews exchanged flights."""

    kind: ClassVar[str] = "swaps-used"
    problems: ClassVar[tuple[str, ...]] = (KIND,)
    unit: ClassVar[str] = "swaps"
    vectorized: ClassVar[bool] = True

    def replayed(self, outcome: Outcome) -> Any:
        return _orders(outcome, SWAP)


@attrs.frozen
class ReservesUsed(Objective):
    """The number of reserve crews that were called out."""

    kind: ClassVar[str] = "reserves-used"
    problems: ClassVar[tuple[str, ...]] = (KIND,)
    unit: ClassVar[str] = "crews"
    vectorized: ClassVar[bool] = True

    def replayed(self, outcome: Outcome) -> Any:
        return _orders(outcome, RESERVE)


def _orders(outcome: Outcome, kind: str) -> Any:
    # A batch comes from the compiled engine, where no recovery gives orders.
    return np.full(outcome.end.shape[:-1], outcome.orders.get(kind, 0))


OBJECTIVES: list[type[Component]] = [
    CrewDelay,
    LateFlights,
    DelayCost,
    BrokenDuties,
    Cancellations,
    SwapsUsed,
    ReservesUsed,
]
