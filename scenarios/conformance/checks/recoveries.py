"""What is asked of a recovery."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from stressplan.core import TOLERANCE, Operator, Outcome, Recovery, StressplanError
from stressplan.scenarios.conformance.cases import Case
from stressplan.scenarios.conformance.checks import replays
from stressplan.scenarios.conformance.compare import plain
from stressplan.scenarios.conformance.probes import Spy, WorseLater
from stressplan.scenarios.conformance.rules import Attempt, ConformanceError, Rule, Untestable, require_same
from stressplan.scenarios.conformance.worker import require_same_in_worker
from stressplan.simulation import Trial

Tried: TypeAlias = Attempt[Recovery]

_ORDERS = ("drop", "postpone", "adopt", "reassign", "wake_at", "emit")
_SHARES_OF_THE_DAY = (0.3, 0.7)


def accept(recovery: Recovery, case: Case) -> Recovery:
    problem = case.setting.problem
    return recovery.prepare(case.examples.host, problem, case.instance, case.objectives[:1])


def finishes_troubled_days(tried: Tried) -> None:
    for cancels in (False, True):
        trial = Trial(tried.case.setting, tried.case.trouble(cancels=cancels), tried.component)
        for number in range(replays.DAYS):
            try:
                trial.replay(number)
            except StressplanError as error:
                raise ConformanceError(
                    f"replication {number} fails: {error}. Expect delays, outages and dropped activities, "
                    "and ask operator.status(activity) before acting on one."
                ) from error


def replay_equals_plan(tried: Tried) -> None:
    trial = Trial(tried.case.setting, recovery=tried.component)
    replays.require_as_planned(trial, "Act only once something has gone wrong.")


def keeps_no_state(tried: Tried) -> None:
    replays.require_repeatable(
        _troubled(tried), "Keep notes in `operator.memory`, and give solves a work limit, not a time limit."
    )


def sees_no_future(tried: Tried) -> None:
    trial = _troubled(tried)
    if not trial.setting.network.ids:
        raise Untestable("no example has activities to disturb")
    day, diary = _watched(trial)
    for moment in np.quantile(day.end, _SHARES_OF_THE_DAY).tolist():
        worse = WorseLater(
            moment=moment, waiting=tuple(day.start > moment), unfinished=tuple(day.end > moment)
        )
        _, other_diary = _watched(attrs.evolve(trial, disruptions=[*trial.disruptions, worse]))
        known = moment - TOLERANCE
        require_same(
            [entry for entry in diary if entry["time"] < known],
            [entry for entry in other_diary if entry["time"] < known],
            f"it acts differently before time {moment:g} on two days that are the same until then",
            "Decide from the operator's public members alone: `past()`, `news`, `status` and `setting`.",
        )


def engines_agree(tried: Tried) -> None:
    replays.require_engines_agree(
        _troubled(tried), "`patience` must give the same time, at least 0, each call."
    )


def works_in_a_worker(tried: Tried) -> None:
    require_same_in_worker(replays.stories, _troubled(tried))


def _troubled(tried: Tried) -> Trial:
    return Trial(tried.case.setting, tried.case.trouble(), tried.component)


def _watched(trial: Trial) -> tuple[Outcome, list[dict[str, Any]]]:
    """A replication, with the recovery's orders. These count when given, though they may show only later."""
    recovery, diary = trial.recovery, []

    def react(operator: Operator) -> None:
        def note(order: str, arguments: Sequence[Any], keywords: dict[str, Any]) -> None:
            diary.append({"time": operator.now, "order": order, "with": plain([*arguments, keywords])})

        recovery.react(Spy(operator, _ORDERS, note))

    watched = type("Watched", (Recovery.from_function(react),), {"patience": staticmethod(recovery.patience)})
    return attrs.evolve(trial, recovery=watched()).replay(0), diary


RULES = [
    Rule(finishes_troubled_days),
    Rule(keeps_no_state, after=[finishes_troubled_days]),
    Rule(replay_equals_plan, after=[keeps_no_state]),
    Rule(sees_no_future, when=lambda recovery: recovery.reacts(), after=[keeps_no_state]),
    Rule(engines_agree, when=lambda recovery: not recovery.reacts(), after=[replay_equals_plan]),
    Rule(works_in_a_worker, after=[keeps_no_state]),
]
