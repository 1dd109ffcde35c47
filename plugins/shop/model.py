"""What a shop and a plan for it consist of. docs/shop.md gives the rules that a plan must keep."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias

import attrs

from stressplan.core import FROZEN_PAST, InputError, unknown

SEVERAL_MODES = "several-modes"
"""The feature of a shop in which some task can be done in more than one way."""

LARGEST_NUMBER = 10**9
"""Beyond this, a float cannot tell apart two times that differ by the tolerance."""

Spans: TypeAlias = Mapping[str, tuple[float, float]]
"""The start and end of tasks, by id."""


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


@attrs.frozen
class Job:
    """An order. None of its tasks starts before `release`; each unit of time after `due` costs `weight`."""

    id: str
    release: float = attrs.field(default=0, kw_only=True)
    due: float | None = attrs.field(default=None, kw_only=True)
    weight: float = attrs.field(default=1, kw_only=True)


@attrs.frozen
class Mode:
    """One way to do a task: it holds all of `resources` for `duration`."""

    duration: float
    resources: tuple[str, ...] = attrs.field(converter=_names)


@attrs.frozen
class Task:
    """One step of a job, done in exactly one of its modes."""

    id: str
    job: str
    modes: tuple[Mode, ...]


@attrs.frozen
class Resource:
    """A machine, which does one task at a time."""

    id: str


@attrs.frozen
class Precedence:
    """The task `after` needs the result of the task `before`."""

    before: str
    after: str


@attrs.frozen
class ScheduledTask:
    """A task in a plan. It holds its resources from `start` up to, but not including, `end`."""

    id: str
    resources: tuple[str, ...]
    start: float
    end: float


@attrs.frozen
class Schedule:
    """A plan for a shop. It is valid only if the checker says so."""

    tasks: tuple[ScheduledTask, ...]


@attrs.frozen
class Progress:
    """How far the work has come in the middle of a replay."""

    now: float
    started: Mapping[str, ScheduledTask] = attrs.field(factory=dict, hash=False)
    """As they really ran, so not always for their planned duration."""
    unavailable: Mapping[str, float] = attrs.field(factory=dict, hash=False)
    """When each resource that is out of use is expected back."""


@attrs.frozen
class Shop:
    """An instance. Making one that contradicts itself raises an `InputError`."""

    jobs: tuple[Job, ...]
    tasks: tuple[Task, ...]
    resources: tuple[Resource, ...]
    precedences: tuple[Precedence, ...] = ()
    unit: str = attrs.field(default="", kw_only=True)
    """The unit of time, if it is known."""
    progress: Progress | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        for faults in self._naming_faults, self._number_faults, self._cycles:
            for place, cause in faults():
                raise InputError(cause, place=place)

    @property
    def features(self) -> frozenset[str]:
        used = {
            SEVERAL_MODES: any(len(task.modes) > 1 for task in self.tasks),
            FROZEN_PAST: self.progress is not None,
        }
        return frozenset(feature for feature, is_used in used.items() if is_used)

    @property
    def started(self) -> Mapping[str, ScheduledTask]:
        return self.progress.started if self.progress else {}

    @cached_property
    def job(self) -> dict[str, Job]:
        return {job.id: job for job in self.jobs}

    @cached_property
    def task(self) -> dict[str, Task]:
        return {task.id: task for task in self.tasks}

    @cached_property
    def tasks_of(self) -> dict[str, list[Task]]:
        """Each job's tasks."""
        members: dict[str, list[Task]] = {job.id: [] for job in self.jobs}
        for task in self.tasks:
            members[task.job].append(task)
        return members

    @cached_property
    def final_tasks_of(self) -> dict[str, list[Task]]:
        """Each job's tasks that no other of its tasks follows."""
        return {
            job: [task for task in tasks if all(self.task[n].job != job for n in self.successors[task.id])]
            for job, tasks in self.tasks_of.items()
        }

    @cached_property
    def predecessors(self) -> dict[str, list[str]]:
        before: dict[str, list[str]] = {task.id: [] for task in self.tasks}
        for precedence in self.precedences:
            before[precedence.after].append(precedence.before)
        return before

    @cached_property
    def successors(self) -> dict[str, list[str]]:
        after: dict[str, list[str]] = {task.id: [] for task in self.tasks}
        for precedence in self.precedences:
            after[precedence.before].append(precedence.after)
        return after

    @cached_property
    def precedence_order(self) -> tuple[str, ...]:
        """The tasks as listed, except that each comes after its predecessors."""
        position = {task.id: at for at, task in enumerate(self.tasks)}
        awaited = {name: len(before) for name, before in self.predecessors.items()}
        free = [position[name] for name, count in awaited.items() if not count]
        order = []
        while free:
            order.append(self.tasks[heapq.heappop(free)].id)
            for name in self.successors[order[-1]]:
                awaited[name] -= 1
                if not awaited[name]:
                    heapq.heappush(free, position[name])
        return tuple(order)

    def work_of(self, job: str) -> float:
        """The sum of the job's durations, each in its quickest mode."""
        return sum(min(mode.duration for mode in task.modes) for task in self.tasks_of[job])

    def working_order(self, spans: Spans) -> list[str]:
        """All tasks: those that have started first, then by start, by end, and in precedence order.

        No task comes before a predecessor, whatever the spans say, so resources that follow this order
        never wait for each other in a cycle. Tasks without a span come last.
        """
        started, never = self.started, (float("inf"), float("inf"))
        keys: dict[str, tuple[bool, tuple[float, float]]] = {}
        for name in self.precedence_order:
            own = (name not in started, spans.get(name, never))
            keys[name] = max([own, *(keys[before] for before in self.predecessors[name])])
        return sorted(keys, key=keys.__getitem__)

    def _naming_faults(self) -> Iterator[tuple[str, str]]:
        for what, members in ("job", self.jobs), ("task", self.tasks), ("resource", self.resources):
            counts = Counter(member.id for member in members)
            yield from ((f"{what} {name}", "is listed twice") for name, count in counts.items() if count > 1)
        resources = {resource.id for resource in self.resources}
        for task in self.tasks:
            if task.job not in self.job:
                yield f"task {task.id}", unknown("job", task.job, self.job)
            if not task.modes:
                yield f"task {task.id}", "has no mode"
            for mode in task.modes:
                for name in mode.resources:
                    if name not in resources:
                        yield f"task {task.id}", unknown("resource", name, resources)
                    if mode.resources.count(name) > 1:
                        yield f"task {task.id}", f"needs {name} twice"
        for precedence in self.precedences:
            for name in precedence.before, precedence.after:
                if name not in self.task:
                    yield "precedences", unknown("task", name, self.task)

    def _number_faults(self) -> Iterator[tuple[str, str]]:
        numbers = [("task", task.id, "duration", mode.duration) for task in self.tasks for mode in task.modes]
        for job in self.jobs:
            own = {"release": job.release, "due date": job.due or 0, "weight": job.weight}
            numbers += [("job", job.id, what, value) for what, value in own.items()]
        for kind, name, what, value in numbers:
            if not 0 <= value <= LARGEST_NUMBER:
                yield f"{kind} {name}", f"the {what} must be from 0 to {LARGEST_NUMBER:,}, not {value:g}"

    def _cycles(self) -> Iterator[tuple[str, str]]:
        if stuck := self.task.keys() - set(self.precedence_order):
            # Each stuck task has a stuck predecessor, so walking back must come round.
            trail = [min(stuck)]
            while (before := min(stuck.intersection(self.predecessors[trail[-1]]))) not in trail:
                trail.append(before)
            cycle = [before, *reversed(trail[trail.index(before) :])]
            yield "precedences", f"these tasks wait for each other: {' -> '.join(cycle)}"


Route: TypeAlias = Sequence[tuple[int, float]]
"""A job's steps in order, each a machine's number and a duration."""


def job_shop(routes: Sequence[Route], machines: int) -> Shop:
    """A classic job shop: step k of job j is the task `Jj.k`, and machines are `M0`, `M1` and so on."""
    return Shop(
        jobs=tuple(Job(f"J{job}") for job in range(len(routes))),
        tasks=tuple(
            Task(f"J{job}.{step}", f"J{job}", (Mode(duration, f"M{machine}"),))
            for job, route in enumerate(routes)
            for step, (machine, duration) in enumerate(route)
        ),
        resources=tuple(Resource(f"M{machine}") for machine in range(machines)),
        precedences=tuple(
            Precedence(f"J{job}.{step - 1}", f"J{job}.{step}")
            for job, route in enumerate(routes)
            for step in range(1, len(route))
        ),
    )


def plain(number: float) -> float:
    """A whole number as an `int`, so that it is written without a decimal point."""
    return int(number) if number == int(number) else float(number)
