"""A table with names along the top and down the side. Its corner may be blank, which `read_table` refuses."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from stressplan.core.sources import Source
from stressplan.core.tables.headers import Request
from stressplan.core.tables.model import Column, Places, Table
from stressplan.core.tables.reader import open_grid


def read_matrix(source: Source, names: Sequence[str], what: str) -> tuple[list[str], Table]:
    """The label of each row, and a column of numbers for each of the names."""
    from stressplan.core.tables.convert import Converter  # Loads pandas.

    columns = [Column(name, "number", blank=True) for name in names]
    request = Request(source, columns)
    grid = open_grid(request)
    header = grid.header
    if header.missing:
        more = f" and {len(header.missing) - 1} more of the {len(names)} places" if header.missing[1:] else ""
        raise source.error(f"{what} has no column for {header.missing[0].name}{more}", header.place)
    positions = request.positions(header)
    # Any other column may hold the labels. No name begins with a space.
    others = sorted(set(range(header.width)).difference(positions.values()))
    sides = {f" {position}": position for position in others}
    body = grid.body(positions | sides)
    if not sides or not body.row_numbers:
        raise source.error(f"{what} needs a row for each place, with its name in front", header.place)
    headers = {name: header.cells[position] for name, position in positions.items()}
    places = Places(body.row_label, body.row_numbers, headers)
    converter = Converter(source, columns, body, places)
    texts = attrs.evolve(converter, columns=[Column(name, blank=True) for name in sides]).frame()
    wanted = {name.casefold() for name in names}
    labels = max(
        (list(texts[name]) for name in sides), key=lambda side: len(wanted & set(map(str.casefold, side)))
    )
    return labels, Table(converter.frame(), source, places)
