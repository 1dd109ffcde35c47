"""Results as tables for the terminal."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from stressplan.scenarios import findings, phrases
from stressplan.scenarios.phrases import Document, Scale

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_WIDTH_WHEN_PIPED = 120
_VERDICT_STYLES = {"better": "green", "worse": "red"}


def terminal(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr, highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = _WIDTH_WHEN_PIPED
    return console


def plain(text: object, style: str = "") -> Text:
    """Names come from users' files, so neither markup nor escape codes in them may act."""
    return Text(_CONTROL_CHARACTERS.sub(lambda found: repr(found[0])[1:-1], str(text)), style=style)


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], *, numbers: Iterable[int] = ()) -> Table:
    """`numbers` are the positions of the columns to align right and never wrap."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    right = set(numbers)
    for position, header in enumerate(headers):
        if position in right:
            result.add_column(plain(header), justify="right", no_wrap=True)
        else:
            result.add_column(plain(header), overflow="fold")
    for row in rows:
        result.add_row(*(cell if isinstance(cell, Text) else plain(cell) for cell in row))
    return result


def show_results(console: Console, document: Document) -> None:
    console.print(plain(f"{document['name']}: {document['problem']['description']}", "bold"))
    console.print(
        plain(f"{phrases.counted(document['replications'], 'replication')}, seed {document['seed']}")
    )
    plans = document["plans"]
    console.print()
    console.print(
        table(
            ["plan", "made by", "recovery"], [(n, phrases.origin(p), p["recovery"]) for n, p in plans.items()]
        )
    )
    for objective in document["objectives"]:
        console.print()
        console.print(plain(phrases.heading(document, objective), "bold"))
        console.print((_values if phrases.is_constant(document, objective) else _scores)(document, objective))
    _show_differences(console, document)
    console.print()
    console.print(plain(findings.finding(document), "bold"))
    for caution in findings.cautions(document):
        console.print(plain(caution, "yellow"))
    for remark in findings.remarks(document):
        console.print(plain(remark))
    if not all(phrases.is_constant(document, objective) for objective in document["objectives"]):
        console.print(
            plain("P95: one replication in twenty is this bad or worse. CVaR95: the mean of those.", "dim")
        )
    for line in phrases.engines(document):
        console.print(plain(line, "dim"))


def results_as_text(document: Document) -> str:
    buffer = io.StringIO()
    show_results(
        Console(file=buffer, width=_WIDTH_WHEN_PIPED, force_jupyter=False, highlight=False), document
    )
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())


def _scores(document: Document, objective: str) -> Table:
    scale, plans = Scale.of(document, objective), document["plans"]
    replayed = [plan["replayed"][objective] for plan in plans.values()]
    columns = {
        "planned": [scale.number(plan["planned"][objective]) for plan in plans.values()],
        "mean": [scale.number(each["mean"]) for each in replayed],
        "95% interval": [scale.interval(each["ci"]) for each in replayed],
        "P95": [scale.number(each["p95"]) for each in replayed],
        "CVaR95": [scale.number(each["cvar95"]) for each in replayed],
    } | _counts(document, [phrases.succeeded(plan) for plan in plans.values()])
    return _by_plan(document, columns)


def _values(document: Document, objective: str) -> Table:
    """The table of an objective that is the same in every replication."""
    scale, plans = Scale.of(document, objective), document["plans"]
    planned = [scale.number(plan["planned"][objective]) for plan in plans.values()]
    values = [scale.number(plan["replayed"][objective]["mean"]) for plan in plans.values()]
    columns = {"planned": planned} if phrases.is_off_plan(document, objective) else {}
    columns["in every replication"] = values
    if len(plans) > 1:
        gaps = [phrases.against_baseline(document, objective, name) for name in plans]
        columns[f'against "{document["baseline"]}"'] = gaps
    return _by_plan(document, columns)


def _by_plan(document: Document, columns: Mapping[str, Sequence[str]]) -> Table:
    rows = zip(document["plans"], *columns.values(), strict=True)
    return table(["plan", *columns], rows, numbers=range(1, len(columns) + 1))


def _counts(document: Document, counts: Sequence[int]) -> dict[str, list[str]]:
    """The column `n`, if any row rests on fewer replications than the study has."""
    return {} if set(counts) == {document["replications"]} else {"n": [f"{count:,}" for count in counts]}


def _show_differences(console: Console, document: Document) -> None:
    baseline = document["baseline"]
    compared = [
        row
        for row in document["comparisons"]
        if row["against"] == baseline and not phrases.is_constant(document, row["objective"])
    ]
    if not compared:
        return
    corrected = ", intervals corrected for the number of pairs" if len(document["plans"]) > 2 else ""
    console.print()
    console.print(plain(f'Differences from "{baseline}" on the same days{corrected}', "bold"))
    counts, rows = _counts(document, [row["n"] for row in compared]), []
    for position, row in enumerate(compared):
        scale = Scale.of(document, row["objective"])
        in_points = scale.unit == "share" and row["mean"] is not None
        rows.append(
            [
                row["objective"],
                row["plan"],
                scale.number(row["mean"], signed=True) + (" points" if in_points else ""),
                scale.interval(row["ci_corrected"], signed=True),
                *(column[position] for column in counts.values()),
                plain(phrases.verdict(row), _VERDICT_STYLES.get(row["verdict"], "")),
            ]
        )
    headers = ["objective", "plan", "mean", "95% interval", *counts, "verdict"]
    console.print(table(headers, rows, numbers=range(2, len(headers) - 1)))
