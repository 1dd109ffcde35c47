"""How an aircraft gets from one flight to its next, in a plan and in untidy records."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, TypeAlias

import attrs

from stressplan.core import InputError
from stressplan.plugins.airline.schedule import Flight

Irregularity: TypeAlias = Literal["short turn", "unlisted leg", "overlap"]


@attrs.frozen
class Turns:
    """The least minutes on the ground."""

    usual: float
    by_airport: Mapping[str, float] = attrs.field(factory=dict, hash=False)

    def __attrs_post_init__(self) -> None:
        for code, minutes in self.by_airport.items():
            if minutes < 0:
                raise InputError(f"must be at least 0, not {minutes:g}", place=f"min_turn_at.{code}")

    def at(self, airport: str) -> float:
        return self.by_airport.get(airport, self.usual)

    def recorded_gap(self, before: Flight, after: Flight) -> float | None:
        """The ground time needed between two flights that one tail flew; None if no delay can pass.

        A turn that was scheduled shorter than the minimum needs just the time that it has. No delay passes
        if the legs overlap, on the timetable or as flown: the second was not waiting for the first.
        """
        gap = min(self.at(after.origin), after.departure - before.arrival)
        if gap < 0:
            return None
        if (first := before.delays) and (second := after.delays):
            landed = before.arrival + first[1]
            if landed > after.departure + second[0] or landed + gap > after.arrival + second[1]:
                return None
        return gap

    def irregularity(self, before: Flight, after: Flight) -> Irregularity | None:
        """What is odd about two flights that one tail flew in a row."""
        gap = self.recorded_gap(before, after)
        if gap is None:
            return "overlap"
        if before.destination != after.origin:
            return "unlisted leg"
        return "short turn" if gap < self.at(after.origin) else None
