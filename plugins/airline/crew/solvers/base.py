"""What both solvers share: delays to learn from, a sweep over weights, and the swaps to hold ready."""

from __future__ import annotations

import math
import time
import warnings
from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import attrs

from stressplan.core import (
    TOLERANCE,
    Answer,
    InputError,
    Request,
    Solver,
    Source,
    StopReason,
    StressplanWarning,
    option,
)
from stressplan.plugins.airline.crew.costs import ExpectedCrewDelay, PlannedCost
from stressplan.plugins.airline.crew.model import KIND, Crewing, CrewPlan, Pairing
from stressplan.plugins.airline.crew.pay import pairing_cost
from stressplan.plugins.airline.crew.solvers.homing import at_nearest_base
from stressplan.plugins.airline.crew.solvers.swaps import SwapOptions, swaps_to_hold
from stressplan.plugins.airline.disruptions import FlightDelays
from stressplan.plugins.airline.history import has_delays

if TYPE_CHECKING:
    from stressplan.plugins.airline.crew.delays import SampledDelays

_SWEEP = (0.0, 0.1, 0.5, 2.0, 10.0, 100.0)


class Paired(NamedTuple):
    """Pairings that cover every flight that can be covered, or None if the budget ran out before."""

    pairings: Sequence[Pairing] | None
    bound: float | None = None
    """No plan has a lower cost plus weighted delay."""
    proved: bool = False
    stopped: StopReason = "finished"


@attrs.frozen(slots=False)
class PairingSolver(Solver[Crewing, CrewPlan]):
    problems: ClassVar[tuple[str, ...]] = (KIND,)
    objectives: ClassVar[tuple[str, ...]] = (PlannedCost.kind, ExpectedCrewDelay.kind)
    uses_disruptions: ClassVar[bool] = True

    delay_weight: tuple[float, ...] = option(
        "What a minute of delay is worth in cost; by default 0. Several give a front of plans.",
        default=(),
    )
    history: tuple[Source, ...] = option(
        "Flights with delays, or a fitted model, to learn from instead of the scenario's disruptions.",
        default=(),
    )
    samples: int = option("How many replications it learns from.", default=500, least=1, most=100_000)
    swaps: SwapOptions = option("Which swaps to hold ready.", default=SwapOptions())

    def __attrs_post_init__(self) -> None:
        for weight in self.delay_weight:
            if not 0 <= weight < math.inf:
                raise InputError(f"must be at least 0, not {weight:g}", place="delay_weight")

    @abstractmethod
    def pair(
        self, request: Request[Crewing, CrewPlan], weight: float, delays: SampledDelays | None
    ) -> Paired:
        """Least cost plus `weight` times delay. `delays` is None only if the weight is 0."""

    def solve(self, request: Request[Crewing, CrewPlan]) -> Answer[CrewPlan]:
        crewing, weights = request.instance, self._weights(request)
        delays = self._delays(request, needed=any(weights))
        results: list[Paired] = []
        plans: list[CrewPlan] = []
        for done, weight in enumerate(weights):
            share = request if len(weights) == 1 else _share_of(request, done, len(weights), plans)
            results.append(paired := self.pair(share, weight, delays))
            if paired.pairings is not None:
                based = (at_nearest_base(crewing, each) for each in paired.pairings)
                pairings = tuple(sorted(based, key=lambda each: _order(crewing, each)))
                held = swaps_to_hold(crewing, pairings, delays.mean_root, self.swaps) if delays else ()
                plans.append(CrewPlan(pairings, held))
            if paired.stopped == "interrupted":
                break
        stopped = max((each.stopped for each in results[::-1]), key=lambda reason: reason != "finished")
        if not plans:
            return Answer("unknown", stopped=stopped)
        if len(plans) > 1 and delays:
            plans = _front(crewing, delays, plans)
        if len(plans) < len(self.delay_weight) and stopped != "interrupted":
            told = f"{len(self.delay_weight)} weights gave a front of {len(plans)}"
            cause = "no other plan was better on cost or on expected-crew-delay"
            hint = "" if stopped == "finished" else "; the weights share the budget, so give more"
            warnings.warn(f"{told}, as {cause}{hint}", StressplanWarning, stacklevel=1)
        cost_first = request.objectives[0].kind == PlannedCost.kind
        return Answer(
            "optimal" if weights == [0] and cost_first and results[0].proved else "feasible",
            plans if cost_first else plans[::-1],
            bound=results[0].bound if cost_first and not weights[0] else None,
            stopped=stopped,
        )

    def _weights(self, request: Request[Crewing, CrewPlan]) -> list[float]:
        """Rising. Unless given they follow from the objectives, as multiples of a minute's pay."""
        if self.delay_weight:
            return sorted(set(self.delay_weight))
        aims = {each.kind for each in request.objectives}
        if ExpectedCrewDelay.kind not in aims:
            return [0.0]
        minute = request.instance.pay.hourly / 60 or 1.0
        return [minute * each for each in (_SWEEP if len(aims) > 1 else _SWEEP[-1:])]

    def _delays(self, request: Request[Crewing, CrewPlan], needed: bool) -> SampledDelays | None:
        from stressplan.plugins.airline.crew.delays import sample_delays

        crewing, disruptions = request.instance, request.disruptions
        aimed_at = (each.history for each in request.objectives if isinstance(each, ExpectedCrewDelay))
        history = self.history or next(aimed_at, ())
        if history or not disruptions:
            if not history and not has_delays(crewing.flights + crewing.other_days):
                if needed:
                    raise InputError("the schedule has no delays to learn from; give the solver a `history`")
                return None
            disruptions = [FlightDelays(history=history)]
        return sample_delays(
            request.problem, crewing, disruptions, self.samples, request.seed, request.stop_reason
        )


def _share_of(
    request: Request[Crewing, CrewPlan], done: int, count: int, plans: Sequence[CrewPlan]
) -> Request[Crewing, CrewPlan]:
    """An equal part of what is left of the budget, starting from the last plan."""
    return attrs.evolve(
        request,
        time_limit=request.seconds_left() / (count - done),
        work_limit=None if request.work_limit is None else request.work_limit / count,
        warm_start=plans[-1] if plans else request.warm_start,
        began=time.monotonic(),
    )


def _front(crewing: Crewing, delays: SampledDelays, plans: Sequence[CrewPlan]) -> list[CrewPlan]:
    """Those that no other beats on both cost and delay, cheapest first."""
    from stressplan.plugins.airline.crew.exposure import Exposure

    exposure = Exposure(crewing, delays)
    scored = [
        (sum(pairing_cost(crewing, each) for each in plan.pairings), sum(map(exposure.of, plan.pairings)), at)
        for at, plan in enumerate(plans)
    ]
    front, least = [], math.inf
    for _, delay, at in sorted(scored):
        if delay < least - TOLERANCE:
            front.append(plans[at])
            least = delay
    return front


def _order(crewing: Crewing, pairing: Pairing) -> tuple[str, float, list[tuple[str, bool]]]:
    legs = [(leg.flight, leg.deadhead) for leg in pairing.legs]
    return pairing.base, crewing.by_id[legs[0][0]].departure, legs
