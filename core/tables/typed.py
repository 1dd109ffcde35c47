"""Times of day, durations and shares as people type them, where only one reading is plausible."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Iterable

from stressplan.core.tables.cells import BadCell, Cell
from stressplan.core.tables.times import parse_clock

_DOTTED = re.compile(r"(\d\d?)[.,](\d\d) ?([ap]\.?m?\.?)?", re.ASCII)
_HOURS = re.compile(r"(\d\d?)(?:[.,]\d+)?", re.ASCII)
_COLONS = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_UNITS = re.compile(
    r"(?:(?P<hours>\d[\d.,]*) ?(?:h|hrs?|hours?) ?)?(?:(?P<minutes>\d[\d.,]*) ?(?:m|mins?|minutes?)?)?\.?",
    re.ASCII,
)
# No decimal hour is typed with these, whereas 8.25 and 8.50 may be quarters and 8.33 a third.
_SURELY_MINUTES = {"05", "10", "15", "20", "30", "35", "40", "45", "55"}
_MOST_HOURS_BEFORE_COLON = 9  # 20:00 is likelier to be minutes and seconds.
_NOT_A_DURATION = "is not a duration such as 90, 90 min, 1:30 or 1h30"


def dots_part_minutes(cells: Iterable[Cell]) -> bool:
    """Whether a cell such as 8.30 shows that minutes follow the dot, and not hundredths of an hour."""
    return any((found := _DOTTED.fullmatch(str(cell))) and found[2] in _SURELY_MINUTES for cell in cells)


def parse_time(cell: Cell, *, dotted: bool) -> float:
    """As `parse_clock`, but a bare 7 is no 00:07. `dotted` is the verdict of `dots_part_minutes`."""
    if isinstance(cell, float) and 0 < cell < 1:  # a spreadsheet's fraction of a day
        return parse_clock(cell)
    text = str(cell).lower()
    if (found := _DOTTED.fullmatch(text)) and (dotted or found[3] or found[2] == "00"):
        return parse_clock(f"{found[1]}:{found[2]}{found[3] or ''}")
    if (found := _HOURS.fullmatch(text)) and text.strip("0.,"):
        hour = int(found[1]) if int(found[1]) < 24 else 8
        raise BadCell(
            f"is unclear as a time of day; write hours and minutes, as in {hour:02}:00 or {hour:02}:30"
        )
    return parse_clock(cell)


def parse_duration(cell: Cell, number: Callable[[Cell], float]) -> float:
    """In minutes, which is also the unit of a bare number."""
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds() / 60
    if isinstance(cell, dt.time):
        return parse_clock(cell)
    text = " ".join(str(cell).lower().split())
    if found := _COLONS.fullmatch(text):
        if found[3] is None and int(found[1]) > _MOST_HOURS_BEFORE_COLON:
            raise BadCell("could be hours and minutes, or minutes and seconds; write the number of minutes")
        return 60 * int(found[1]) + int(found[2]) + int(found[3] or 0) / 60
    if re.search("[hm]", text) and (found := _UNITS.fullmatch(text)):
        return round(60 * number(found["hours"] or 0) + number(found["minutes"] or 0), 9)
    if re.search(r"[^\de.,' +()-]", text):
        raise BadCell(_NOT_A_DURATION)
    return number(cell)


def parse_share(cell: Cell, number: Callable[[Cell], float]) -> float:
    """A number, or a percentage."""
    if isinstance(cell, str) and cell.endswith("%"):
        return number(cell[:-1].strip()) / 100
    return number(cell)
