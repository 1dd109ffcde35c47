"""The working time of one resource with shifts, in the SimPy engine."""

from __future__ import annotations

import math

from stressplan.core import Shifts, Site

NOTHING = -1


class Timesheet:
    """Only an activity that starts changes `began` and `rested`, so one that is dropped uses no time."""

    __slots__ = ("awaited", "began", "latest", "rested", "resting_until", "shifts", "since", "site")

    def __init__(self, resource: str, shifts: Shifts) -> None:
        self.site = Site("resource", resource)
        self.shifts = shifts
        self.began = self.rested = -math.inf
        self.awaited = NOTHING
        """The activity that is ready and has not started. The next three are about it."""
        self.since = self.latest = math.inf
        self.resting_until: float | None = None

    def report(self, activity: int, now: float, duration: float, riding: bool) -> None:
        """The activity is ready. If it was so before a new plan, the time since then still counts."""
        if activity != self.awaited:
            self.awaited, self.resting_until = activity, None
            self.since = now if now >= self.rested else self.began
        self.latest = math.inf if riding else self.since + self.shifts.longest - duration

    def time_out(self) -> float:
        self.resting_until = max(self.rested, self.latest + self.shifts.rest)
        return self.resting_until

    def start(self, now: float) -> bool:
        """Whether it had timed out."""
        timed_out = self.resting_until is not None
        self.began = now if timed_out else self.since
        self.awaited, self.rested = NOTHING, math.inf
        return timed_out

    def end(self, now: float) -> None:
        self.rested = now + self.shifts.rest
