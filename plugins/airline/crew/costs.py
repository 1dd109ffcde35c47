"""Objectives that follow from a plan alone."""

from __future__ import annotations

from typing import ClassVar

import attrs

from stressplan.core import Objective, Setting, Source, option
from stressplan.plugins.airline.crew.model import KIND
from stressplan.plugins.airline.crew.pay import pairing_cost
from stressplan.plugins.airline.disruptions import FlightDelays


@attrs.frozen
class PlannedCost(Objective):
    """Pay, hotels and deadheads of the pairings as planned, by the rule under `problem.pay`."""

    kind: ClassVar[str] = "planned-cost"
    problems: ClassVar[tuple[str, ...]] = (KIND,)

    def planned(self, setting: Setting) -> float:
        return sum(pairing_cost(setting.instance, pairing) for pairing in setting.plan.pairings)


@attrs.frozen
class ExpectedCrewDelay(Objective):
    """An estimate of `crew-delay` from the plan alone, judging each crew as if all others were on time."""

    kind: ClassVar[str] = "expected-crew-delay"
    problems: ClassVar[tuple[str, ...]] = (KIND,)
    unit: ClassVar[str] = "time"

    history: tuple[Source, ...] = option(
        "Flights with delays, or a fitted model; by default the instance's own file.", default=()
    )
    samples: int = option("How many replications it averages.", default=500, least=1, most=100_000)

    def planned(self, setting: Setting) -> float:
        from stressplan.plugins.airline.crew.delays import sample_delays
        from stressplan.plugins.airline.crew.exposure import Exposure

        crewing, disruptions = setting.instance, [FlightDelays(history=self.history)]
        delays = sample_delays(setting.problem, crewing, disruptions, self.samples, seed=0)
        return float(sum(map(Exposure(crewing, delays).of, setting.plan.pairings)))
