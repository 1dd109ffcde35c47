"""The problem kind `shop`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, ClassVar

import attrs

from stressplan.core import (
    InputError,
    Network,
    Outcome,
    Past,
    Picture,
    Problem,
    Setting,
    Violation,
    option,
    parse,
)
from stressplan.plugins.shop import plots, replay
from stressplan.plugins.shop.check import check
from stressplan.plugins.shop.generate import ShopGenerator, generate_shop
from stressplan.plugins.shop.model import LARGEST_NUMBER, Job, Schedule, Shop, plain


@attrs.frozen
class ShopProblem(Problem[Shop, Schedule]):
    """Jobs whose tasks follow each other over machines that do one task at a time."""

    kind: ClassVar[str] = "shop"
    default_objectives: ClassVar[tuple[str, ...]] = ("makespan",)
    generator: ClassVar[type | None] = ShopGenerator

    due_factor: float | None = option(
        "Makes each job due this many times its own work after its release, rounded down.",
        default=None,
        least=0,
        most=1000,
    )
    due_dates: tuple[float, ...] = option(
        "A due date for each job in order, or one for all.", default=(), unit="time"
    )
    weights: tuple[float, ...] = option(
        "The cost of a unit of tardiness for each job in order, or one for all.", default=()
    )

    def __attrs_post_init__(self) -> None:
        if self.due_factor is not None and self.due_dates:
            raise InputError("give either due_factor or due_dates, not both", place="due_dates")
        for name, values in ("due_dates", self.due_dates), ("weights", self.weights):
            for at, value in enumerate(values):
                if not 0 <= value <= LARGEST_NUMBER:
                    cause = f"must be from 0 to {LARGEST_NUMBER:,}, not {value:g}"
                    raise InputError(cause, place=f"{name}.{at}")

    def generate(self, options: ShopGenerator) -> Shop:
        return generate_shop(options)

    def prepare(self, instance: Shop) -> Shop:
        if not isinstance(instance, Shop):
            raise InputError(f"expected a Shop, not a {type(instance).__name__}", place="instance")
        dues = _per_job(self.due_dates, "due_dates", [self._due(instance, job) for job in instance.jobs])
        weights = _per_job(self.weights, "weights", [job.weight for job in instance.jobs])
        jobs = zip(instance.jobs, dues, weights, strict=True)
        return attrs.evolve(instance, jobs=tuple(attrs.evolve(j, due=d, weight=w) for j, d, w in jobs))

    def describe(self, instance: Shop) -> str:
        jobs, machines = _counted(len(instance.jobs), "job"), _counted(len(instance.resources), "machine")
        return f"{jobs} on {machines}, {_counted(len(instance.tasks), 'task')}"

    def features(self, instance: Shop) -> frozenset[str]:
        return instance.features

    def default_solver(self, instance: Shop) -> str:
        return "cp-sat"

    def check(self, instance: Shop, plan: Schedule) -> Iterable[Violation]:
        return check(instance, plan)

    def dump_plan(self, instance: Shop, plan: Schedule) -> dict[str, Any]:
        return {
            "tasks": [
                {"id": t.id, "resources": list(t.resources), "start": plain(t.start), "end": plain(t.end)}
                for t in plan.tasks
            ]
        }

    def load_plan(self, instance: Shop, data: Mapping[str, Any]) -> Schedule:
        return parse(Schedule, data)

    def network(self, instance: Shop, plan: Schedule) -> Network:
        return replay.network(instance, plan)

    def freeze(self, instance: Shop, plan: Schedule, past: Past) -> Shop:
        return replay.freeze(instance, plan, past)

    def pictures(self, setting: Setting, outcome: Outcome | None = None) -> Sequence[Picture]:
        return [plots.gantt_chart(setting, outcome)]

    def _due(self, shop: Shop, job: Job) -> float | None:
        if self.due_factor is None:
            return job.due
        # As decimals, since in floats 1.15 * 100 rounds down to 114.
        return job.release + math.floor(Fraction(str(self.due_factor)) * Fraction(str(shop.work_of(job.id))))


def _per_job(given: Sequence[float], name: str, otherwise: list[Any]) -> list[Any]:
    if len(given) not in (0, 1, len(otherwise)):
        raise InputError(f"has {len(given)} values for {_counted(len(otherwise), 'job')}", place=name)
    return [given[at % len(given)] for at in range(len(otherwise))] if given else otherwise


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
