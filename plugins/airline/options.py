"""The options that every problem on a flight schedule shares, and that the readers consult."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping

import attrs

from stressplan.core import InputError, Source, option
from stressplan.plugins.airline.localtime import YEARS, airport_zone, require_zone
from stressplan.plugins.airline.turns import Turns


@attrs.frozen(slots=False)
class ScheduleOptions:
    """Which flights to take from a file, how to read their times, and how fast an aircraft turns."""

    first_day: dt.date | None = option("The first local date to plan; by default the file's.", default=None)
    days: int | None = option(
        "How many days to plan; by default to the file's end.", default=None, least=1, most=3660
    )
    carrier: str | None = option("The carrier's code, for a file that holds several.", default=None)
    min_turn: float = option(
        "The least time from an aircraft's arrival to its next departure.", default=25.0, unit="min", least=0
    )
    min_turn_at: Mapping[str, float] = option(
        "The airports with another least turn time, as in { JFK = 45 }.",
        default=attrs.Factory(dict),
        unit="min",
    )
    time_zones: Mapping[str, str] = option(
        'Time zones for airports that are unknown or wrongly placed, as in { XYZ = "America/Denver" }.',
        default=attrs.Factory(dict),
    )
    time_zone: str | None = option(
        'One time zone, such as "UTC", for a file whose times are not local to each airport.', default=None
    )
    fleets: Source | None = option(
        "A table with the columns `tail` and `fleet`, for records that give no aircraft types.", default=None
    )

    def __attrs_post_init__(self) -> None:
        if self.first_day is not None and self.first_day.year not in YEARS:
            raise InputError(f"{self.first_day} cannot be the date of a flight", place="first_day")
        if self.time_zone is not None:
            require_zone(self.time_zone, "time_zone")
        for code, zone in self.time_zones.items():
            require_zone(zone, f"time_zones.{code}")
        self.turns()

    def turns(self) -> Turns:
        return Turns(self.min_turn, {code.upper(): time for code, time in self.min_turn_at.items()})

    def zone_of(self, airport: str) -> str | None:
        given = (zone for code, zone in self.time_zones.items() if code.upper() == airport)
        return next(given, None) or self.time_zone or airport_zone(airport)
