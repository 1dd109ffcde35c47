"""Plans as JSON and as tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from stressplan.core import InputError, Source, located, parse
from stressplan.core.tables import Column, read_table
from stressplan.plugins.interdiction.formats.table import FROM, TO
from stressplan.plugins.interdiction.model import Amount, CurvePoint, Game, Plan, arc_name

_COLUMNS = (
    Column("kind", required=False),
    FROM,
    TO,
    Column("time", "integer", aliases=("step",), blank=True),
    Column("amount", "number", blank=True),
)
_KINDS = ("protected", "cut", "flow")


@attrs.frozen
class _Lists:
    cuts: list[Mapping[str, Any]] | None = None
    flows: list[Mapping[str, Any]] | None = None
    protected: list[Mapping[str, Any]] = attrs.field(factory=list)
    curve: tuple[CurvePoint, ...] = ()


def plan_as_json(game: Game, plan: Plan) -> dict[str, Any]:
    protected = [game.arcs[game.arc_number[name]] for name in plan.protected if name in game.arc_number]
    return {
        "protected": [{"from": arc.tail, "to": arc.head} for arc in protected],
        "cuts": list(map(_entry, plan.cuts)),
        "flows": list(map(_entry, plan.flows)),
        "curve": list(map(attrs.asdict, plan.curve)),
    }


def plan_as_rows(game: Game, plan: Plan) -> list[dict[str, Any]]:
    lists = plan_as_json(game, plan)
    blank = dict.fromkeys(("kind", "from", "to", "time", "amount"), "")
    keys = zip(_KINDS, ("protected", "cuts", "flows"), strict=True)
    return [blank | {"kind": kind} | entry for kind, key in keys for entry in lists[key]]


def plan_from_json(data: Mapping[str, Any]) -> tuple[Plan, bool]:
    """The plan, and whether it states its flows."""
    lists = parse(_Lists, data)
    if lists.cuts is None and lists.flows is None:
        hint = "; to find the worst attack on a defence, solve interdiction with problem.protected"
        raise InputError(f"a plan needs the key 'cuts' or 'flows'{hint if lists.protected else ''}")
    flows, cuts = (
        tuple(_amount(entry, f"{key}.{at}") for at, entry in enumerate(getattr(lists, key) or ()))
        for key in ("flows", "cuts")
    )
    protected = (arc_name(*_ends(entry, f"protected.{at}")) for at, entry in enumerate(lists.protected))
    return Plan(flows, cuts, tuple(dict.fromkeys(protected)), lists.curve), lists.flows is not None


def plan_from_table(source: Source) -> tuple[Plan, bool]:
    """The same for a table. Without the column `kind`, each row is a cut."""
    table = read_table(source, _COLUMNS)
    found: dict[str, list[Any]] = {kind: [] for kind in _KINDS}
    blanks = table.frame[["time", "amount"]].isna()
    for row, cells in enumerate(table.frame.to_dict("records")):
        if (kind := cells.get("kind", "cut").lower()) not in found:
            raise table.error(row, "kind", f"must be protected, cut or flow, not {cells['kind']!r}")
        if kind == "protected":
            found[kind].append(arc_name(cells["from"], cells["to"]))
            continue
        for column in blanks:
            if blanks[column].iloc[row]:
                raise table.error(row, str(column), f"is blank, and a {kind} needs it")
        found[kind].append(Amount(cells["from"], cells["to"], int(cells["time"]), float(cells["amount"])))
    return Plan(tuple(found["flow"]), tuple(found["cut"]), tuple(found["protected"])), bool(found["flow"])


def _entry(each: Amount) -> dict[str, Any]:
    amount = each.amount if each.amount % 1 else int(each.amount)
    return {"from": each.tail, "to": each.head, "time": each.time, "amount": amount}


def _amount(entry: Mapping[str, Any], place: str) -> Amount:
    return Amount(
        *_ends(entry, place), _value(entry, place, "time", int), _value(entry, place, "amount", float)
    )


def _ends(entry: Mapping[str, Any], place: str) -> tuple[str, str]:
    return str(_value(entry, place, "from", str | int)), str(_value(entry, place, "to", str | int))


def _value(entry: Mapping[str, Any], place: str, key: str, kind: Any) -> Any:
    if key not in entry:
        raise InputError(f"the key {key!r} is missing", place=place)
    with located(place=f"{place}.{key}"):
        return parse(kind, entry[key])
