"""Seeded days like the paper's random instances: too many requests, of which a share may be cancelled."""

from __future__ import annotations

import math
import random

import attrs
import numpy as np

from stressplan.core import option
from stressplan.plugins.homecare.model import Caregiver, Day, LatenessSteps, Place, Visit

_OFFICE = "office"
_SHIFT = 480, 1020
_DURATIONS = 20, 30, 30, 45, 60
_STEPS = LatenessSteps(10.0, (0.8, 0.6, 0.4))


@attrs.frozen
class RequestGenerator:
    """The options under `problem.generate`."""

    patients: int = option("Number of patients, each with one request.", default=100, least=1, most=2000)
    caregivers: int = option("Number of caregivers.", default=4, least=1, most=200)
    doubtful: float = option("Share of the bookings that may be cancelled.", default=0.5, least=0, most=1)
    probability: float = option("The chance that such a booking stands.", default=0.5, least=0, most=1)
    preference: float = option(
        "Factor on a score when the patient's usual caregiver comes.", default=1.5, least=1, most=100
    )
    window: int = option("Length of a visit's window.", default=60, unit="min", least=0, most=480)
    width: float = option(
        "Time to cross the square that patients live in.", default=40, unit="min", above=0, most=1000
    )
    seed: int = option("The same seed gives the same day.", default=0, least=0)


def generate_requests(options: RequestGenerator) -> Day:
    """Shifts are from 08:00 to 17:00 at a central office. A visit may be three 10-minute steps late."""
    rng, reach = random.Random(options.seed), options.width / 2
    caregivers = [
        Caregiver(f"c{number + 1}", frozenset(), _OFFICE, _OFFICE, *_SHIFT)
        for number in range(options.caregivers)
    ]
    doubtful = set(rng.sample(range(options.patients), round(options.doubtful * options.patients)))
    homes, visits = {_OFFICE: (0.0, 0.0)}, []
    for number in range(options.patients):
        name, usual, score = f"p{number + 1}", rng.choice(caregivers).id, rng.randint(10, 40)
        homes[name] = round(rng.uniform(-reach, reach), 1), round(rng.uniform(-reach, reach), 1)
        opening = rng.randrange(_SHIFT[0], _SHIFT[1] - options.window - 45, 15)
        visit = Visit(
            name, name, "", rng.choice(_DURATIONS), opening, opening + options.window, usual=(usual,)
        )
        chance = options.probability if number in doubtful else 1.0
        visits.append(
            attrs.evolve(visit, score=score, scores={usual: score * options.preference}, probability=chance)
        )
    travel = np.ceil([[math.dist(one, other) for other in homes.values()] for one in homes.values()])
    places = tuple(map(Place, homes, homes.values()))
    return Day(places, travel, tuple(caregivers), tuple(visits), steps=_STEPS)
