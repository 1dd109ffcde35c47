"""Finds the agency's tables among the files of a folder or the sheets of a workbook, by their names."""

from __future__ import annotations

import io
import warnings

import attrs

from stressplan.core import Source

PATIENTS, CAREGIVERS, TRAVEL = "patients", "caregivers", "travel"
_NAMES = {
    PATIENTS: ("patients", "clients", "visits", "requests"),
    CAREGIVERS: ("caregivers", "carers", "staff"),
    TRAVEL: ("travel", "traveltimes", "travelmatrix", "matrix"),
}


def named_tables(source: Source) -> dict[str, list[Source]]:
    """For each table, the files or sheets that bear one of its names. A single CSV file holds none."""
    if source.path.is_dir():
        files = sorted(each for each in source.path.iterdir() if each.is_file() and each.name[0] not in "~.")
        members = [(each.name.partition(".")[0], attrs.evolve(source, path=each)) for each in files]
    else:
        members = [(name, attrs.evolve(source, sheet=name)) for name in sheet_names(source)]
    found: dict[str, list[Source]] = {}
    for name, member in members:
        for table, names in _NAMES.items():
            if "".join(filter(str.isalnum, name.casefold())) in names:
                found.setdefault(table, []).append(member)
    return found


def only_table(source: Source, table: str, found: dict[str, list[Source]]) -> Source | None:
    members = found.get(table, [])
    if len(members) > 1:
        names = " and ".join(repr(each.sheet or each.path.name) for each in members)
        raise source.error(f"both {names} could be the table of {table}; rename or remove one")
    return members[0] if members else None


def sheet_names(source: Source) -> list[str]:
    data = source.read_bytes()
    if not data.startswith(b"PK\x03\x04"):
        return []
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which hold no data
            return openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False).sheetnames
    except Exception as error:  # A damaged workbook raises almost any type.
        raise source.error(f"not a readable xlsx workbook ({error})") from error
