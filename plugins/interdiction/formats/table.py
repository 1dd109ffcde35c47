"""A table with a row for each arc."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

import attrs

from stressplan.core import Format, Source, located
from stressplan.core.tables import Column, has_columns, read_table
from stressplan.plugins.interdiction.model import PROBLEMS, Arc, Game
from stressplan.plugins.interdiction.terms import Draft, Terms
from stressplan.plugins.interdiction.validation import checked_arcs

FROM = Column("from", aliases=("tail", "origin", "from node", "init node", "source"))
TO = Column("to", aliases=("head", "destination", "to node", "term node", "target"))
_COLUMNS = (
    FROM,
    TO,
    Column("transit", "integer", aliases=("transit time", "steps", "time")),
    Column("capacity", "integer"),
    Column("cost", "number", required=False),
    Column("cut_cost", "number", required=False, blank=True),
    Column("protected", "boolean", required=False, blank=True),
    Column("two_way", "boolean", aliases=("both ways",), required=False, blank=True),
)


@attrs.frozen
class ArcTable(Format[Game]):
    """A table with `from`, `to`, `transit` and `capacity`. Horizon, sources, sinks and budget are options."""

    kind: ClassVar[str] = "arc-table"
    problems: ClassVar[tuple[str, ...]] = PROBLEMS

    def recognises(self, source: Source) -> bool:
        return has_columns(source, (FROM, TO)) or has_columns(source, _COLUMNS[2:4])

    def read(self, source: Source, problem: Terms) -> Game:
        import pandas as pd

        table = read_table(source, _COLUMNS)
        arcs, rows = [], []
        for row, cells in enumerate(table.frame.to_dict("records")):
            given = {str(key): value for key, value in cells.items() if not pd.isna(value)}
            ends, two_way = (given.pop("from"), given.pop("to")), given.pop("two_way", False)
            for tail, head in (ends, ends[::-1])[: 1 + two_way]:
                arcs.append(Arc(tail, head, **given))
                rows.append(row)
        with located(file=source.path):
            problem.refuse_tntp_options()
            sound = checked_arcs(arcs, lambda number, key, cause: table.error(rows[number], key, cause))
            return problem.settled(Draft(arcs=sound, remarks=_remarks(table.unread)))


def _remarks(unread: Sequence[str]) -> tuple[str, ...]:
    how = 'To read a column, set problem.columns = { cost = "its header" } or the like.'
    return (f"Not read: {', '.join(map(repr, unread))}. {how}",) if unread else ()
