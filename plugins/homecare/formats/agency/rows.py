"""The columns of the agency's tables, and their rows with the way back to the file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import attrs

from stressplan.core import InputError, Source, unknown
from stressplan.core.tables import Column, Table, read_table
from stressplan.core.tables.model import Kind
from stressplan.plugins.homecare.model import Location
from stressplan.plugins.homecare.naming import MINUTES_PER_DAY


def _optional(name: str, kind: Kind, *aliases: str) -> Column:
    return Column(name, kind, aliases, required=False, blank=True)


_COORDINATES = (
    _optional("latitude", "number", "lat"),
    _optional("longitude", "number", "lon", "lng", "long"),
    _optional("x", "number"),
    _optional("y", "number"),
)
PATIENT_COLUMNS = (
    Column("patient", aliases=("patient id", "client", "client id", "id", "name")),
    Column("duration", "number", ("minutes", "duration min", "duration minutes"), blank=True),
    _optional("skill", "text", "service", "qualification"),
    _optional("earliest", "clock", "earliest start", "window start", "from"),
    _optional("latest", "clock", "latest start", "window end", "to", "until"),
    _optional("caregivers", "integer", "caregivers needed", "carers"),
    _optional("second_skill", "text", "skill 2"),
    _optional("second_duration", "number", "duration 2"),
    _optional("min_gap", "number"),
    _optional("max_gap", "number"),
    _optional("usual", "text", "usual caregiver", "usual caregivers", "usual carer"),
    _optional("score", "number"),
    _optional("scores", "text", "scores by caregiver"),
    _optional("probability", "number"),
    *_COORDINATES,
)
CAREGIVER_COLUMNS = (
    Column("caregiver", aliases=("caregiver id", "carer", "carer id", "id", "name")),
    _optional("skills", "text", "skill", "qualifications"),
    _optional("shift_start", "clock", "start", "from"),
    _optional("shift_end", "clock", "end", "to", "until"),
    _optional("home", "text"),
    *_COORDINATES,
)


@attrs.frozen(eq=False)
class Row:
    """`cells` has only those that are filled."""

    table: Table
    number: int
    cells: dict[str, Any]

    def error(self, column: str | None, cause: str) -> InputError:
        return self.table.error(self.number, column if column in self.table.frame else None, cause)

    def names(self, column: str) -> list[str]:
        """The items of a cell such as `care; nursing`."""
        items = (" ".join(each.split()) for each in re.split(r"[,;|\n]", self.cells.get(column, "")))
        return list(dict.fromkeys(filter(None, items)))

    def span(self, start_column: str, end_column: str) -> tuple[float, float]:
        """From midnight and without end, unless the cells say otherwise. An end of 00:00 is 24:00."""
        start, end = self.cells.get(start_column, 0.0), self.cells.get(end_column, float("inf"))
        return start, MINUTES_PER_DAY if start and not end else end

    def location(self, on_earth: bool) -> Location | None:
        axes = ("longitude", "latitude") if on_earth else ("x", "y")
        if not any(axis in self.cells for axis in axes):
            if on_earth and ("x" in self.cells or "y" in self.cells):
                raise self.error("x", "has x and y, but other rows have latitude and longitude")
            return None
        for axis, most in zip(axes, (180, 90), strict=True):
            if axis not in self.cells:
                raise self.error(axis, f"the {axis} is missing")
            if on_earth and abs(self.cells[axis]) > most:
                raise self.error(axis, f"a {axis} lies from -{most} to {most}, not at {self.cells[axis]:g}")
        return self.cells[axes[0]], self.cells[axes[1]]


def read_rows(source: Source, columns: Sequence[Column]) -> list[Row]:
    table = read_table(source, columns)
    return [
        Row(table, number, {str(name): cell for name, cell in cells.items() if cell == cell and cell != ""})
        for number, cells in enumerate(table.frame.to_dict("records"))
    ]


def headers_by_table(source: Source) -> tuple[dict[str, str], dict[str, str]]:
    """The option `columns`, for the patients and for the caregivers. Coordinates count as the patients'."""
    known = [[column.name for column in columns] for columns in (PATIENT_COLUMNS, CAREGIVER_COLUMNS)]
    patients: dict[str, str] = {}
    caregivers: dict[str, str] = {}
    for name, header in source.columns.items():
        if name not in known[0] + known[1]:
            raise source.error(unknown("column", name, known[0] + known[1]), "columns")
        (patients if name in known[0] else caregivers)[name] = header
    return patients, caregivers
