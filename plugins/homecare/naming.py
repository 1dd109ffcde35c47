"""How visits, times and counts are written for people."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

MINUTES_PER_DAY = 1440


def visit_name(patient: str, skill: str) -> str:
    return f"{patient}/{skill}" if skill else patient


def visit_ids(needs: Sequence[tuple[str, str]]) -> list[str]:
    """An id for each patient and skill: `PATIENT/SKILL`, and `#1`, `#2` after those that recur."""
    names = [visit_name(*need) for need in needs]
    totals, seen = Counter(names), Counter[str]()
    ids = []
    for name in names:
        seen[name] += 1
        ids.append(name if totals[name] == 1 else f"{name}#{seen[name]}")
    return ids


def clock_time(minutes: float) -> str:
    """The time of day to the nearest minute, such as `08:30`."""
    return "{:02}:{:02}".format(*divmod(round(minutes) % MINUTES_PER_DAY, 60))


def moment(minutes: float) -> str:
    """For messages, which suit files in minutes and files in clock times: `510 (08:30)`."""
    return f"{minutes:.10g}" + (f" ({clock_time(minutes)})" if 0 <= minutes < MINUTES_PER_DAY else "")


def plain(number: float) -> float:
    """A whole number as an integer, so that it is written without a point."""
    return int(number) if float(number).is_integer() else float(number)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
