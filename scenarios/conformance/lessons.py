"""A fitter, paired with records to learn from."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

import attrs

from stressplan.core import Findings, Fitter, Format, InputError, Source
from stressplan.scenarios.conformance.cases import Case
from stressplan.scenarios.conformance.rules import require


@attrs.frozen(slots=False, eq=False)
class Lesson:
    fitter: Fitter
    given: Sequence[Source] = ()
    written: tuple[Format[object], Case] | None = None
    """An instance that stands in for given files, and the format in which to write it."""

    def __str__(self) -> str:
        records = self.written[1] if self.written else ", ".join(str(each.path) for each in self.given)
        return f"{self.fitter!r} on {records}"

    @contextmanager
    def records(self) -> Iterator[Sequence[Source]]:
        if self.written is None:
            yield self.given
            return
        writer, case = self.written
        with TemporaryDirectory() as folder:
            path = Path(folder, "records")
            writer.write(case.instance, path)
            yield [Source(path)]

    @cached_property
    def model(self) -> Findings:
        with self.records() as sources:
            return self.fitter.fit(sources)


def lessons_of(
    fitters: Sequence[Fitter], records: Sequence[Sequence[Source]], cases: Sequence[Case]
) -> list[Lesson]:
    """One for each example: on its own records, or else on the first instance that it can learn from."""
    lessons = []
    for fitter, given in zip(fitters, records, strict=True):
        refusals = ""
        for lesson in [Lesson(fitter, given)] if given else _from_instances(fitter, cases):
            try:
                lesson.model  # noqa: B018 - fits, once
            except InputError as error:
                refusals += f"\n  {lesson}: {error}"
            else:
                lessons.append(lesson)
                break
        else:
            example = f'fitters=[{{"kind": "{fitter.kind}", "records": [...]}}]'
            require(False, f"has no records that it can learn from. Pass {example}.{refusals}")
    return lessons


def _from_instances(fitter: Fitter, cases: Sequence[Case]) -> Iterator[Lesson]:
    for case in cases:
        with suppress(InputError):  # the problem's own checks report a faulty example
            if case.input.source:
                yield Lesson(fitter, [case.input.source])
                continue
            for writer in case.examples.usable(Format, case.problem.kind):
                yield Lesson(fitter, written=(writer, case))
