"""Tables in xlsx workbooks: find the sheet and the header, then take the rows."""

from __future__ import annotations

import io
import itertools
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import attrs

from stressplan.core.errors import InputError, unknown
from stressplan.core.sources import Source
from stressplan.core.tables.cells import Body, NumberedRow, as_cell, gather
from stressplan.core.tables.headers import ROWS_SEARCHED, Header, Request, rank

_MOST_SHEET_ROWS = 2**20


@attrs.frozen
class SheetGrid:
    source: Source
    sheet: Any
    header: Header
    header_row: int
    rival_sheets: tuple[str, ...] = ()

    def body(self, positions: Mapping[str, int]) -> Body:
        if self.rival_sheets:
            names = ", ".join(map(repr, (self.sheet.title, *self.rival_sheets)))
            fix = f'set sheet = "{self.sheet.title}" (or another) beside the path'
            raise self.source.error(f"the sheets {names} all have the columns; {fix}")
        with _reading_workbook(self.source):
            return gather(self._rows(), positions, _row_label(self.sheet))

    def _rows(self) -> Iterator[NumberedRow]:
        first = self.header_row + 1
        rows = self.sheet.iter_rows(first, _MOST_SHEET_ROWS, 1, self.header.width, values_only=True)
        for number, row in enumerate(rows, first):
            if any(value is not None and str(value).strip() for value in row):
                yield number, [as_cell(value) for value in row]


def open_workbook(request: Request, data: bytes) -> SheetGrid:
    """Take the sheet that was named, or else the visible one that has the wanted columns."""
    import openpyxl

    source = request.source
    with _reading_workbook(source):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"] or book.worksheets
        if source.sheet is not None:
            wanted = source.sheet.strip().casefold()
            sheets = [sheet for sheet in book.worksheets if sheet.title.strip().casefold() == wanted]
            if not sheets:
                raise source.error(unknown("sheet", source.sheet, book.sheetnames))
        grids = [_find_header(request, sheet) for sheet in sheets]
        best = max(grids, key=lambda grid: rank(grid.header))
    rivals = tuple(grid.sheet.title for grid in grids if grid is not best and grid.header.complete)
    return attrs.evolve(best, rival_sheets=rivals)


def _find_header(request: Request, sheet: Any) -> SheetGrid:
    sheet.reset_dimensions()  # Some programs declare a wrong size, which would cut the table short.
    rows = list(itertools.islice(sheet.iter_rows(values_only=True), ROWS_SEARCHED)) or [()]
    grids = (
        SheetGrid(request.source, sheet, request.match(row, f"{_row_label(sheet)} {number}"), number)
        for number, row in enumerate(rows, 1)
    )
    return max(grids, key=lambda grid: rank(grid.header))


def _row_label(sheet: Any) -> str:
    return f"sheet {sheet.title!r}, row"


@contextmanager
def _reading_workbook(source: Source) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, none of which hold data.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except InputError:
        raise
    except Exception as error:  # A damaged workbook raises almost any type.
        raise source.error(f"not a readable xlsx workbook ({error})") from error
