"""Seeded days of a small agency: a town with villages, early and late shifts, and rounds at meal times."""

from __future__ import annotations

import math
import random
from typing import NamedTuple

import attrs
import numpy as np

from stressplan.core import option
from stressplan.plugins.homecare.model import Caregiver, Day, Location, Pair, Place, Visit
from stressplan.plugins.homecare.naming import visit_ids

_OFFICE = "office"
_BASIC, _NURSING, _THERAPY = "care", "nursing", "therapy"
_SHARES = {_BASIC: 0.72, _NURSING: 0.2, _THERAPY: 0.08}
_DURATIONS = {_BASIC: (30, 30, 45, 60), _NURSING: (15, 20, 30), _THERAPY: (45, 60)}
_SKILLS_IN_TURN = ((_BASIC, _NURSING), (_BASIC, _THERAPY), (_BASIC,))
_SHIFTS = ((420, 900), (750, 1230))
_ROUNDS = {480: 0.3, 600: 0.15, 720: 0.15, 870: 0.15, 1050: 0.25}
"""When windows tend to open, and how many of them."""
_ROUND_SPREAD, _FIRST_OPENING, _LAST_CLOSING = 40, 435, 1170
_VISITS_PER_CAREGIVER = 5
_VILLAGES, _SHARE_IN_TOWN = 4, 0.5
_MINUTES_PER_KM, _MINUTES_TO_PARK = 2.2, 3
_GAPS = ((0, 0), (0, 0), (30, 90))


@attrs.frozen
class DayGenerator:
    """The options under `problem.generate`."""

    patients: int = option("Number of patients.", default=30, least=1, most=2000)
    caregivers: int | None = option(
        "Number of caregivers; by default one for five visits.", default=None, least=1, most=1000
    )
    pairs: float = option("Share of the patients who need two caregivers.", default=0.15, least=0, most=1)
    window: int = option("Length of a visit's window.", default=60, unit="min", least=0, most=720)
    radius: float = option("How far out the villages lie.", default=8, unit="km", above=0, most=100)
    seed: int = option("The same seed gives the same day.", default=0, least=0)


class _Need(NamedTuple):
    patient: str
    skill: str
    duration: int
    opening: int


def generate_day(options: DayGenerator) -> Day:
    """Locations are in kilometres from the office. Every caregiver gives basic care, and some more."""
    rng = random.Random(options.seed)
    patients = [f"p{number}" for number in range(1, options.patients + 1)]
    spots = [(0.0, 0.0), *_homes(rng, options)]
    doubles = round(options.pairs * options.patients)
    count = options.caregivers or max(2, math.ceil((options.patients + doubles) / _VISITS_PER_CAREGIVER))
    caregivers = tuple(_caregiver(number) for number in range(count))
    doubled = set(rng.sample(patients, doubles if count > 1 else 0))

    needs: list[_Need] = []
    seconds = []
    for patient in patients:
        needs.append(_need(rng, patient, caregivers, options.window))
        if patient in doubled:
            seconds.append(len(needs))
            needs.append(needs[-1]._replace(skill=_BASIC))
    ids = visit_ids([(need.patient, need.skill) for need in needs])
    visits = [
        Visit(name, need.patient, need.skill, need.duration, need.opening, need.opening + options.window)
        for name, need in zip(ids, needs, strict=True)
    ]
    pairs = []
    for at in seconds:
        pairs.append(pair := Pair(ids[at - 1], ids[at], *rng.choice(_GAPS)))
        visits[at] = attrs.evolve(visits[at], latest=visits[at].latest + pair.min_gap)

    distance = np.array([[math.dist(one, other) for other in spots] for one in spots])
    travel = np.ceil(distance * _MINUTES_PER_KM + _MINUTES_TO_PARK) * (1 - np.eye(len(spots)))
    places = tuple(map(Place, [_OFFICE, *patients], spots))
    return Day(places, travel, caregivers, tuple(visits), tuple(pairs))


def _homes(rng: random.Random, options: DayGenerator) -> list[Location]:
    villages = []
    for number in range(_VILLAGES):
        angle, reach = math.tau * (number + rng.random()) / _VILLAGES, options.radius * rng.uniform(0.6, 1)
        villages.append((reach * math.cos(angle), reach * math.sin(angle)))
    homes = []
    for _ in range(options.patients):
        (x, y), spread = ((0.0, 0.0), 0.25) if rng.random() < _SHARE_IN_TOWN else (rng.choice(villages), 0.1)
        spread *= options.radius
        homes.append((round(rng.gauss(x, spread), 2), round(rng.gauss(y, spread), 2)))
    return homes


def _caregiver(number: int) -> Caregiver:
    skills = _SKILLS_IN_TURN[number // len(_SHIFTS) % len(_SKILLS_IN_TURN)]
    return Caregiver(f"c{number + 1}", frozenset(skills), _OFFICE, _OFFICE, *_SHIFTS[number % len(_SHIFTS)])


def _need(rng: random.Random, patient: str, caregivers: tuple[Caregiver, ...], window: int) -> _Need:
    """Only skills that somebody on duty has are asked for."""
    [usual] = rng.choices(list(_ROUNDS), list(_ROUNDS.values()))
    opening = 15 * round(rng.gauss(usual, _ROUND_SPREAD) / 15)
    opening = max(_FIRST_OPENING, min(opening, _LAST_CLOSING - window))
    on_duty = [each for each in caregivers if each.shift_start <= opening < each.shift_end - 60]
    offered = [skill for skill in _SHARES if skill == _BASIC or any(skill in each.skills for each in on_duty)]
    [skill] = rng.choices(offered, [_SHARES[skill] for skill in offered])
    return _Need(patient, skill, rng.choice(_DURATIONS[skill]), opening)
