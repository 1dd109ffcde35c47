"""Objectives that only rotations have. Those on delay suit any problem and are defined elsewhere."""

from __future__ import annotations

import itertools
from typing import ClassVar

import attrs

from stressplan.core import Objective, Setting
from stressplan.plugins.airline.model import Rotations


@attrs.frozen
class AircraftUsed(Objective):
    """The number of aircraft that fly."""

    kind: ClassVar[str] = "aircraft-used"
    problems: ClassVar[tuple[str, ...]] = ("aircraft-rotations",)

    def planned(self, setting: Setting) -> float:
        return sum(bool(flights) for flights in setting.plan.rotations.values())


@attrs.frozen
class ChangedTurns(Objective):
    """The number of connections between flights that are not in the rotations of the file."""

    kind: ClassVar[str] = "changed-turns"
    problems: ClassVar[tuple[str, ...]] = ("aircraft-rotations",)

    def planned(self, setting: Setting) -> float:
        return len(_connections(setting.plan) - _connections(setting.instance.as_flown()))


def _connections(plan: Rotations) -> set[tuple[str, str]]:
    return {pair for flights in plan.rotations.values() for pair in itertools.pairwise(flights)}
