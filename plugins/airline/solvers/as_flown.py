"""The rotations that the file holds."""

from __future__ import annotations

from typing import ClassVar

import attrs

from stressplan.core import Answer, InputError, Request, Solver
from stressplan.plugins.airline.check import check_rotations
from stressplan.plugins.airline.model import Operation, Rotations


@attrs.frozen
class AsFlown(Solver[Operation, Rotations]):
    """The rotations in the file: each tail's flights in order of scheduled departure."""

    kind: ClassVar[str] = "as-flown"
    problems: ClassVar[tuple[str, ...]] = ("aircraft-rotations",)

    def solve(self, request: Request[Operation, Rotations]) -> Answer[Rotations]:
        if not request.instance.flown:
            raise InputError(
                "the flights have no tails; the solver 'fewest-aircraft' builds rotations for them"
            )
        return Answer("feasible", [recorded_plan(request.instance)])


def recorded_plan(operation: Operation) -> Rotations:
    """The file's rotations. If they break a strict rule, the mistake is the file's and not a solver's."""
    plan = operation.as_flown()
    for violation in check_rotations(operation, plan) if operation.strict else ():
        raise InputError(f"the rotations in the flights' file break a rule (problem.strict): {violation}")
    return plan
