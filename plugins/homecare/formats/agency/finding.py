"""Finds the tables of a day or a week among the files of a folder or the sheets of a workbook, by name."""

from __future__ import annotations

import io
import warnings
from collections.abc import Mapping, Sequence

import attrs

from stressplan.core import Source, unknown
from stressplan.core.tables import Column

PATIENTS, TASKS, CAREGIVERS, TRAVEL = "patients", "tasks", "caregivers", "travel"
PREFERENCES, APART = "preferences", "apart"
OTHER_NAMES = {
    PATIENTS: ("clients", "visits", "requests"),
    TASKS: ("patients", "clients", "visits", "requests"),
    CAREGIVERS: ("carers", "staff", "care workers", "employees"),
    TRAVEL: ("travel times", "travel matrix", "travel minutes", "matrix", "drive times", "driving times"),
    PREFERENCES: (),
    APART: ("keep apart",),
}
_TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet"}
_ROWS_SEARCHED = 200


@attrs.frozen
class Contents:
    """The files of a folder or the sheets of a workbook, with their names. A single CSV file has none."""

    source: Source
    members: Sequence[tuple[str, Source]]

    @classmethod
    def of(cls, source: Source) -> Contents:
        bare = attrs.evolve(source, columns={}, sheet=None)
        if not source.path.is_dir():
            return cls(source, [(name, attrs.evolve(bare, sheet=name)) for name in _filled_sheets(source)])
        files = sorted(each for each in source.path.iterdir() if each.is_file() and each.name[0] not in "~.")
        return cls(source, [(each.name.partition(".")[0], attrs.evolve(bare, path=each)) for each in files])

    def named(self, table: str) -> list[Source]:
        """Those with the table's own name or, failing that, with another of its names."""
        own, others = (
            [member for name, member in self.members if _key(name) in map(_key, names)]
            for names in ((table,), OTHER_NAMES[table])
        )
        return own or others

    def only(self, table: str) -> Source | None:
        members = self.named(table)
        if len(members) > 1:
            names = " and ".join(repr(each.sheet or each.path.name) for each in members)
            raise self.source.error(f"both {names} could be the table of {table}; rename or remove one")
        return members[0] if members else None

    def main_tables(
        self, first: str, columns: Mapping[str, Sequence[Column]], caregivers: Source | None, kind: str
    ) -> dict[str, Source]:
        """The table `first`, which may be the path itself, and the caregivers, unless they are given.

        Each gets its part of the option `columns`. A column that both have counts as the first's.
        """
        source = self.source
        main = source if source.sheet else self.only(first) or source
        if main.path.is_dir():
            raise source.error(f"the folder has no table of {first}, such as {first}.csv")
        if (caregivers := caregivers or self.only(CAREGIVERS)) is None:
            raise source.error(
                f"there is no table of caregivers; give a folder with {first}.csv and caregivers.csv, "
                f'a workbook with such sheets, or problem.format = {{ kind = "{kind}", caregivers = "FILE" }}'
            )
        owner = {column.name: table for table in (CAREGIVERS, first) for column in columns[table]}
        headers: dict[str, dict[str, str]] = {first: {}, CAREGIVERS: {}}
        for name, header in source.columns.items():
            if name not in owner:
                raise source.error(unknown("column", name, owner), "columns")
            headers[owner[name]][name] = header
        return {
            first: attrs.evolve(main, columns=headers[first]),
            CAREGIVERS: attrs.evolve(caregivers, columns={**headers[CAREGIVERS], **caregivers.columns}),
        }

    def others(self, read: Sequence[Source]) -> list[tuple[str, Source]]:
        """The sheets, and the files that look like tables, other than those that were read."""
        files = {each.path.resolve() for each in read if not each.sheet or self.source.path.is_dir()}
        sheets = {(each.path.resolve(), each.sheet.strip().casefold()) for each in read if each.sheet}
        return [
            (name, member)
            for name, member in self.members
            if (member.sheet or _TABLE_SUFFIXES & set(map(str.casefold, member.path.suffixes)))
            and member.path.resolve() not in files
            and (member.path.resolve(), name.strip().casefold()) not in sheets
        ]


def _key(name: str) -> str:
    """Without case, spaces, punctuation or a plural."""
    return "".join(filter(str.isalnum, name.casefold())).removesuffix("s")


def _filled_sheets(source: Source) -> list[str]:
    data = source.read_bytes()
    if not data.startswith(b"PK\x03\x04"):
        return []
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
            names = []
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # Some programs declare a wrong size.
                if any(map(any, sheet.iter_rows(max_row=_ROWS_SEARCHED, values_only=True))):
                    names.append(sheet.title)
            return names
    except Exception as error:  # A damaged workbook raises almost any type.
        raise source.error(f"not a readable xlsx workbook ({error})") from error
