"""The benchmark files of team orienteering with time windows."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np

from stressplan.core import Floats, Format, InputError, Source, located, option
from stressplan.core.tables import is_binary_table
from stressplan.plugins.homecare.model import DELIVERY, Caregiver, Day, Location, Place, Visit
from stressplan.plugins.homecare.validation import LONGEST_TIME, validated

_DEPOT = "depot"
_FIELD = re.compile(r'[^\s,;"]+')
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_WIDTH_WITHOUT_LIST = 9


class _Row(NamedTuple):
    place: str
    fields: list[str]

    def numbers(self) -> list[float]:
        for column, field in enumerate(self.fields, 1):
            if not _NUMBER.fullmatch(field) or abs(float(field)) > LONGEST_TIME:
                cause = f"value {column} must be a number of at most {LONGEST_TIME:,}, not {field[:30]!r}"
                raise InputError(cause, place=self.place)
        return [float(field) for field in self.fields]


class _Point(NamedTuple):
    location: Location
    duration: float
    score: float
    opens: float
    closes: float


@attrs.frozen
class ToptwFormat(Format[Day]):
    """Team orienteering with time windows, as made from the Solomon and Cordeau instances.

    Point 0 is the depot, and its window is everyone's shift. Point 7 is the visit `p7`.
    """

    kind: ClassVar[str] = "toptw"
    problems: ClassVar[tuple[str, ...]] = (DELIVERY,)

    decimals: int | None = option(
        "Distances are rounded down to so many decimals; by default 1 if all coordinates are whole, else 2.",
        default=None,
        least=0,
        most=9,
    )

    def recognises(self, source: Source) -> bool:
        if is_binary_table(source.read_bytes()):
            return False
        rows = _rows(source)
        return bool(rows) and len(rows[0].fields) == 4 and sum(map(_is_number, rows[0].fields)) >= 3

    def read(self, source: Source, problem: Any) -> Day:
        with located(file=source.path):
            rows = _rows_of_points(_rows(source))
            points = [_point(row, number) for number, row in enumerate(rows)]
            names = [_DEPOT, *(f"p{number}" for number in range(1, len(points)))]
            shift, locations = (points[0].opens, points[0].closes), [each.location for each in points]
            day = Day(
                tuple(map(Place, names, locations)),
                self._distances(locations),
                tuple(
                    Caregiver(f"c{number + 1}", frozenset(), _DEPOT, _DEPOT, *shift)
                    for number in range(problem.routes or 1)
                ),
                tuple(
                    Visit(name, name, "", each.duration, each.opens, each.closes, score=each.score)
                    for name, each in zip(names[1:], points[1:], strict=True)
                ),
            )
            rows_of = {"visits": rows[1:], "travel": rows, "caregivers": rows[:1]}
            return validated(
                day, lambda fault: InputError(fault.cause, place=rows_of[fault.part][fault.index or 0].place)
            )

    def _distances(self, locations: Sequence[Location]) -> Floats:
        """The benchmarks' rule is by family, and of the two only Solomon's has whole coordinates."""
        east, north = coordinates = np.array(locations).T
        usual = 1 if (coordinates == coordinates.round()).all() else 2
        scale = 10.0 ** (usual if self.decimals is None else self.decimals)
        exact = np.hypot(east[:, None] - east, north[:, None] - north)
        return np.asarray(np.floor(exact * scale + 1e-9) / scale)  # 0.3 may be held as 0.2999...


def _is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field))


def _rows(source: Source) -> list[_Row]:
    """Without comments, blank lines and a title."""
    lines = enumerate(source.read_text().split("\n"), 1)
    rows = [_Row(f"line {number}", _FIELD.findall(line.partition("#")[0])) for number, line in lines]
    rows = [row for row in rows if row.fields]
    return rows[1:] if rows and not any(map(_is_number, rows[0].fields)) else rows


def _rows_of_points(rows: Sequence[_Row]) -> Sequence[_Row]:
    if not rows:
        raise InputError("is empty")
    header, points = rows[0], rows[2:]
    if len(header.fields) != 4:
        cause = f"expected 4 values, the third being the number of visits, not {len(header.fields)}"
        raise InputError(cause, place=header.place)
    count = header.numbers()[2]
    if count < 1 or count != math.floor(count):
        raise InputError(
            f"the number of visits must be whole and at least 1, not {count:g}", place=header.place
        )
    if len(rows) > 1 and len(rows[1].fields) > 2:
        raise InputError(
            f"expected 2 values before the depot, not {len(rows[1].fields)}", place=rows[1].place
        )
    if len(points) <= count:
        cause = f"the file ends after {max(len(points) - 1, 0)} of the {count:g} visits in its header"
        raise InputError(cause, place=rows[-1].place)
    if len(points) > count + 1:
        cause = f"the file goes on after the {count:g} visits in its header"
        raise InputError(cause, place=points[int(count) + 1].place)
    return points


def _point(row: _Row, expected: int) -> _Point:
    values = row.numbers()
    listed = values[6] if len(values) > 6 else 0
    if listed < 0 or len(values) != _WIDTH_WITHOUT_LIST + listed:
        raise InputError(
            "expected number, x, y, duration, score, frequency, the length of a list, that list, "
            f"opening and closing, but the line has {len(values)} values with a length of {listed:g}",
            place=row.place,
        )
    number, x, y, duration, score, *_, opens, closes = values
    if number != expected:
        raise InputError(f"expected point {expected}, not {number:g}", place=row.place)
    return _Point((x, y), duration, score, opens, closes)
