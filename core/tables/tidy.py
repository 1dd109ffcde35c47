"""A fast way through large delimited text that has one full row on every line."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from stressplan.core.tables.cells import Body, RawColumn


def read_tidy(
    text: str, delimiter: str, names: Sequence[str], positions: Mapping[str, int], first_line: int
) -> Body | None:
    """The rows of `text` as split by Arrow, or None if they need the careful reader and its messages."""
    import numpy as np
    import pyarrow as pa
    from pyarrow import csv

    text = text.rstrip("\n")
    if delimiter == " " or not delimiter.isascii() or _has_loose_quote(text, delimiter):
        return None
    fields = [str(position) for position in range(len(names))]
    wanted = [fields[position] for position in sorted(set(positions.values()))]
    try:
        table = csv.read_csv(
            pa.BufferReader(text.encode()),
            csv.ReadOptions(column_names=fields, use_threads=False),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())),
        )
    except (pa.ArrowException, UnicodeError):
        return None
    if table.num_rows != text.count("\n") + 1:
        return None

    columns = {}
    # Blank rows and repeated headers are the careful reader's to skip.
    skippable = np.ones(table.num_rows, dtype=bool)
    for name, position in positions.items():
        encoded = table.column(fields[position]).combine_chunks().dictionary_encode()
        distinct, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
        skippable &= np.array([cell.strip() in ("", names[position]) for cell in distinct])[codes]
        columns[name] = RawColumn(distinct, codes)
    return None if skippable.any() else Body("line", range(first_line, first_line + table.num_rows), columns)


def _has_loose_quote(text: str, delimiter: str) -> bool:
    """Whether a quote opens after padding or stays open at the end; Arrow would misread either."""
    if '"' not in text:
        return False
    if ' "' in text and re.search(rf'(?:^|[{re.escape(delimiter)}\n]) ++"', text):
        return True
    return not record_pattern(delimiter).fullmatch(text, text.rfind("\n") + 1)


def record_pattern(delimiter: str) -> re.Pattern[str]:
    """Matches a record in which every quote that opens a field also closes it."""
    mark = re.escape(delimiter)
    field = rf'(?: *+"(?:[^"]|"")*+"(?: +(?=[{mark}]|\Z))?|(?! *")[^{mark}\n]*+)'
    return re.compile(rf"{field}(?:{mark}{field})*+")
