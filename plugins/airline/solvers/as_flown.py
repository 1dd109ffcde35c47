"""The rotations that the file holds."""

from __future__ import annotations

from typing import ClassVar

import attrs

from stressplan.core import Answer, InputError, Request, Solver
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
        return Answer("feasible", [request.instance.as_flown()])
