"""What is asked of an objective."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from stressplan.core import InputError, Objective, PluginError
from stressplan.core.objective import planned_value
from stressplan.scenarios.conformance.cases import Case
from stressplan.scenarios.conformance.rules import (
    Attempt,
    ConformanceError,
    Rule,
    Untestable,
    require,
    require_no_state,
    require_same,
)
from stressplan.scenarios.conformance.worker import require_same_in_worker
from stressplan.simulation import Trial
from stressplan.simulation.chunks import Job

Tried: TypeAlias = Attempt[Objective]

_DAYS = 6


def accept(objective: Objective, case: Case) -> Objective:
    try:
        objective.planned(case.setting)
    except InputError:
        raise
    except Exception:
        pass  # it may have a meaning only in a replay; gives_finite_numbers finds out
    return objective


def gives_finite_numbers(tried: Tried) -> None:
    trial = _troubled(tried)
    try:
        for number in range(_DAYS):
            _score(tried.component, trial, number)
    except PluginError as error:
        raise ConformanceError(
            f"{error}. Give one finite number, also when activities are dropped."
        ) from error


def keeps_no_state(tried: Tried) -> None:
    trial = _troubled(tried)
    require_no_state(
        lambda number: _score(tried.component, trial, number),
        _DAYS,
        "Work the value out from the outcome alone.",
    )


def leaves_outcome_alone(tried: Tried) -> None:
    outcome = _troubled(tried).replay(0)
    arrays = {name: getattr(outcome, name) for name in ("ready", "start", "end", "dropped", "lateness")}
    before = {name: array.copy() for name, array in arrays.items()}
    tried.component.replayed(outcome)
    require_same(before, arrays, "`replayed` changes the outcome", "Work on a copy: all objectives share it.")


def planned_equals_replayed(tried: Tried) -> None:
    objective = tried.component
    for origin, setting in tried.case.plans:
        if (planned := planned_value(objective, setting)) is None:
            raise Untestable("it has no planned value")
        days = range(_DAYS if setting.problem.has_processes() else 1)
        calm, *others = {_score(objective, Trial(setting), number) for number in days}
        if others:
            raise Untestable("a problem's own processes are random even with no disruption")
        require_same(
            planned,
            calm,
            f"for {origin}, the planned value differs from that of a replay with no disruption",
            "`planned` and `replayed` must measure the same thing.",
        )


def vectorized_equals_single(tried: Tried) -> None:
    trial = _troubled(tried)
    if reason := trial.needs_simpy():
        raise Untestable(f"no example is replayed in batches: {reason}")
    remedy = "Reduce over the last axis only (axis=-1), or set `vectorized = False`."
    batch = trial.outcomes(range(_DAYS))
    singles = [tried.component.replayed(batch.replication(row)) for row in range(_DAYS)]
    try:
        values = np.asarray(tried.component.replayed(batch), dtype=float)
    except Exception as error:
        raise ConformanceError(f"`replayed` raises {error!r} on a batch. {remedy}") from error
    require(values.shape == (_DAYS,), f"gives the shape {values.shape} for {_DAYS} replications. {remedy}")
    require_same(values, singles, "a batch differs from its replications taken one at a time", remedy)


def works_in_a_worker(tried: Tried) -> None:
    require_same_in_worker(_score, tried.component, _troubled(tried), 0)


def _troubled(tried: Tried) -> Trial:
    return Trial(tried.case.setting, tried.case.trouble(cancels=True))


def _score(objective: Objective, trial: Trial, number: int) -> float | None:
    if not objective.is_replayed():
        return planned_value(objective, trial.setting)
    return Job(trial, "simpy").score(objective, trial.replay(number, trace=objective.needs_events))


RULES = [
    Rule(gives_finite_numbers),
    Rule(keeps_no_state, after=[gives_finite_numbers]),
    Rule(leaves_outcome_alone, when=lambda objective: objective.is_replayed(), after=[gives_finite_numbers]),
    Rule(planned_equals_replayed, when=lambda objective: objective.is_replayed(), after=[keeps_no_state]),
    Rule(
        vectorized_equals_single,
        when=lambda objective: objective.vectorized and not objective.needs_events,
        after=[keeps_no_state, leaves_outcome_alone],
    ),
    Rule(works_in_a_worker, after=[keeps_no_state]),
]
