"""How visits, times and counts are written for people."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

MINUTES_PER_DAY = 1440


def folded(name: str) -> str:
    return " ".join(name.casefold().split())


class Spellings:
    """Gives a name the first known spelling that differs only in case or spaces, if there is one."""

    def __init__(self, names: Iterable[str]) -> None:
        self._first: dict[str, str] = {}
        self._exact: set[str] = set()
        for name in names:
            self._first.setdefault(folded(name), name)
            self._exact.add(name)

    def __call__(self, name: str) -> str:
        return self._first.get(folded(name), name)

    def meant(self, name: str) -> str:
        """For ids, of which two may differ only in case: one that is spelt exactly so goes first."""
        return name if name in self._exact else self(name)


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


def some(names: Sequence[str], most: int = 6) -> str:
    """The first few names, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
