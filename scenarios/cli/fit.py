"""`stressplan fit` and `stressplan backtest`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stressplan.scenarios.cli.common import Json, LogJson, Output, Verbose, command

if TYPE_CHECKING:
    from stressplan.core import Host
    from stressplan.scenarios.fitting import Model, Result

Records = Annotated[
    list[Path], typer.Argument(metavar="RECORDS...", help="One or several files of history.", readable=False)
]
FitterKind = Annotated[
    str | None,
    typer.Option(
        "--fitter", metavar="NAME", help="By default told from the file; see `stressplan list fitters`."
    ),
]
Options = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Set an option of the fitter or of the files; repeatable."
    ),
]


def fit(
    context: typer.Context,
    records: Records,
    out: Annotated[Path | None, typer.Option(metavar="MODEL", help="Save the model in this file.")] = None,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="Fit a distribution to this column of observations.")
    ] = None,
    fitter: FitterKind = None,
    sets: Options = None,
    json: Json = False,
    verbose: Verbose = 0,
    log_json: LogJson = False,
) -> None:
    """Learn a delay model from records, or a distribution from a column."""
    with command(context, verbose, log_json) as output:
        from stressplan.scenarios.fitting import Fitting, require_free

        if out is not None:
            require_free(out, records)
        model = Fitting.prepare(records, _keys(sets, fitter=fitter, column=column), _host(output)).fit()
        _show(output, model, json)
        if out is not None:
            _save(output, model, out)
        elif not json:
            output.tell("Add --out MODEL.json to keep the model.")


def backtest(
    context: typer.Context,
    records: Records,
    fitter: FitterKind = None,
    sets: Options = None,
    json: Json = False,
    verbose: Verbose = 0,
    log_json: LogJson = False,
) -> None:
    """Fit to part of the records, and see how well that predicts the rest."""
    with command(context, verbose, log_json) as output:
        from stressplan.scenarios.fitting import Fitting

        _show(output, Fitting.prepare(records, _keys(sets, fitter=fitter), _host(output)).backtest(), json)


def _host(output: Output) -> Host:
    from stressplan.core import Host

    host = Host()
    output.warn_of_faults(host)
    return host


def _keys(sets: Sequence[str] | None, **flags: str | None) -> dict[str, Any]:
    from stressplan.scenarios.changes import changed, parse_changes

    given = {key: value for key, value in flags.items() if value is not None}
    return changed({}, parse_changes(sets or ())) | given


def _show(output: Output, result: Result, as_json: bool) -> None:
    if as_json:
        output.json(result.document)
    else:
        result.show(output.results)


def _save(output: Output, model: Model, out: Path) -> None:
    kept = model.save(out)
    output.tell(f"Model: {out}" + (f" (what it held before is kept as {kept})" if kept else ""))
    if usage := model.usage(out):
        output.tell(f"In a scenario:\n{usage}")
