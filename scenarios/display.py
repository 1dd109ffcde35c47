"""Results as tables for the terminal."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from stressplan.scenarios import phrases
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
        scale = Scale.of(document, objective)
        console.print()
        console.print(plain(phrases.heading(document, objective), "bold"))
        rows = [_plan_row(name, plan, objective, scale) for name, plan in plans.items()]
        console.print(
            table(["plan", "planned", "mean", "95% interval", "P95", "CVaR95"], rows, numbers=range(1, 6))
        )
    if len(plans) > 1:
        _show_differences(console, document)
    console.print()
    console.print(plain(phrases.finding(document), "bold"))
    for note in phrases.notes(document):
        console.print(plain(note, "yellow"))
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


def _plan_row(name: str, plan: Document, objective: str, scale: Scale) -> list[str]:
    replayed = plan["replayed"][objective]
    planned, mean, p95, cvar = map(
        scale.number, [plan["planned"][objective], *(replayed[key] for key in ("mean", "p95", "cvar95"))]
    )
    return [name, planned, mean, scale.interval(replayed["ci"]), p95, cvar]


def _show_differences(console: Console, document: Document) -> None:
    first = next(iter(document["plans"]))
    corrected = ", intervals corrected for the number of pairs" if len(document["plans"]) > 2 else ""
    console.print()
    console.print(plain(f'Differences from "{first}" on the same days{corrected}', "bold"))
    rows = []
    for row in document["comparisons"]:
        if row["against"] == first:
            scale = Scale.of(document, row["objective"])
            mean = scale.number(row["mean"], signed=True) + (" points" if scale.unit == "share" else "")
            verdict = plain(row["verdict"], _VERDICT_STYLES.get(row["verdict"], ""))
            rows.append(
                [
                    row["objective"],
                    row["plan"],
                    mean,
                    scale.interval(row["ci_corrected"], signed=True),
                    verdict,
                ]
            )
    console.print(table(["objective", "plan", "mean", "95% interval", "verdict"], rows, numbers=[2, 3]))
