"""Seeded weeks after section 4.1 and Table 1 of Smet et al.; docs/home-care-week.md has what we added."""

from __future__ import annotations

import random
from typing import Literal, NamedTuple

import attrs

from stressplan.core import option
from stressplan.plugins.homecare.week.model import DAYS, Employee, Task, Week, Window, daily

_STEP = 15
_START, _END, _DEVIATIONS = 9 * 60, 17 * 60, (-30, -15, 0, 15, 30)
_URGENCIES = (1, 2, 3)
_SHARE_OF_PREFERENCE_COST = {0: 0.2, 5: 0.3, 10: 0.3, 30: 0.2}
_SHARE_OF_WINDOW = {"any": 0.5, "early": 0.2, "midday": 0.1, "late": 0.2}
_NARROWEST_WINDOW = 240


class _Class(NamedTuple):
    """The means of Table 1."""

    tasks_a_caregiver: int
    frequency: float
    shortest: float
    preferred: float


_CLASSES = {
    ("A", "long"): _Class(4, 3.1, 150, 300),
    ("A", "medium"): _Class(6, 4.1, 75, 150),
    ("A", "short"): _Class(10, 5.2, 37, 71),
    ("B", "long"): _Class(4, 4, 150, 330),
    ("B", "medium"): _Class(6, 5, 75, 180),
    ("B", "short"): _Class(10, 6, 37, 90),
}


@attrs.frozen
class WeekGenerator:
    """The options under `problem.generate`."""

    caregivers: int = option("Number of caregivers.", default=5, least=1, most=200)
    length: Literal["long", "medium", "short"] = option(
        "Tasks are long, medium or short, which gives 4, 6 or 10 of them a caregiver.", default="medium"
    )
    staffing: Literal["A", "B"] = option("Demand is 1.1 (A) or 1.6 (B) times the hours.", default="A")
    skill_level: float = option(
        "The share of caregivers who are qualified for each task.", default=0.7, above=0, most=1
    )
    areas: int = option("Number of areas that no caregiver's day may mix.", default=1, least=1, most=200)
    seed: int = option("The same seed gives the same week.", default=0, least=0)


def generate_week(options: WeekGenerator) -> Week:
    rng, means = random.Random(options.seed), _CLASSES[options.staffing, options.length]
    skills: dict[str, set[str]] = {f"C{number + 1}": set() for number in range(options.caregivers)}
    tasks = []
    for number in range(1, 1 + means.tasks_a_caregiver * options.caregivers):
        qualified = rng.sample(list(skills), max(1, _rounded(rng, options.skill_level * len(skills))))
        for name in qualified:
            skills[name].add(f"S{number}")
        area = f"A{rng.randint(1, options.areas)}" if options.areas > 1 else ""
        tasks.append(_task(rng, number, means, qualified, area))
    caregivers = tuple(
        Employee(name, frozenset(own), {day: _shift(rng) for day in DAYS}) for name, own in skills.items()
    )
    return Week(caregivers, tuple(tasks), step=_STEP)


def _task(rng: random.Random, number: int, means: _Class, qualified: list[str], area: str) -> Task:
    spread = 0 if means.frequency == int(means.frequency) else rng.randint(-1, 1)
    frequency = _rounded(rng, means.frequency) + spread
    size = rng.uniform(0.85, 1.15)
    shortest, preferred = (_rounded(rng, size * mean / _STEP) for mean in (means.shortest, means.preferred))
    urgency, slack = rng.choice(_URGENCIES), max(1, preferred - shortest)
    # Each further step that is cut hurts more; the deepest cut costs `urgency` a minute.
    duration_costs = {
        (preferred - cut) * _STEP: float(round(urgency * cut * _STEP * (1 + cut / slack) / 2))
        for cut in range(preferred - shortest, -1, -1)
    }
    costs, shares = zip(*_SHARE_OF_PREFERENCE_COST.items(), strict=True)
    drawn = zip(qualified, rng.choices(costs, shares, k=len(qualified)), strict=True)
    return Task(
        f"T{number}",
        f"P{number}",
        f"S{number}",
        daily(*_window(rng, preferred * _STEP)),
        tuple(float(missing) for missing in range(frequency, -1, -1)),
        duration_costs,
        preferences={name: float(cost) for name, cost in drawn if cost},
        area=area,
    )


def _window(rng: random.Random, preferred: int) -> Window:
    first, last = _START + min(_DEVIATIONS), _END + max(_DEVIATIONS)
    width = max(_NARROWEST_WINDOW, preferred + 60)
    middle = first + (last - first - width) // (2 * _STEP) * _STEP
    windows = {
        "any": Window(first, last),
        "early": Window(first, first + width),
        "midday": Window(middle, middle + width),
        "late": Window(last - width, last),
    }
    return windows[rng.choices(list(_SHARE_OF_WINDOW), list(_SHARE_OF_WINDOW.values()))[0]]


def _shift(rng: random.Random) -> Window:
    return Window(_START + rng.choice(_DEVIATIONS), _END + rng.choice(_DEVIATIONS))


def _rounded(rng: random.Random, value: float) -> int:
    """Up or down at random, so that the mean is kept."""
    return int(value + rng.random())
