"""`stressplan list`."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from stressplan.scenarios.cli.common import Json, LogJson, Output, Verbose, command


def list_components(
    context: typer.Context,
    name: Annotated[
        str,
        typer.Argument(metavar="[NAME]", help="A component, to see its options; or a role, such as solvers."),
    ] = "",
    json: Json = False,
    verbose: Verbose = 0,
    log_json: LogJson = False,
) -> None:
    """Show the installed problems, solvers and the rest, or the options of one."""
    with command(context, verbose, log_json) as output:
        from stressplan.core import Host, InputError, unknown
        from stressplan.scenarios.catalogue import catalogue

        host = Host()
        entries = catalogue(host)
        if name in entries:
            entries = {name: entries[name]}
        elif name:
            kinds = [entry["name"] for listed in entries.values() for entry in listed]
            if name not in kinds:
                raise InputError(unknown("component or role", name, [*entries, *kinds]))
            entries = {
                role: [each for each in listed if each["name"] == name] for role, listed in entries.items()
            }
        if json:
            output.json({**entries, "broken": host.faults})
        else:
            _show(output, entries, in_detail=bool(name) and name not in entries)
        output.warn_of_faults(host)


def _show(output: Output, entries: dict[str, list[dict[str, Any]]], *, in_detail: bool) -> None:
    from stressplan.scenarios.display import table

    for role, listed in entries.items():
        if listed and not in_detail:
            rows = [
                (each["name"], ", ".join(each["problems"]), each["plugin"], each["summary"])
                for each in listed
            ]
            output.results.print(table([role, "for", "plugin", ""], rows))
            output.line()
        for entry in listed if in_detail else ():
            suits = f" for {', '.join(entry['problems'])}" if entry["problems"] else ""
            output.line(f"{entry['name']}: one of the {role}{suits}, from plugin {entry['plugin']}", "bold")
            output.line(entry["help"])
            if entry["options"]:
                output.line()
                columns = ["name", "default", "unit", "help"]
                rows = [tuple(option[column] for column in columns) for option in entry["options"]]
                output.results.print(table(["option", *columns[1:]], rows))
            output.line()
    if not in_detail:
        output.line("`stressplan list NAME` shows a component's options.", "dim")
