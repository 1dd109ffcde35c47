"""A small plugin that passes the kit: jobs queue for one machine. Faulty plugins spoil one part of it."""

import json
import random

import attrs

from stressplan.core import (
    FROZEN_PAST,
    Activity,
    Answer,
    Format,
    Network,
    Objective,
    Problem,
    Resource,
    Solver,
    Violation,
    hookimpl,
    option,
    parse,
)
from stressplan.core.host import ROLES


def plugin_of(*components):
    def hook(role):
        return hookimpl(lambda: [each for each in components if issubclass(each, role)])

    return type(
        "Plugin", (), {f"stressplan_{name}": staticmethod(hook(role)) for name, role in ROLES.items()}
    )()


@attrs.frozen
class Jobs:
    lengths: dict[str, float]
    now: float | None = None
    started: dict[str, tuple[float, float]] = attrs.field(factory=dict)


@attrs.frozen
class Order:
    jobs: tuple[str, ...]


@attrs.frozen
class RandomJobs:
    seed: int = option("The seed.", default=0)


@attrs.frozen
class Queue(Problem):
    """Jobs in some order."""

    kind = "queue"
    default_objectives = ("flow",)
    generator = RandomJobs

    def generate(self, options):
        return Jobs(dict(zip("abcdef", random.Random(options.seed).sample(range(1, 30), 6), strict=True)))

    def features(self, instance):
        return frozenset([] if instance.now is None else [FROZEN_PAST])

    def default_solver(self, instance):
        return "shortest-first"

    def check(self, instance, plan):
        if sorted(plan.jobs) != sorted(instance.lengths):
            yield Violation("once", "jobs", "each job must be there once")

    def dump_plan(self, instance, plan):
        return {"jobs": list(plan.jobs)}

    def load_plan(self, instance, data):
        return parse(Order, data)

    def network(self, instance, plan):
        activities, free = [], instance.now or 0
        for job in plan.jobs:
            start, end = instance.started.get(job, (free, free + instance.lengths[job]))
            activities.append(Activity(job, start, end - start))
            free = max(free, end)
        return Network(activities, [Resource("machine", plan.jobs)])

    def freeze(self, instance, plan, past):
        return Jobs(instance.lengths, past.now, dict(past.started))


@attrs.frozen
class Flow(Objective):
    """The sum of the ends."""

    kind = "flow"
    problems = ("queue",)
    vectorized = True

    def replayed(self, outcome):
        return outcome.end.sum(axis=-1)


def in_order(jobs, key):
    waiting = sorted(jobs.lengths.keys() - jobs.started.keys(), key=key)
    return Order((*sorted(jobs.started, key=jobs.started.get), *waiting))


def best_order(request):
    return in_order(request.instance, request.instance.lengths.get)


def worst_order(request):
    return in_order(request.instance, lambda job: -request.instance.lengths[job])


@attrs.frozen
class ShortestFirst(Solver):
    """Optimal for the flow."""

    kind = "shortest-first"
    problems = ("queue",)
    objectives = ("flow",)
    features = frozenset({FROZEN_PAST})

    def solve(self, request):
        plan = best_order(request)
        return Answer(
            "optimal", [plan], bound=request.problem.network(request.instance, plan).planned_end.sum()
        )


@attrs.frozen
class Lengths(Format):
    """A JSON object with each job's length."""

    kind = "lengths"
    problems = ("queue",)

    def recognises(self, source):
        return source.read_text().startswith("{")

    def read(self, source, problem):
        return parse(Jobs, {"lengths": source.read_json()})

    def write(self, instance, path):
        path.write_text(json.dumps(instance.lengths))


SOUND = (Queue, Flow, ShortestFirst, Lengths)
