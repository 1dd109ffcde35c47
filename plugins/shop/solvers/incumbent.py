"""The best plan so far, and what is known about how good it is."""

from __future__ import annotations

import math
from collections.abc import Sequence

from stressplan.core import TOLERANCE, Answer, Objective, Request, Setting, StopReason
from stressplan.plugins.shop.model import Schedule, Shop
from stressplan.plugins.shop.objectives import Makespan
from stressplan.plugins.shop.solvers.workload import Workload


class Incumbent:
    """Compares plans on the request's objectives, the first one first.

    It begins with the order of the warm start, which only a better plan displaces. So replanning never
    makes things worse, and does not shuffle the shop for nothing.
    """

    def __init__(self, request: Request[Shop, Schedule]) -> None:
        self.request = request
        self.workload = Workload(request.instance)
        self.starts: Sequence[float] = ()
        self.values = [math.inf] * len(request.objectives)
        self.bounds = [self._simple_bound(objective) for objective in request.objectives]
        """For each objective, a floor under all plans that are as good as this one on those before it."""
        self._seen: set[tuple[float, ...]] = set()
        if request.warm_start is not None:
            spans = {entry.id: (entry.start, entry.end) for entry in request.warm_start.tasks}
            self.offer(self.workload.left_shifted(spans))

    @property
    def exists(self) -> bool:
        return math.isfinite(self.values[0])

    @property
    def is_optimal(self) -> bool:
        return all(map(self.meets_bound, range(len(self.values))))

    def meets_bound(self, rank: int) -> bool:
        return self.values[rank] <= self.bounds[rank] + TOLERANCE

    def offer(self, starts: Sequence[float]) -> None:
        if tuple(starts) in self._seen:  # Late in a replay, most rules agree.
            return
        self._seen.add(tuple(starts))
        setting = self._setting(starts)
        values = [objective.planned(setting) for objective in self.request.objectives]
        for new, old in zip(values, self.values, strict=True):
            if new < old - TOLERANCE:
                self.starts, self.values = starts, values
            if abs(new - old) > TOLERANCE:
                return

    def answer(self, stopped: StopReason) -> Answer[Schedule]:
        return Answer(
            "optimal" if self.is_optimal else "feasible",
            [self.workload.schedule(self.starts)],
            bound=self.values[0] if self.meets_bound(0) else self.bounds[0],
            stopped="finished" if self.is_optimal else stopped,
        )

    def _setting(self, starts: Sequence[float]) -> Setting:
        return Setting(self.request.problem, self.request.instance, self.workload.schedule(starts))

    def _simple_bound(self, objective: Objective) -> float:
        """The value if no task had to queue; for the makespan, also what each machine alone needs."""
        work = self.workload
        bound = objective.planned(self._setting(work.head))
        if objective.kind == Makespan.kind:
            for tasks in filter(None, work.users):
                lead_in = min(work.head[task] for task in tasks)
                lead_out = min(work.remaining[task] - work.duration[task] for task in tasks)
                bound = max(bound, lead_in + sum(work.duration[task] for task in tasks) + lead_out)
        return bound
