"""A week of home care and its plan. Times are minutes after midnight of a named day."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple, TypeAlias

import attrs

from stressplan.core import option

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
STEP = 15
LARGEST_COST = 10**9


class Window(NamedTuple):
    """A visit lies wholly inside it."""

    start: int
    end: int


Hours: TypeAlias = Mapping[str, Window]
"""By day. A day that is left out is closed."""


def daily(start: int, end: int, days: Iterable[str] = DAYS) -> Hours:
    return dict.fromkeys(days, Window(start, end))


def clock_time(minutes: float) -> str:
    hour, minute = divmod(minutes, 60)
    return f"{hour:02.0f}:{minute:02g}"


@attrs.frozen
class Employee:
    """A caregiver over the whole week."""

    id: str
    skills: frozenset[str]
    hours: Hours = attrs.field(hash=False)


@attrs.frozen
class Task:
    """Care that a patient wants on several days, at most once on each."""

    id: str
    patient: str
    skill: str
    """Empty if anyone can do it."""
    windows: Hours = attrs.field(hash=False)
    frequency_costs: tuple[float, ...]
    """The cost of 0, 1, 2 and so on visits, up to the wanted number."""
    duration_costs: Mapping[int, float] = attrs.field(hash=False)
    """The cost of a visit for each duration that is allowed."""
    preferences: Mapping[str, float] = attrs.field(factory=dict, kw_only=True, hash=False)
    """The cost of a visit by caregiver; 0 for those left out."""
    area: str = attrs.field(default="", kw_only=True)
    """A caregiver's day stays in one area. A task with none suits any."""

    @property
    def frequency(self) -> int:
        return len(self.frequency_costs) - 1

    def suits(self, caregiver: Employee) -> bool:
        return not self.skill or self.skill in caregiver.skills


def _weight(meaning: str, default: float = 1.0) -> float:
    weight: float = option(meaning, default=default, least=0, most=LARGEST_COST)
    return weight


@attrs.frozen
class Weights:
    """What each part counts for in `cost`. The defaults are those of Smet et al."""

    frequency: float = _weight("Of the frequency costs.", 10_000.0)
    duration: float = _weight("Of the duration costs.")
    preference: float = _weight("Of the preference costs.")
    idle: float = _weight("Of a minute between two visits of a caregiver's day.")
    spreading: float = _weight("Of a day too many or too few between two visits of a task.")


@attrs.frozen(slots=False)
class Week:
    """The instance of `home-care-week`."""

    caregivers: tuple[Employee, ...]
    tasks: tuple[Task, ...]
    apart: tuple[tuple[str, str], ...] = ()
    """Pairs of tasks that are too far apart for one caregiver's day, beyond what their areas say."""
    days: tuple[str, ...] = attrs.field(default=DAYS, kw_only=True)
    """From Monday on."""
    step: int = attrs.field(default=STEP, kw_only=True)
    """Starts and durations are multiples of it."""
    weights: Weights = attrs.field(factory=Weights, kw_only=True)
    remarks: tuple[str, ...] = attrs.field(default=(), kw_only=True, eq=False)
    """What the reader made of untidy input."""

    @cached_property
    def task(self) -> dict[str, Task]:
        return {each.id: each for each in self.tasks}

    @cached_property
    def caregiver(self) -> dict[str, Employee]:
        return {each.id: each for each in self.caregivers}


@attrs.frozen
class PlannedVisit:
    task: str
    day: str
    caregiver: str
    start: float
    end: float

    @property
    def id(self) -> str:
        return f"{self.task}/{self.day}"


@attrs.frozen
class WeekPlan:
    visits: tuple[PlannedVisit, ...]

    def rounds(self) -> dict[tuple[str, str], list[PlannedVisit]]:
        """By caregiver and day, the visits in order."""
        rounds: dict[tuple[str, str], list[PlannedVisit]] = {}
        for visit in sorted(self.visits, key=lambda each: each.start):
            rounds.setdefault((visit.caregiver, visit.day), []).append(visit)
        return rounds
