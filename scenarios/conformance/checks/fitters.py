"""What is asked of a fitter."""

from __future__ import annotations

import json
from typing import Any

from stressplan.core import Findings, InputError, Source
from stressplan.scenarios.conformance.damage import require_input_errors
from stressplan.scenarios.conformance.lessons import Lesson
from stressplan.scenarios.conformance.rules import ConformanceError, Rule, Untestable, require, require_same
from stressplan.scenarios.files import to_json


def recognises_its_records(lesson: Lesson) -> None:
    with lesson.records() as sources:
        require(
            lesson.fitter.recognises(sources[0]),
            "`recognises` says no to records that it can fit, so users would have to name the fitter.",
        )


def model_can_be_saved(lesson: Lesson) -> None:
    version = _shown(lesson.model, "fit").get("format_version")
    require(
        type(version) is int and version >= 1,
        "the model needs a `format_version`, counted from 1, so that a later release can tell old files.",
    )


def fit_repeats(lesson: Lesson) -> None:
    with lesson.records() as sources:
        again = lesson.fitter.fit(sources)
    first, second = _shown(lesson.model, "fit"), _shown(again, "fit")
    require_same(first, second, "the same records give another model", "Take a `seed` as an option.")


def backtest_repeats(lesson: Lesson) -> None:
    with lesson.records() as sources:
        try:
            first, second = (_shown(lesson.fitter.backtest(sources), "backtest") for _ in range(2))
        except InputError as error:
            raise Untestable(f"its example records allow no backtest ({error})") from error
    require_same(first, second, "the same records give another backtest", "Take a `seed` as an option.")


def bad_records_are_an_input_error(lesson: Lesson) -> None:
    def fit(damaged: Source) -> None:
        lesson.fitter.recognises(damaged)
        lesson.fitter.fit([damaged])

    with lesson.records() as sources:
        require_input_errors(sources[0], fit)


def _shown(findings: Findings, method: str) -> Any:
    """The document as it comes back from its file, if the command could print both it and the summary."""
    require(isinstance(findings, Findings), f"`{method}` must return Findings(document, summary).")
    require(findings.summary, f"`{method}` gives no summary, so the command would print nothing.")
    for part in findings.summary:
        require(
            isinstance(part, str) or len({len(row) for row in part}) == 1,
            f"a table in the summary of `{method}` has rows of different lengths.",
        )
    try:
        return json.loads(to_json(dict(findings.document)))
    except (TypeError, ValueError) as error:
        raise ConformanceError(f"the document of `{method}` is not JSON: {error}.") from error


RULES = [
    Rule(recognises_its_records),
    Rule(model_can_be_saved),
    Rule(fit_repeats, after=[model_can_be_saved]),
    Rule(backtest_repeats, when=lambda fitter: fitter.can_backtest()),
    Rule(bad_records_are_an_input_error),
]
