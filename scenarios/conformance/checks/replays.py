"""What is asked of any trial, whichever of its parts is under test."""

from __future__ import annotations

from typing import Any

import attrs

from stressplan.core import Outcome
from stressplan.scenarios.conformance.compare import story_of, times_of
from stressplan.scenarios.conformance.rules import Untestable, require_no_state, require_same
from stressplan.simulation import Trial

DAYS = 3
_DAYS_ON_BOTH_ENGINES = 8


def stories(trial: Trial) -> list[Any]:
    return [story_of(trial.replay(number)) for number in range(DAYS)]


def require_as_planned(trial: Trial, remedy: str) -> None:
    planned, replayed = times_of(Outcome.as_planned(trial.setting)), times_of(trial.replay(0))
    for times in (*planned.values(), *replayed.values()):
        del times["ready"]
    require_same(planned, replayed, "with no disruption, the plan and its replay differ", remedy)


def require_repeatable(trial: Trial, remedy: str) -> None:
    require_no_state(lambda number: story_of(trial.replay(number)), DAYS, remedy)
    require_same(stories(trial), stories(attrs.evolve(trial)), "a second study meets other days", remedy)


def require_engines_agree(trial: Trial, remedy: str) -> None:
    if reason := trial.needs_simpy():
        raise Untestable(f"only SimPy can run this: {reason}")
    batch = trial.outcomes(range(_DAYS_ON_BOTH_ENGINES))
    for number in range(_DAYS_ON_BOTH_ENGINES):
        require_same(
            times_of(trial.replay(number)),
            times_of(batch.replication(number)),
            f"SimPy and the compiled engine differ in replication {number}",
            remedy,
        )
