"""The lists that a cell of a week's tables may hold: days, and costs."""

from __future__ import annotations

import math
import re

from stressplan.core import unknown
from stressplan.plugins.homecare.formats.agency.rows import Row
from stressplan.plugins.homecare.naming import MINUTES_PER_DAY
from stressplan.plugins.homecare.week.model import DAYS, Hours, daily

_FULL_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_RANGE = re.compile(r"\s*[-\u2013\u2014]\s*|\s+to\s+", re.IGNORECASE)
_COST = re.compile(r"[+-]?(\d+([.,]\d+)?|\.\d+)", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


def hours_of(row: Row, start_column: str, end_column: str) -> Hours:
    """The row's times on each of its `days`, rounded inward to whole minutes."""
    start, end = row.span(start_column, end_column)
    return daily(math.ceil(round(start, 3)), math.floor(round(min(end, MINUTES_PER_DAY), 3)), _days_of(row))


def _days_of(row: Row) -> list[str]:
    """From a cell such as `Mon-Wed, Fri`. A blank one means every day."""
    chosen: set[int] = set()
    for item in re.findall(r"[^\s,;|/]+", _RANGE.sub("-", row.cells.get("days", ""))):
        first, *rest = (day_number(row, "days", name) for name in item.split("-", 1))
        last = rest[0] if rest else first
        chosen.update((first + step) % len(DAYS) for step in range((last - first) % len(DAYS) + 1))
    return [day for number, day in enumerate(DAYS) if number in chosen or not chosen]


def day_number(row: Row, column: str, name: str) -> int:
    beginning = name.casefold().removesuffix(".")
    for number, full in enumerate(_FULL_NAMES):
        if len(beginning) > 1 and full.startswith(beginning):
            return number
    raise row.error(column, unknown("day", name, DAYS))


def costs_of(row: Row, column: str, count: int, meaning: str) -> list[float] | None:
    """From a cell such as `9 4 0`; None if it is blank."""
    if column not in row.cells:
        return None
    items = [each for each in re.split(r",?\s+|[;|]", row.cells[column]) if each]
    decimal = row.table.source.decimal
    for item in items:
        if not _COST.fullmatch(item):
            raise row.error(column, f"{item!r} is not a number; put spaces between the costs")
        if _THOUSANDS.fullmatch(item) and (decimal is None or decimal not in item):
            raise row.error(column, f"{item!r} is ambiguous; leave out marks for thousands, or set decimal")
    if len(items) != count:
        raise row.error(column, f"needs {count} costs, {meaning}, but has {len(items)}")
    return [float(item.replace(",", ".")) for item in items]
