"""What the operator does when the roads are not as planned."""

from __future__ import annotations

from typing import ClassVar

import attrs

from stressplan.core import Operator, Recovery, option
from stressplan.plugins.interdiction.model import PROBLEMS
from stressplan.plugins.interdiction.replay.dispatcher import Dispatcher


@attrs.frozen
class KeepRoute(Recovery):
    """Vehicles keep their routes and queue for room. One that can no longer arrive in time stops."""

    kind: ClassVar[str] = "keep-route"
    problems: ClassVar[tuple[str, ...]] = PROBLEMS


@attrs.frozen
class Reroute(Recovery):
    """After each surprise, route all vehicles afresh from where they are, knowing only what has been seen."""

    kind: ClassVar[str] = "reroute"
    problems: ClassVar[tuple[str, ...]] = PROBLEMS

    persistence: float = option(
        "An unforeseen cut is expected to go on for so many times as long as it has lasted.",
        default=1.0,
        least=0,
        most=1e6,
    )

    def react(self, operator: Operator) -> None:
        if "dispatcher" not in operator.memory:
            setting = operator.setting
            operator.memory["dispatcher"] = Dispatcher(setting.instance, setting.plan, self.persistence)
        dispatcher: Dispatcher = operator.memory["dispatcher"]
        dispatcher.hear(operator.news)
        due = any(event.kind == "step" for event in operator.news)
        if due and (orders := dispatcher.orders(round(operator.now) - 1)):
            operator.emit("dispatch", "", **orders)


RECOVERIES: list[type[Recovery]] = [KeepRoute, Reroute]
