"""Runs a solver so that one that never stops fails its check instead of hanging the tests."""

from __future__ import annotations

import threading
from concurrent.futures import Future, wait
from typing import Any

from stressplan.core import Request, Solution, Solver, solve
from stressplan.scenarios.conformance.rules import ConformanceError


def solve_within(
    seconds: float, solver: Solver[Any, Any], request: Request[Any, Any], fault: str
) -> Solution:
    """The checked solution or, once `seconds` have passed, a `ConformanceError` that says `fault`."""
    future: Future[Solution] = Future()

    def run() -> None:
        try:
            future.set_result(solve(solver, request))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    try:
        if not wait([future], seconds).done:
            raise ConformanceError(f"still running after {seconds:g} s, {fault}")
    finally:
        if not future.done():
            request.interrupt.set()
    return future.result()
