"""A replayed day as arrays over its visits, pairs and trips, for the objectives."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from stressplan.core import Added, Flags, Floats, Indices, Outcome, Setting
from stressplan.plugins.homecare.activities import HOMEWARD, TRAVEL, VISIT, day_of
from stressplan.plugins.homecare.model import Visit


class Made(NamedTuple):
    """The plan's visits, then any that a recovery took up. In a batch the arrays have a row per day."""

    visits: list[Visit]
    start: Floats
    made: Flags
    late: Floats
    """How long after its window's end each started; 0 if it was in time, or was not made."""


class Ledger:
    """Where a plan's network has what."""

    def __init__(self, setting: Setting) -> None:
        network, (self.day, rota) = setting.network, day_of(setting)
        self.visit_columns, self.trip_columns, self.home_columns = (
            _indices(at for at, each in enumerate(network.activities) if tag in each.tags)
            for tag in (VISIT, TRAVEL, HOMEWARD)
        )
        self.visits: list[Visit] = [network.activities[at].about for at in self.visit_columns]
        self.homecomers: list[str] = [network.activities[at].about.id for at in self.home_columns]
        self.planned_caregiver = {stop.visit: caregiver for caregiver, stop in rota.stops()}
        self.pairs = [pair for pair in self.day.pairs if {pair.first, pair.second} <= network.index.keys()]
        self.first_columns = _indices(network.index[pair.first] for pair in self.pairs)
        self.second_columns = _indices(network.index[pair.second] for pair in self.pairs)

    def made(self, outcome: Outcome) -> Made:
        visits = self.visits
        start, made = outcome.start[..., self.visit_columns], ~outcome.dropped[..., self.visit_columns]
        if added := carried_out(outcome, VISIT):
            visits = [*visits, *(each.activity.about for each in added)]
            start, made = (
                np.append(start, [each.start for each in added]),
                np.append(made, [True] * len(added)),
            )
        late = np.maximum(start - np.array([visit.latest for visit in visits]), 0.0) * made
        return Made(visits, start, made, late)

    def caregivers(self, outcome: Outcome) -> dict[str, str]:
        """Who had each visit in the end."""
        if outcome.revised is None:
            return self.planned_caregiver
        return {name: each.id for each in outcome.revised.network.resources for name in each.sequence}


_LEDGERS: WeakKeyDictionary[Setting, Ledger] = WeakKeyDictionary()


def ledger_of(outcome: Outcome) -> Ledger:
    if outcome.setting not in _LEDGERS:
        _LEDGERS[outcome.setting] = Ledger(outcome.setting)
    return _LEDGERS[outcome.setting]


def carried_out(outcome: Outcome, tag: str) -> list[Added]:
    """The visits or trips outside the plan that were made."""
    return [each for each in outcome.added if tag in each.activity.tags and not each.dropped]


def _indices(numbers: Iterable[int]) -> Indices:
    return np.fromiter(numbers, dtype=np.intp)
