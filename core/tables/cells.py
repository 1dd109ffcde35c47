"""Raw cells, kept as each column's distinct values so that each is converted only once."""

from __future__ import annotations

import datetime as dt
import itertools
from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol, TypeAlias

import attrs

from stressplan.core.tables.headers import Header

Cell: TypeAlias = str | int | float | dt.date | dt.time | dt.timedelta
NumberedRow: TypeAlias = tuple[int, Sequence[Cell]]

MOST_ROWS = 20_000_000
TOO_MANY_ROWS = f"has more than the limit of {MOST_ROWS:,} rows; split it"
_ROWS_PER_BATCH = 256


class BadCell(Exception):
    """A cell cannot be read. The message follows the cell's value, as in "is not a number"."""


@attrs.frozen
class RawColumn:
    """Row i holds `distinct[codes[i]]`. Values are in the order in which they first appear."""

    distinct: Sequence[Cell]
    codes: Sequence[int]


@attrs.frozen
class Body:
    """The rows under a header."""

    row_label: str
    row_numbers: Sequence[int]
    columns: Mapping[str, RawColumn]
    # True where the format itself says that 1.234 has a decimal point.
    point_is_decimal: bool = False


class Grid(Protocol):
    """A file whose header has been looked for, and whose rows have not been read yet."""

    @property
    def header(self) -> Header: ...

    def body(self, positions: Mapping[str, int]) -> Body: ...


def gather(rows: Iterable[NumberedRow], positions: Mapping[str, int], row_label: str) -> Body:
    """Keep the wanted fields of the rows, a batch at a time so that memory stays small."""
    numbers = array("i")
    codes = {name: array("i") for name in positions}
    seen: dict[str, dict[Cell, int]] = {name: defaultdict(itertools.count().__next__) for name in positions}
    remaining = iter(rows)
    while batch := list(itertools.islice(remaining, _ROWS_PER_BATCH)):
        numbers.extend([number for number, _ in batch])
        fields = list(zip(*[row for _, row in batch], strict=False))
        for name, position in positions.items():
            codes[name].fromlist(list(map(seen[name].__getitem__, fields[position])))
    return Body(row_label, numbers, {name: RawColumn(list(seen[name]), codes[name]) for name in positions})


def as_cell(value: object) -> Cell:
    """A workbook's or a Parquet file's value as a cell."""
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return str(value).lower()  # True would otherwise count as the same value as 1.
    if isinstance(value, str | int | float | dt.date | dt.time | dt.timedelta):
        return value
    return str(value)
