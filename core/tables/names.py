"""The headers of a table, for a caller that does not know which columns to ask for."""

from __future__ import annotations

from stressplan.core.sources import Source
from stressplan.core.tables.headers import Request
from stressplan.core.tables.reader import open_grid


def column_names(source: Source) -> list[str]:
    """The named cells of the row that looks most like a header."""
    return [cell for cell in open_grid(Request(source, ())).header.cells if cell]
