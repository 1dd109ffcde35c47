"""A shop as a CP-SAT model: variables, constraints and objectives, each apart."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

import attrs
from ortools.sat.python import cp_model

from stressplan.core import InputError, Objective
from stressplan.plugins.shop.objectives import Makespan, WeightedTardiness, due_dates
from stressplan.plugins.shop.solvers.workload import Workload

_SCALES = (1, 10, 100, 1000)
_NOISE = 1e-7
_LARGEST_INTEGER = 2**61


@attrs.frozen
class Grid:
    """Turns numbers into the integers that CP-SAT needs, at `scale` steps to the unit."""

    scale: int
    is_exact: bool

    @classmethod
    def fitting(cls, numbers: Iterable[float]) -> Grid:
        """The coarsest decimal grid that holds all the numbers, or else the finest."""
        distinct = set(numbers)
        for scale in _SCALES:
            if all(abs(number * scale - round(number * scale)) <= _NOISE for number in distinct):
                return cls(scale, is_exact=True)
        return cls(_SCALES[-1], is_exact=False)

    def up(self, number: float) -> int:
        return math.ceil(number * self.scale - _NOISE)

    def down(self, number: float) -> int:
        return math.floor(number * self.scale + _NOISE)


class Variables:
    """A start and an interval for each task of the workload."""

    def __init__(self, model: cp_model.CpModel, work: Workload) -> None:
        dues = (job.due for job in work.shop.jobs if job.due is not None)
        self.grid = Grid.fitting([*work.head, *work.duration, *dues])
        self.size = [self.grid.up(duration) for duration in work.duration]
        self.earliest = [self.grid.up(head) for head in work.head]
        self.horizon = max(self.earliest) + sum(self.size)
        """No left-shifted plan ends later."""
        self.start = [
            model.new_int_var(earliest, self.horizon - size, task.id)
            for task, earliest, size in zip(work.tasks, self.earliest, self.size, strict=True)
        ]
        self.interval = [
            model.new_fixed_size_interval_var(start, size, "")
            for start, size in zip(self.start, self.size, strict=True)
        ]

    def end(self, task: int) -> cp_model.LinearExprT:
        return self.start[task] + self.size[task]

    @property
    def rounding(self) -> float:
        """The most by which rounding to the grid can make a task late."""
        return 0 if self.grid.is_exact else (len(self.start) + 2) / self.grid.scale


@attrs.frozen
class Constraints:
    """One method for each family of constraints."""

    model: cp_model.CpModel
    work: Workload
    variables: Variables

    def add_all(self) -> None:
        self.tasks_follow_their_predecessors()
        self.machines_do_one_task_at_a_time()

    def tasks_follow_their_predecessors(self) -> None:
        for task, predecessors in enumerate(self.work.predecessors):
            for before in predecessors:
                self.model.add(self.variables.start[task] >= self.variables.end(before))

    def machines_do_one_task_at_a_time(self) -> None:
        # CP-SAT also keeps an interval of size 0 from lying strictly inside another, which is our rule.
        for tasks in self.work.users:
            if len(tasks) > 1:
                self.model.add_no_overlap(self.variables.interval[task] for task in tasks)


@attrs.frozen
class Peak:
    """A variable that is at least `floor`, and at least each task's end minus `offset`."""

    variable: cp_model.IntVar
    tasks: Sequence[int]
    offset: int
    floor: int


@attrs.frozen
class Goal:
    """An objective as a weighted sum of peaks, in units of 1 / `scale`."""

    terms: Sequence[tuple[int, Peak]]
    scale: int
    rounding: float
    """The most by which the model can overrate a plan."""

    @property
    def expression(self) -> cp_model.LinearExpr:
        return cp_model.LinearExpr.weighted_sum(
            [peak.variable for _, peak in self.terms], [weight for weight, _ in self.terms]
        )

    def true_bound(self, model_bound: float) -> float:
        return model_bound / self.scale - self.rounding


@attrs.frozen
class Goals:
    """One method for each objective."""

    model: cp_model.CpModel
    work: Workload
    variables: Variables

    def add(self, objective: Objective) -> Goal:
        methods: dict[str, Callable[[], Goal]] = {
            Makespan.kind: self.makespan,
            WeightedTardiness.kind: self.weighted_tardiness,
        }
        return methods[objective.kind]()

    def makespan(self) -> Goal:
        last = [task.id for task in self.work.shop.tasks if not self.work.shop.successors[task.id]]
        return Goal([(1, self._latest_end(last, 0))], self.variables.grid.scale, self.variables.rounding)

    def weighted_tardiness(self) -> Goal:
        shop, variables = self.work.shop, self.variables
        dated = due_dates(shop)
        weights = Grid.fitting(job.weight for job, _ in dated)
        terms = [
            (weights.down(job.weight), self._latest_end([t.id for t in shop.final_tasks_of[job.id]], due))
            for job, due in dated
        ]
        if sum(weight * max(variables.horizon, peak.floor) for weight, peak in terms) > _LARGEST_INTEGER:
            raise InputError("weights times durations are too large for CP-SAT; use larger units")
        rounding = variables.rounding * sum(job.weight for job, _ in dated)
        return Goal(terms, variables.grid.scale * weights.scale, rounding)

    def _latest_end(self, names: Sequence[str], after: float) -> Peak:
        """How long after a time the last of some tasks ends, or 0."""
        variables, started = self.variables, self.work.shop.started
        offset = variables.grid.down(after)
        floor = max([0, *(variables.grid.down(started[n].end) - offset for n in names if n in started)])
        tasks = [self.work.number[name] for name in names if name not in started]
        peak = self.model.new_int_var(floor, max(floor, variables.horizon - offset), "")
        for task in tasks:
            self.model.add(peak >= variables.end(task) - offset)
        return Peak(peak, tasks, offset, floor)


class ShopModel:
    """The whole model, with a goal for each objective."""

    def __init__(self, work: Workload, objectives: Sequence[Objective]) -> None:
        self.work = work
        self.model = cp_model.CpModel()
        self.variables = Variables(self.model, work)
        Constraints(self.model, work, self.variables).add_all()
        self.goals = [Goals(self.model, work, self.variables).add(objective) for objective in objectives]

    def improve_on(self, starts: Sequence[float], rank: int) -> None:
        """Minimise the goal of this rank from a plan, losing nothing on this goal or on earlier ones."""
        variables, work = self.variables, self.work
        spans = work.spans(starts, work.duration)
        on_grid = work.left_shifted(spans, head=variables.earliest, duration=variables.size)
        self.model.clear_hints()  # type: ignore[no-untyped-call]
        for variable, start in zip(variables.start, on_grid, strict=True):
            self.model.add_hint(variable, int(start))
        for at, goal in enumerate(self.goals):
            value = 0
            for weight, peak in goal.terms:
                ends = (int(on_grid[task]) + variables.size[task] - peak.offset for task in peak.tasks)
                height = max([peak.floor, *ends])
                self.model.add_hint(peak.variable, height)
                value += weight * height
            if at <= rank:
                self.model.add(goal.expression <= value)
        self.model.minimize(self.goals[rank].expression)
