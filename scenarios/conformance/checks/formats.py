"""What is asked of a file format."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

from stressplan.core import Format, InputError, Source
from stressplan.scenarios.conformance.cases import Case
from stressplan.scenarios.conformance.damage import require_input_errors
from stressplan.scenarios.conformance.rules import (
    Attempt,
    ConformanceError,
    Rule,
    Untestable,
    require,
    require_same,
)

Tried: TypeAlias = Attempt[Format[Any]]


def accept(reader: Format[Any], case: Case) -> Format[Any]:
    with _example_file(Attempt(reader, case)):
        return reader


def recognises_its_files(tried: Tried) -> None:
    with _example_file(tried) as source:
        require(
            tried.component.recognises(source),
            "`recognises` says no to a file of its own, so users would have to name the format.",
        )


def file_round_trips(tried: Tried) -> None:
    writer, case = tried.component, tried.case
    remedy = "`read` must undo `write`; raise InputError for an instance that the format cannot hold."
    with TemporaryDirectory() as folder:
        first, second = Path(folder, "first"), Path(folder, "second")
        try:
            writer.write(case.instance, first)
        except InputError as error:
            raise Untestable(f"it can write no example ({error})") from error
        once = _read(tried, Source(first))
        writer.write(once, second)
        require_same(
            once, _read(tried, Source(second)), "an instance changes each time it is written", remedy
        )
    # A benchmark format may have no room for due dates or units, but the work itself must survive.
    plan = case.problem.load_plan(once, case.document(case.setting.plan))
    for violation in case.problem.check(once, plan):
        raise ConformanceError(f"a valid plan does not fit the instance read back ({violation}). {remedy}")
    networks = case.setting.network, case.problem.network(once, plan)
    before, after = ({each.id: (each.start, each.end) for each in network.activities} for network in networks)
    require_same(before, after, "a plan runs differently on the instance read back", remedy)


def bad_file_is_an_input_error(tried: Tried) -> None:
    def read(damaged: Source) -> None:
        tried.component.recognises(damaged)
        _read(tried, damaged)

    with _example_file(tried) as source:
        require_input_errors(source, read)


def _read(tried: Tried, source: Source) -> Any:
    problem = tried.case.problem
    return problem.prepare(tried.component.read(source, problem))


@contextmanager
def _example_file(tried: Tried) -> Iterator[Source]:
    """The example's own file if it is in this format, or else the instance as the format writes it."""
    reader, given = tried.component, tried.case.input
    if given.source and (
        given.format.kind == reader.kind if given.format else reader.recognises(given.source)
    ):
        _read(tried, given.source)
        yield given.source
        return
    with TemporaryDirectory() as folder:
        path = Path(folder, "example")
        reader.write(tried.case.instance, path)
        yield Source(path)


RULES = [
    Rule(recognises_its_files),
    Rule(file_round_trips, when=lambda reader: reader.write is not Format.write, required=True),
    Rule(bad_file_is_an_input_error),
]
