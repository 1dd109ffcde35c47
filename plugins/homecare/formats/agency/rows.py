"""The columns of the agency's tables, and their rows with the way back to the file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import attrs

from stressplan.core import InputError, Source
from stressplan.core.tables import Column, Table, read_table
from stressplan.core.tables.model import Kind
from stressplan.plugins.homecare.model import Location
from stressplan.plugins.homecare.naming import MINUTES_PER_DAY


def optional(name: str, kind: Kind, *aliases: str) -> Column:
    return Column(name, kind, aliases, required=False, blank=True)


DURATION_ALIASES = ("minutes", "duration min", "duration mins", "duration minutes")
SKILL_ALIASES = ("service", "qualification", "skills", "required skill", "skill needed", "skill required")
CAREGIVER_ALIASES = ("caregiver id", "carer", "carer id", "id", "name")
SHIFT_START_ALIASES = ("start", "from", "start time", "shift from")
SHIFT_END_ALIASES = ("end", "to", "until", "end time", "finish", "shift to")
_HEADCOUNT_ALIASES = (
    "caregivers needed",
    "carers",
    "carers needed",
    *(f"{count} {who}" for count in ("no of", "number of") for who in ("caregivers", "carers", "staff")),
)
_COORDINATES = (
    optional("latitude", "number", "lat"),
    optional("longitude", "number", "lon", "lng", "long"),
    optional("x", "number"),
    optional("y", "number"),
)
PATIENT_COLUMNS = (
    Column("patient", aliases=("patient id", "client", "client id", "id", "name")),
    Column("duration", "duration", DURATION_ALIASES, blank=True),
    optional("skill", "text", *SKILL_ALIASES),
    optional("earliest", "time", "earliest start", "window start", "from"),
    optional("latest", "time", "latest start", "window end", "to", "until"),
    optional("caregivers", "integer", *_HEADCOUNT_ALIASES),
    optional("second_skill", "text", "skill 2"),
    optional("second_duration", "duration", "duration 2"),
    optional("min_gap", "duration", "minimum gap"),
    optional("max_gap", "duration", "maximum gap"),
    optional(
        "usual", "text", "usual caregiver", "usual caregivers", "usual carer", "usual carers", "regular carer"
    ),
    optional("score", "number"),
    optional("scores", "text", "scores by caregiver"),
    optional("probability", "share"),
    *_COORDINATES,
)
CAREGIVER_COLUMNS = (
    Column("caregiver", aliases=CAREGIVER_ALIASES),
    optional("skills", "text", "skill", "qualifications"),
    optional("shift_start", "time", *SHIFT_START_ALIASES),
    optional("shift_end", "time", *SHIFT_END_ALIASES),
    optional("home", "text"),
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
