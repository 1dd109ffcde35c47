"""What both solvers share: delays to learn from, a sweep over weights, and the swaps to hold ready."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import attrs

from stressplan.core import Answer, InputError, Request, Solver, Source, StopReason, option
from stressplan.plugins.airline.crew.model import KIND, Crewing, CrewPlan, Pairing
from stressplan.plugins.airline.crew.solvers.swaps import SwapOptions, swaps_to_hold
from stressplan.plugins.airline.disruptions import FlightDelays
from stressplan.plugins.airline.history import has_delays

if TYPE_CHECKING:
    from stressplan.plugins.airline.crew.delays import SampledDelays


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
    objectives: ClassVar[tuple[str, ...]] = ("planned-cost",)
    uses_disruptions: ClassVar[bool] = True

    delay_weight: float = option("What a minute of delay is worth, in units of cost.", default=0.0, least=0)
    history: tuple[Source, ...] = option(
        "Files of flights with delays to learn from, instead of the scenario's disruptions.", default=()
    )
    samples: int = option("How many replications it learns from.", default=500, least=1, most=100_000)
    swaps: SwapOptions = option("Which swaps to hold ready.", default=SwapOptions())

    @abstractmethod
    def pair(
        self, request: Request[Crewing, CrewPlan], weight: float, delays: SampledDelays | None
    ) -> Paired:
        """Least cost plus `weight` times delay. `delays` is None only if the weight is 0."""

    def solve(self, request: Request[Crewing, CrewPlan]) -> Answer[CrewPlan]:
        delays = self._delays(request)
        paired = self.pair(request, self.delay_weight, delays)
        if paired.pairings is None:
            return Answer("unknown", stopped=paired.stopped)
        crewing = request.instance
        pairings = tuple(sorted(paired.pairings, key=lambda each: _order(crewing, each)))
        swaps = () if delays is None else swaps_to_hold(crewing, pairings, delays.mean_root, self.swaps)
        cheapest = not self.delay_weight
        return Answer(
            "optimal" if paired.proved and cheapest else "feasible",
            [CrewPlan(pairings, swaps)],
            bound=paired.bound if cheapest else None,
            stopped=paired.stopped,
        )

    def _delays(self, request: Request[Crewing, CrewPlan]) -> SampledDelays | None:
        from stressplan.plugins.airline.crew.delays import sample_delays

        crewing, disruptions = request.instance, request.disruptions
        if self.history or not disruptions:
            if not self.history and not has_delays(crewing.flights + crewing.other_days):
                if self.delay_weight:
                    raise InputError("the schedule has no delays to learn from; give the solver a `history`")
                return None
            disruptions = [FlightDelays(history=self.history)]
        return sample_delays(
            request.problem, crewing, disruptions, self.samples, request.seed, request.stop_reason
        )


def _order(crewing: Crewing, pairing: Pairing) -> tuple[str, float, list[tuple[str, bool]]]:
    legs = [(leg.flight, leg.deadhead) for leg in pairing.legs]
    return pairing.base, crewing.by_id[legs[0][0]].departure, legs
