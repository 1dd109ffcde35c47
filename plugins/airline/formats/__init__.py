"""Readers of flight schedules. Each gives a `Schedule` of the whole file."""

from __future__ import annotations

from stressplan.core import Source
from stressplan.plugins.airline.formats.bts import BtsRecords
from stressplan.plugins.airline.formats.table import FlightTable
from stressplan.plugins.airline.options import ScheduleOptions
from stressplan.plugins.airline.schedule import Schedule

__all__ = ["BtsRecords", "FlightTable", "read_schedule"]


def read_schedule(source: Source, options: ScheduleOptions) -> Schedule:
    """Read a file in either format."""
    records = BtsRecords()
    return (records if records.recognises(source) else FlightTable()).read(source, options)
