"""Dates and times of day in the spellings that people and spreadsheets use."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable
from contextlib import suppress

from stressplan.core.tables.cells import BadCell, Cell

_MINUTES_PER_DAY = 1440
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    name[:length]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 4, None)
}

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_MONTH_NAME = r"(?P<month>[a-z]{3,9})\.?"
_DATES = [
    re.compile(rf"{_WEEKDAY}{date}(?:(?:t|,? (?:at )?)(?P<time>.+))?", re.ASCII)
    for date in (
        r"(?P<year>\d{4})[-/.] ?(?P<month>\d\d?|[a-z]{3,9})[-/.] ?(?P<day>\d\d?)\.?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?:\.0)?",
        rf"(?P<first>\d\d?)(?P<separator>[-/.]) ?(?P<second>\d\d?)(?P=separator) ?{_YEAR}",
        rf"{_DAY}\.?[-/ ]?{_MONTH_NAME},?[-/ ]?{_YEAR}",
        rf"{_MONTH_NAME}[-/ ]{_DAY}(?:, ?|[-/ ]){_YEAR}",
    )
]
_BTS_DATE = re.compile(r"\d\d?/\d\d?/\d{4} 12:00:00 am")
_TIME = re.compile(
    r"(?P<hour>\d\d?)(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"(?: ?(?P<half>[ap])\.?m?\.?)?",
    re.ASCII,
)
_COMPACT_TIME = re.compile(r"(\d\d)(\d\d)(\d\d)?")
_OFFSET = re.compile(
    r" ?(?:(?:utc|gmt)?(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?|z|utc|gmt)$"
)
_HHMM = re.compile(r"(\d{1,4}|[12][ ,.']\d{3})(?:[.,]00?)?|(\d\.\d+e\+?0?[0-3])", re.ASCII)

_NOT_A_CLOCK = "is not a time of day such as 06:30, 6:30 PM or 0630"


def _plain(cell: Cell) -> str:
    return " ".join(str(cell).lower().split())


def _match_date(text: str) -> dict[str, str] | None:
    return next((found.groupdict() for pattern in _DATES if (found := pattern.fullmatch(text))), None)


def date_orders(cells: Iterable[Cell]) -> set[str]:
    """The orders proved by cells such as 13/01/2024."""
    orders = set()
    for cell in cells:
        if isinstance(cell, str) and (parts := _match_date(_plain(cell))) and "first" in parts:
            first, second = int(parts["first"]), int(parts["second"])
            if min(first, second) <= 12 < max(first, second) <= 31:
                orders.add("dmy" if first > second else "mdy")
    return orders


def parse_clock(cell: Cell) -> float:
    """Minutes after midnight, from 0 to 1440."""
    minutes: float | None = None
    if isinstance(cell, dt.datetime):
        # A sheet shows 24:00 as the start of its day 1.
        if cell.year <= 1900:
            minutes = parse_clock(cell.time()) + _MINUTES_PER_DAY * (cell.year == 1900)
    elif isinstance(cell, dt.time):
        minutes = cell.hour * 60 + cell.minute + (cell.second + cell.microsecond / 1e6) / 60
    elif isinstance(cell, dt.timedelta):
        minutes = cell.total_seconds() / 60
    elif isinstance(cell, float) and 0 < cell < 1:
        minutes = round(cell * _MINUTES_PER_DAY * 60) / 60
    elif digits := _HHMM.fullmatch(_plain(cell)):
        hour, minute = divmod(float(digits[2] or re.sub(r"\D", "", digits[1])), 100)
        minutes = hour * 60 + minute if minute < 60 and minute.is_integer() else None
    else:
        minutes = _minutes(_plain(cell))
    if minutes is None or not 0 <= minutes <= _MINUTES_PER_DAY:
        raise BadCell(_NOT_A_CLOCK)
    return minutes


def _minutes(text: str) -> float | None:
    parts = _TIME.fullmatch(text)
    if not parts or not (parts["minute"] or parts["half"]):
        return None
    hour, minute = int(parts["hour"]), int(parts["minute"] or 0)
    second = float((parts["second"] or "0").replace(",", "."))
    if parts["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (parts["half"] == "p")
    minutes = hour * 60 + minute + second / 60
    return minutes if minute < 60 and second < 60 and minutes <= _MINUTES_PER_DAY else None


def parse_date(cell: Cell, order: str | None) -> dt.date:
    moment = _parse_moment(cell, order, "is not a date such as 2024-01-31")
    if moment.time() != dt.time():
        raise BadCell("has a time of day, but this column takes only a date")
    return moment.date()


def parse_datetime(cell: Cell, order: str | None) -> dt.datetime:
    return _parse_moment(cell, order, "is not a date and time such as 2024-01-31 06:30")


def _parse_moment(cell: Cell, order: str | None, complaint: str) -> dt.datetime:
    if isinstance(cell, dt.datetime):
        return cell
    text = _plain(cell)
    if parts := _match_date(text):
        with suppress(ValueError, KeyError, OverflowError):
            return _at_time(_midnight(parts, order or _customary_order(text, parts)), parts["time"])
    if re.fullmatch(r"[34]\d{4}([.,]\d+)?", text):
        complaint += "; if it is a spreadsheet's day number, format the cells as dates"
    raise BadCell(complaint)


def _customary_order(text: str, parts: dict[str, str]) -> str | None:
    """The order of a spelling that is in use with only one."""
    if _BTS_DATE.fullmatch(text):
        return "mdy"
    return "dmy" if parts.get("separator") == "." else None


def _midnight(parts: dict[str, str], order: str | None) -> dt.datetime:
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 2000 if year < 69 else 1900
    if "first" not in parts:
        month = int(parts["month"]) if parts["month"].isdigit() else _MONTHS[parts["month"]]
        return dt.datetime(year, month, int(parts["day"]))

    first, second = int(parts["first"]), int(parts["second"])
    readings = {}
    for name, month, day in ("dmy", second, first), ("mdy", first, second):
        with suppress(ValueError):
            readings[name] = dt.datetime(year, month, day)
    if not readings:
        raise ValueError("no such day")
    if order in readings:
        return readings[order]
    if order:
        lead = "day" if order == "dmy" else "month"
        raise BadCell(f'is not a date with the {lead} first (date_order = "{order}"), as this file is read')
    if len(set(readings.values())) > 1:
        choices = " or ".join(f"{moment.day} {moment:%B}" for moment in readings.values())
        fix = 'set date_order = "dmy" for the first or date_order = "mdy" for the second beside the path'
        raise BadCell(f"could be {choices}; {fix}")
    return next(iter(readings.values()))


def _at_time(midnight: dt.datetime, text: str | None) -> dt.datetime:
    if text is None:
        return midnight
    if offset := _OFFSET.search(text):
        shift = dt.timedelta(hours=int(offset["hours"] or 0), minutes=int(offset["minutes"] or 0))
        midnight = midnight.replace(tzinfo=dt.timezone(-shift if offset["sign"] == "-" else shift))
        text = text[: offset.start()]
    if compact := _COMPACT_TIME.fullmatch(text):
        text = ":".join(compact.groups("00"))
    minutes = _minutes(text)
    if minutes is None:
        raise ValueError("no such time")
    return midnight + dt.timedelta(minutes=minutes)
