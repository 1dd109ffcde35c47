"""Readers of flight schedules. Each gives a `Schedule` of the whole file."""

from __future__ import annotations

from stressplan.core import Source
from stressplan.plugins.airline.formats.bts import BtsRecords
from stressplan.plugins.airline.formats.gerad import GeradFolder
from stressplan.plugins.airline.formats.table import FlightTable
from stressplan.plugins.airline.options import ScheduleOptions
from stressplan.plugins.airline.schedule import Schedule

__all__ = ["BtsRecords", "FlightTable", "GeradFolder", "read_schedule"]


def read_schedule(source: Source, options: ScheduleOptions) -> Schedule:
    """Read BTS records or a flight table."""
    records = BtsRecords()
    return (records if records.recognises(source) else FlightTable()).read(source, options)
