"""What a caller asks of a table, and what it gets."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, get_args

import attrs

from stressplan.core.errors import InputError
from stressplan.core.sources import Source

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal[
    "text", "integer", "number", "share", "duration", "boolean", "date", "clock", "time", "datetime"
]


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


@attrs.frozen
class Column:
    """A column to read. `required`: the file must have it. `blank`: its cells may be empty.

    Of several matching headers, the name goes before the aliases, and an alias before later ones.
    """

    name: str
    kind: Kind = attrs.field(default="text", validator=attrs.validators.in_(get_args(Kind)))
    aliases: tuple[str, ...] = attrs.field(default=(), converter=_names)
    required: bool = True
    blank: bool = False


@attrs.frozen
class Places:
    """Where each row and column of a table is in the user's file."""

    row_label: str
    row_numbers: Sequence[int] = attrs.field(repr=False)
    headers: Mapping[str, str]

    def describe(self, row: int, column: str | None) -> str:
        place = f"{self.row_label} {self.row_numbers[row]}"
        return place if column is None else f"{place}, column {self.headers.get(column, column)!r}"


@attrs.frozen(eq=False)
class Table:
    """Typed cells in `frame`, under the columns' own names, with the way back to the file."""

    frame: pd.DataFrame
    source: Source
    places: Places
    unread: tuple[str, ...] = ()
    """The headers of the file's other columns."""
    sheet: str | None = None
    """In a workbook, the one that was read."""

    def error(self, row: int, column: str | None, cause: str) -> InputError:
        """An error at a row of `frame`, naming the file's own line and header, for the caller to raise."""
        return self.source.error(cause, self.places.describe(row, column))
