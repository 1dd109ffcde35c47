"""The tasks that are still to be placed, in the numbered form that solvers work on."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from stressplan.plugins.shop.model import Schedule, ScheduledTask, Shop, Spans


class Workload:
    """Lists over the tasks that have not started, which are numbered in precedence order.

    Releases and a frozen past are folded into `head`, so no solver treats them apart.
    """

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        started = shop.started
        self.tasks = [shop.task[name] for name in shop.precedence_order if name not in started]
        self.number = {task.id: number for number, task in enumerate(self.tasks)}
        self.jobs = [shop.job[task.job] for task in self.tasks]
        self.duration = [task.modes[0].duration for task in self.tasks]
        self.predecessors = [self._numbers(shop.predecessors[task.id]) for task in self.tasks]
        self.successors = [self._numbers(shop.successors[task.id]) for task in self.tasks]

        machine = {resource.id: number for number, resource in enumerate(shop.resources)}
        self.machines = [[machine[name] for name in task.modes[0].resources] for task in self.tasks]
        self.users: list[list[int]] = [[] for _ in shop.resources]
        """The tasks that need each machine."""
        for task, machines in enumerate(self.machines):
            for number in machines:
                self.users[number].append(task)

        self.head = self._heads()
        """The earliest start of each task, if it never has to queue."""
        self.remaining = self._chains(self.duration)
        """The longest chain of work from each task's start, itself included."""
        self.steps_left = self._chains([1] * len(self.tasks))

    def __len__(self) -> int:
        return len(self.tasks)

    def spans(self, starts: Sequence[float], durations: Sequence[float]) -> Spans:
        timed = zip(self.tasks, starts, durations, strict=True)
        return {task.id: (start, start + duration) for task, start, duration in timed}

    def left_shifted(
        self, spans: Spans, *, head: Sequence[float] = (), duration: Sequence[float] = ()
    ) -> list[float]:
        """The earliest starts that keep the spans' order on each machine. Any spans give a valid plan.

        `head` and `duration` stand in for the workload's own, for a solver with another scale of time.
        """
        starts, duration, free = list(head or self.head), duration or self.duration, [0.0] * len(self.users)
        for task in self._numbers(self.shop.working_order(spans)):
            starts[task] = max([starts[task], *(free[machine] for machine in self.machines[task])])
            end = starts[task] + duration[task]
            for machine in self.machines[task]:
                free[machine] = end
            for after in self.successors[task]:
                starts[after] = max(starts[after], end)
        return starts

    def schedule(self, starts: Sequence[float]) -> Schedule:
        """The plan with these starts, and with the past as it was."""
        entries = dict(self.shop.started)
        for task, start, duration in zip(self.tasks, starts, self.duration, strict=True):
            entries[task.id] = ScheduledTask(task.id, task.modes[0].resources, start, start + duration)
        return Schedule(tuple(entries[task.id] for task in self.shop.tasks))

    def _numbers(self, names: Iterable[str]) -> list[int]:
        return [self.number[name] for name in names if name in self.number]

    def _heads(self) -> list[float]:
        progress = self.shop.progress
        now, free = (progress.now, dict(progress.unavailable)) if progress else (0, {})
        ends = {}
        for entry in self.shop.started.values():
            ends[entry.id] = entry.end
            for resource in entry.resources:
                free[resource] = max(free.get(resource, 0), entry.end)
        heads = []
        for task, job, duration in zip(self.tasks, self.jobs, self.duration, strict=True):
            waits = [ends[before] for before in self.shop.predecessors[task.id]]
            waits += [free.get(resource, 0) for resource in task.modes[0].resources]
            heads.append(max(now, job.release, *waits))
            ends[task.id] = heads[-1] + duration
        return heads

    def _chains(self, lengths: Sequence[float]) -> list[float]:
        chains = list(lengths)
        for task in reversed(range(len(self))):
            chains[task] += max((chains[after] for after in self.successors[task]), default=0)
        return chains
