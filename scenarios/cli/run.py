"""`stressplan run`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stressplan.scenarios.cli.common import FAILED, Json, LogJson, Output, Seed, Sets, Verbose, command

if TYPE_CHECKING:
    from stressplan.scenarios import Results, Scenario

_MOST_FAILURES_SHOWN = 3


def run(
    context: typer.Context,
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A TOML file, a script or a bundled name.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The run folder; by default one under runs/.")
    ] = None,
    sets: Sets = None,
    replications: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="How many days to replay.")
    ] = None,
    seed: Seed = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes; by default all cores, when that pays.")
    ] = None,
    engine: Annotated[
        str | None, typer.Option(metavar="auto|simpy|compiled", help="The replay engine.")
    ] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Replay on this Dask scheduler.")
    ] = None,
    json: Json = False,
    verbose: Verbose = 0,
    log_json: LogJson = False,
) -> None:
    """Compare a scenario's plans on the same random days.

    The same command resumes an interrupted run, and extends a finished one when given more replications.
    """
    with command(context, verbose, log_json) as output:
        from stressplan.scenarios.cli.progress import progress_bars
        from stressplan.scenarios.display import show_results
        from stressplan.scenarios.scenario import Prepared

        flags = {
            "replications": replications,
            "seed": seed,
            "workers": workers,
            "engine": engine,
            "cluster": cluster,
        }
        with progress_bars(output) as bars:
            prepared = Prepared(load_scenario(scenario, sets, flags), bars)
            out = out or prepared.default_folder
            output.advice = f"What is done is kept in {out}; the same command resumes."
            results = prepared.run(out)
        output.warn_of_faults(prepared.study.host)
        if json:
            output.json(results.document)
        else:
            show_results(output.results, results.document)
            output.line(f"Report: {out / 'report.html'}")
        _tell_of_longer_run(output, results, out)
        _tell_of_failures(output, results, out)
    if results.failed:
        raise typer.Exit(FAILED)


def load_scenario(source: str, sets: list[str] | None, flags: dict[str, Any]) -> Scenario:
    from stressplan.scenarios import Scenario
    from stressplan.scenarios.changes import parse_changes, with_typed_paths

    changes = parse_changes(sets or ())
    scenario = Scenario.load(source)
    given = {key: value for key, value in flags.items() if value is not None}
    return scenario.with_changes(with_typed_paths(changes, scenario.folder) | given)


def _tell_of_longer_run(output: Output, results: Results, out: Path) -> None:
    from stressplan.scenarios.folder import RunFolder

    stored, asked = RunFolder.open(out).summed_up()[0], results.document["replications"]
    if stored > asked:
        output.tell(f"These are the first {asked:,} replications; {out} keeps its results from {stored:,}.")


def _tell_of_failures(output: Output, results: Results, out: Path) -> None:
    from stressplan.scenarios.phrases import replay_command

    for failure in results.document["failures"][:_MOST_FAILURES_SHOWN]:
        plan, number = failure["plan"], failure["replication"]
        output.tell(f'replication {number} of "{plan}": {failure["error"]}', "error")
        output.tell(f"  {replay_command(out, plan, number)}")
    total = sum(plan["failed"] for plan in results.document["plans"].values())
    if total > _MOST_FAILURES_SHOWN:
        output.tell(
            f"{total - _MOST_FAILURES_SHOWN:,} more are in the column `error` of {out / 'replications'}."
        )
