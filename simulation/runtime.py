"""Runs one replication on SimPy: the network, outages, scripts, the problem's processes and the recovery."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Generator, Sequence
from typing import Any

import simpy
from simpy.core import EmptySchedule

from stressplan.core import Disruption, Effects, Event, Floats, Outcome, PluginError, Recovery, Setting
from stressplan.core.errors import blamed
from stressplan.simulation.agenda import DOWN, DRAW, Call
from stressplan.simulation.execution import RUNNING, WAITING, Execution
from stressplan.simulation.handles import OperatorHandle, ReplayHandle
from stressplan.simulation.sampling import Sampling, StuckError
from stressplan.simulation.wiring import Wiring

# A script may loop for ever, so a replication whose work cannot end is caught by counting its events.
_MOST_EVENTS = 2_000_000
_MOST_EVENTS_PER_ACTIVITY = 1000
_MOST_EVENTS_WITH_OWN_PROCESSES = 50_000_000


class Runtime:
    """The SimPy engine for one plan."""

    def __init__(
        self,
        setting: Setting,
        disruptions: Sequence[Disruption],
        recovery: Recovery,
        seed: int,
        sampling: Sampling,
    ) -> None:
        self._setting = setting
        self._recovery = recovery
        self._seed = seed
        self._sampling = sampling
        self._wiring = Wiring(setting, setting.network.activities, setting.network.index)
        pairs = zip(disruptions, sampling.streams, strict=True)
        self._scripted = [(disruption, stream) for disruption, stream in pairs if disruption.is_scripted()]

    def replay(self, replication: int, trace: bool, listener: Callable[[Event], None] | None) -> Outcome:
        effects = self._sampling.draw([replication], self._sampling.horizons[0])
        execution = Execution(
            self._setting, self._wiring, self._sampling.network, effects, self._recovery.patience()
        )
        events: list[Event] = []
        if trace:
            execution.listeners.append(events.append)
        if listener:
            execution.listeners.append(listener)
        self._schedule_outages(execution, effects, replication, level=0)
        _schedule_news(execution, effects)
        if self._recovery.reacts():
            OperatorHandle(execution, self._recovery)
        own_processes = self._start_processes(execution, replication)
        for disruption, stream in self._scripted:
            with blamed(disruption.title()):
                script = disruption.script(ReplayHandle(execution, self._seed, stream, replication))
            if inspect.isgenerator(script):
                execution.env.process(_named(script, disruption.title()))
            elif script is not None:
                raise PluginError(
                    f"{disruption.title()} returned a value; it must act through its argument, "
                    "as in replay.extend(activity, amount)"
                )
            elif execution.env.has_unawaited_timeout():
                raise PluginError(
                    f"{disruption.title()} waits for nothing; write `yield replay.env.timeout(...)`"
                )
        _run_to_the_end(execution, own_processes)
        return execution.outcome(events if trace else None)

    def _start_processes(self, execution: Execution, replication: int) -> int:
        problem = self._setting.problem
        if not problem.has_processes():
            return 0

        def on_end(_: object) -> None:
            execution.unfinished -= 1

        with blamed(problem.title()):
            generators = list(problem.processes(ReplayHandle(execution, self._seed, "problem", replication)))
        for generator in generators:
            execution.env.process(_named(generator, problem.title())).callbacks.append(on_end)
        execution.unfinished += len(generators)
        return len(generators)

    def _schedule_outages(self, execution: Execution, effects: Effects, replication: int, level: int) -> None:
        horizons = self._sampling.horizons
        for outages in effects.outages:
            if level and not outages.recurring:
                continue
            drawn_until = horizons[level - 1] if level else -math.inf
            for site, start, end in zip(
                outages.site, outages.start.tolist(), outages.end.tolist(), strict=True
            ):
                if start >= drawn_until:
                    execution.add_outage(outages.sites[site], start, end, outages.expected, outages.restart)

        def draw_further(_: Call) -> None:
            if not execution.unfinished:
                return
            if level + 1 == len(horizons):
                raise self._sampling.endless()
            further = self._sampling.draw([replication], horizons[level + 1])
            self._schedule_outages(execution, further, replication, level + 1)

        if any(outages.recurring for outages in effects.outages):
            execution.env.call_at(horizons[level], DRAW, draw_further)


def _schedule_news(execution: Execution, effects: Effects) -> None:
    """Withdrawals, call-offs and requests. The day lasts until the last request, which may bring work."""

    def request(call: Call) -> None:
        execution.unfinished -= 1
        execution.request(call.subject)

    env, ids = execution.env, execution.drawn.ids
    for resource, times in effects.withdrawn.items():
        if times[0] < math.inf:
            env.call_at(float(times[0]), DOWN, lambda call: execution.withdraw(call.subject), resource)
    for column, time in _finite_times(effects.called_off):
        execution.revoked.add(ids[column])
        env.call_at(time, DOWN, lambda call: execution.call_off(call.subject), ids[column])
    for column, time in _finite_times(effects.requested):
        execution.unfinished += 1
        env.call_at(time, DOWN, request, ids[column])


def _finite_times(times: Floats | None) -> list[tuple[int, float]]:
    row = [] if times is None else times[0].tolist()
    return [(column, time) for column, time in enumerate(row) if time < math.inf]


def _named(generator: Generator[Any, Any, Any], culprit: str) -> Generator[Any, Any, Any]:
    with blamed(culprit):
        resume: Callable[[Any], Any] = generator.send
        value: Any = None
        while True:
            try:
                awaited = resume(value)
            except StopIteration as end:
                return end.value
            if not isinstance(awaited, simpy.Event):
                raise PluginError(
                    f"{culprit} yielded {awaited!r}; yield an event, as in replay.env.timeout(5)"
                )
            try:
                resume, value = generator.send, (yield awaited)
            except Exception as error:  # an interrupt, or an awaited process that failed
                resume, value = generator.throw, error


def _run_to_the_end(execution: Execution, own_processes: int) -> None:
    env = execution.env
    step = env.step
    most = _MOST_EVENTS_WITH_OWN_PROCESSES if own_processes else _MOST_EVENTS
    most += _MOST_EVENTS_PER_ACTIVITY * len(execution.ids)
    try:
        for _ in range(most):
            # The last instant is played out, so that a script can still record the last end.
            if not execution.unfinished and env.peek() > env.now:
                return
            step()
    except EmptySchedule:
        raise StuckError(f"deadlock at time {env.now:g}: {_what_is_stuck(execution)}") from None
    raise StuckError(f"no end after {most:,} events, at time {env.now:g}: {_what_is_stuck(execution)}")


def _what_is_stuck(execution: Execution) -> str:
    stuck = [index for index, status in enumerate(execution.status) if status in (WAITING, RUNNING)]
    if not stuck:
        return "a process of the problem, or of a script, does not finish"
    first = min(stuck, key=lambda index: execution.activities[index].start)
    down = ", ".join(site.name for site in execution.down)
    others = f" and {len(stuck) - 1} more" if len(stuck) > 1 else ""
    return f"{execution.ids[first]}{others} cannot finish" + (
        f"; out of use: {down}. Give the outage a duration, or a recovery that drops such work"
        if down
        else ""
    )
