"""`stressplan report`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from stressplan.scenarios.cli.common import Json, LogJson, Verbose, command


def report(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.", readable=False)],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default report.html in the folder.")
    ] = None,
    json: Json = False,
    verbose: Verbose = 0,
    log_json: LogJson = False,
) -> None:
    """Show a finished run's results, and write its report anew."""
    with command(context, verbose, log_json) as output:
        from stressplan.core import InputError
        from stressplan.scenarios import Results
        from stressplan.scenarios.display import show_results
        from stressplan.scenarios.folder import REPORT, SUMMARY

        if out is not None and out.suffix.lower() not in (".html", ".htm"):
            raise InputError("--out takes the name of an .html file", file=out)
        results = Results.open(folder)
        try:
            written = results.report(out or folder / REPORT)
        except (LookupError, TypeError) as error:
            cause = f"damaged ({type(error).__name__}: {error}); run the study again to mend it"
            raise InputError(cause, file=folder / SUMMARY) from error
        if json:
            output.json(results.document)
        else:
            show_results(output.results, results.document)
            output.line(f"Report: {written}")
