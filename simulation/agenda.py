"""A SimPy environment that also calls functions at exact times, in a fixed order within an instant."""

from __future__ import annotations

from collections.abc import Callable
from heapq import heappush
from typing import Any

import simpy

# The order within one instant. SimPy processes have priorities 0 and 1, between outages and the recovery.
DRAW, END, DOWN, UP = -4, -3, -2, -1
REACT, START, GIVE_UP = 2, 3, 4


class Call(simpy.Event):
    """An event that has already succeeded, and carries a function's argument."""

    _ok = True
    _value = None

    def __init__(self, function: Callable[[Call], None], subject: Any) -> None:
        self.callbacks = [function]
        self.subject = subject


class Agenda(simpy.Environment):
    def call_at(self, time: float, phase: int, function: Callable[[Call], None], subject: Any = None) -> Call:
        # `schedule` takes a delay, and now + (time - now) can miss `time` by a rounding, which breaks ties.
        call = Call(function, subject)
        queue: list[Any] = self._queue
        heappush(queue, (time, phase, next(self._eid), call))
        return call

    def has_unawaited_timeout(self) -> bool:
        return any(isinstance(event, simpy.Timeout) and not event.callbacks for *_, event in self._queue)
