"""What a replayed day of home care is judged by."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

import attrs
import numpy as np

from stressplan.core import TOLERANCE, Floats, Objective, Outcome
from stressplan.plugins.homecare.activities import HOME_CARE, HOMEWARD, TRAVEL, VISIT
from stressplan.plugins.homecare.ledger import carried_out, ledger_of
from stressplan.plugins.homecare.model import DELIVERY, ROUTING


@attrs.frozen
class _OfHomeCare(Objective):
    problems = HOME_CARE
    unit = "time"
    vectorized = True


@attrs.frozen
class Lateness(_OfHomeCare):
    """The time by which visits start after the end of their windows, summed over those that are made."""

    kind = "lateness"

    def replayed(self, outcome: Outcome) -> Any:
        return _total(ledger_of(outcome).made(outcome).late)


@attrs.frozen
class MissedVisits(_OfHomeCare):
    """Planned and urgent visits that are not made, other than those that the patient cancelled."""

    kind = "missed-visits"
    counts_dropped = True
    unit = "visits"

    def replayed(self, outcome: Outcome) -> Any:
        columns = ledger_of(outcome).visit_columns
        missed = (outcome.dropped[..., columns] & ~outcome.cancelled[..., columns]).sum(axis=-1)
        served = {each.activity.id for each in carried_out(outcome, VISIT)}
        return missed + sum(time < math.inf for name, time in outcome.requested.items() if name not in served)


@attrs.frozen
class Overtime(_OfHomeCare):
    """The time by which caregivers get back after their shifts, summed."""

    kind = "overtime"

    def replayed(self, outcome: Outcome) -> Any:
        ledger = ledger_of(outcome)
        names, back = ledger.homecomers, outcome.unless_dropped(outcome.end)[..., ledger.home_columns]
        if again := carried_out(outcome, HOMEWARD):
            last = dict(zip(names, back.tolist(), strict=True))
            last |= {each.activity.about.id: each.end for each in sorted(again, key=lambda each: each.end)}
            names, back = list(last), np.array(list(last.values()))
        return _total(
            np.maximum(back - np.array([ledger.day.caregiver[name].shift_end for name in names]), 0.0)
        )


@attrs.frozen
class TimeOnTheRoad(_OfHomeCare):
    """The time that caregivers spend on the road, the way home included."""

    kind = "travel"

    def replayed(self, outcome: Outcome) -> Any:
        columns = ledger_of(outcome).trip_columns
        planned = _total(outcome.end[..., columns] - outcome.start[..., columns])
        return planned + sum(each.end - each.start for each in carried_out(outcome, TRAVEL))


@attrs.frozen
class Continuity(_OfHomeCare):
    """The share of the visits made that are by a caregiver whom the patient knows.

    These are the visit's `usual` ones or, if it has none, those whom the plan sends to the patient.
    A patient who knows nobody is not counted.
    """

    kind = "continuity"
    sense = "max"
    unit = "share"

    def replayed(self, outcome: Outcome) -> Any:
        ledger = ledger_of(outcome)
        went, caregivers = ledger.made(outcome), ledger.caregivers(outcome)
        expected: defaultdict[str, list[str]] = defaultdict(list)
        for visit in ledger.visits:
            expected[visit.patient] += visit.usual or [ledger.planned_caregiver[visit.id]]
        known = [visit.usual or expected[visit.patient] for visit in went.visits]
        counted = went.made & np.array([bool(each) for each in known], dtype=bool)
        strange = [
            caregivers.get(visit.id) not in each for visit, each in zip(went.visits, known, strict=True)
        ]
        return 1 - (counted & np.array(strange, dtype=bool)).sum(axis=-1) / np.maximum(
            counted.sum(axis=-1), 1
        )


@attrs.frozen
class CollectedScore(_OfHomeCare):
    """The score of the visits that are made, each for its caregiver and its real start."""

    kind = "collected-score"
    counts_dropped = True
    problems = (DELIVERY,)
    sense = "max"
    unit = ""

    def replayed(self, outcome: Outcome) -> Any:
        ledger = ledger_of(outcome)
        went, caregivers, steps = ledger.made(outcome), ledger.caregivers(outcome), ledger.day.steps
        scores = [visit.scores.get(caregivers.get(visit.id, ""), visit.score) for visit in went.visits]
        step = np.searchsorted(steps.length * np.arange(len(steps.shares) + 1), went.late - TOLERANCE)
        return _total(np.array([1.0, *steps.shares, 0.0])[step] * np.array(scores) * went.made)


@attrs.frozen
class BrokenGaps(_OfHomeCare):
    """Pairs of visits whose second starts later after the first than the greatest gap allows."""

    kind = "broken-gaps"
    problems = (ROUTING,)
    unit = "pairs"

    def replayed(self, outcome: Outcome) -> Any:
        ledger = ledger_of(outcome)
        gap = outcome.start[..., ledger.second_columns] - outcome.start[..., ledger.first_columns]
        allowed = np.array([pair.max_gap for pair in ledger.pairs]) + 2 * TOLERANCE
        return ((gap > allowed) & ~outcome.dropped[..., ledger.second_columns]).sum(axis=-1)


@attrs.frozen
class CareCut(_OfHomeCare):
    """The planned time that the recovery took off the visits that were made."""

    kind = "care-cut"

    def replayed(self, outcome: Outcome) -> Any:
        ledger = ledger_of(outcome)
        final = (
            {each.id: each.about for each in outcome.revised.network.activities} if outcome.revised else {}
        )
        cuts = [visit.duration - final.get(visit.id, visit).duration for visit in ledger.visits]
        return _total(np.array(cuts) * ~outcome.dropped[..., ledger.visit_columns])


def _total(values: Floats) -> Any:
    """Added in order whatever the layout in memory, so that the engines agree to the last digit."""
    return values.cumsum(axis=-1)[..., -1][()] if values.shape[-1] else values.sum(axis=-1)


OBJECTIVES: list[type[Objective]] = [
    Lateness,
    MissedVisits,
    Overtime,
    TimeOnTheRoad,
    Continuity,
    CollectedScore,
    BrokenGaps,
    CareCut,
]
