"""Seeded make-to-order shops that look more like a factory than the uniform benchmarks do."""

from __future__ import annotations

import math
import random

import attrs

from stressplan.core import option
from stressplan.plugins.shop.model import Route, Shop, job_shop

_SHARE_OF_MACHINES_VISITED = 0.8
_ROUTE_DISORDER = 0.35
"""How far a step strays from its machine's place in the general flow, as a share of the whole flow."""
_MACHINE_SPREAD, _LOT_SPREAD, _STEP_SPREAD = 0.15, 0.3, 0.4
_DUE_SPREAD = 0.2
_SHARE_OF_WEIGHT = {4: 0.2, 2: 0.6, 1: 0.2}


@attrs.frozen
class ShopGenerator:
    """The options under `problem.generate`."""

    jobs: int = option("Number of jobs.", default=10, least=1, most=10_000)
    machines: int = option("Number of machines.", default=5, least=1, most=200)
    mean_duration: float = option("Mean duration of a task.", default=30, unit="min", least=1, most=10_000)
    release_window: int = option(
        "Jobs arrive at random from 0 up to this time.", default=0, unit="min", least=0, most=10**8
    )
    allowance: float = option(
        "Mean time from a job's release to its due date, as a multiple of its work.",
        default=2,
        above=0,
        most=100,
    )
    seed: int = option("The same seed gives the same shop.", default=0, least=0)


def generate_shop(options: ShopGenerator) -> Shop:
    """Routes follow a loose common flow; some machines are slow, some lots large, and some orders urgent."""
    rng = random.Random(options.seed)
    typical = [options.mean_duration * _around_one(rng, _MACHINE_SPREAD) for _ in range(options.machines)]
    shop = job_shop([_route(rng, typical) for _ in range(options.jobs)], options.machines)
    jobs = []
    for job in shop.jobs:
        release = rng.randint(0, options.release_window)
        allowed = options.allowance * _around_one(rng, _DUE_SPREAD) * shop.work_of(job.id)
        [weight] = rng.choices(list(_SHARE_OF_WEIGHT), list(_SHARE_OF_WEIGHT.values()))
        jobs.append(attrs.evolve(job, release=release, due=release + math.ceil(allowed), weight=weight))
    return attrs.evolve(shop, jobs=tuple(jobs), unit="min")


def _route(rng: random.Random, typical: list[float]) -> Route:
    machines = range(len(typical))
    visited = [each for each in machines if rng.random() < _SHARE_OF_MACHINES_VISITED] or [
        rng.choice(machines)
    ]
    visited.sort(key=lambda machine: rng.gauss(machine / len(typical), _ROUTE_DISORDER))
    lot = _around_one(rng, _LOT_SPREAD)
    return [(each, max(1, round(typical[each] * lot * _around_one(rng, _STEP_SPREAD)))) for each in visited]


def _around_one(rng: random.Random, spread: float) -> float:
    """A lognormal factor with mean 1."""
    return rng.lognormvariate(-(spread**2) / 2, spread)
