"""Hands the replications that are missing or once failed to a pool, in chunks, and collects the results."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import attrs

from stressplan.core import PluginError, StressplanError, log
from stressplan.simulation.chunks import Chunk, Job, Listener
from stressplan.simulation.pools import (
    InProcess,
    Pool,
    Prelude,
    Processes,
    Task,
    WorkerLostError,
    usable_cores,
)

_SECONDS_PER_CHUNK = 1.0
_LEAST_SECONDS_PER_CHUNK = 0.1
_MOST_GROWTH = 8
_MOST_PER_CHUNK = 1 << 19
_SECONDS_THAT_PAY_FOR_WORKERS = 5.0
_MOST_FATAL_REPLICATIONS = 10
_FATAL = "its worker process died"


@attrs.frozen(kw_only=True)
class Capacity:
    """Where and in what portions replications run. None of it changes a result."""

    workers: int | None = None
    """None uses all cores, once the first chunks show that starting them pays."""
    cluster: str | None = None
    chunk_size: int | None = None


@attrs.define
class _Pace:
    """How fast a plan replays, as far as is known."""

    chunks: int = 0
    largest: int = 0
    seconds_each: float = 0.0

    def note(self, chunk: Chunk) -> None:
        self.chunks += 1
        self.largest = max(self.largest, len(chunk.values))
        self.seconds_each = max(chunk.seconds, 1e-6) / len(chunk.values)


class MonteCarlo:
    """The replications of several plans. Use it as a context manager, so that workers are stopped.

    Stored replications that failed are tried once more, and `on_chunk` gets their chunk again if it changes.
    `pack` is called only if workers start.
    """

    def __init__(
        self,
        jobs: Mapping[str, Job],
        capacity: Capacity | None = None,
        *,
        stored: Mapping[str, Sequence[Chunk]] | None = None,
        on_chunk: Callable[[str, Chunk], None] = lambda plan, chunk: None,
        on_progress: Callable[[int, int], None] = lambda done, total: None,
        listeners: Mapping[str, Listener] | None = None,
        pack: Callable[[], Prelude | None] = lambda: None,
    ) -> None:
        self._jobs = jobs
        self._capacity = capacity or Capacity()
        self._chunks = {plan: list((stored or {}).get(plan, ())) for plan in jobs}
        self._on_chunk, self._on_progress, self._pack = on_chunk, on_progress, pack
        self._pool: Pool = InProcess(jobs, listeners or {})
        # What killed a worker would kill this process, so it is tried again only in another.
        self._to_retry = {
            plan: {
                number
                for chunk in chunks
                for number, cause in chunk.errors.items()
                if not (listeners and cause == _FATAL)
            }
            for plan, chunks in self._chunks.items()
        }
        self._needs_shelter = any(
            _FATAL in chunk.errors.values() for chunks in self._chunks.values() for chunk in chunks
        )
        self._may_grow = not listeners and (
            self._capacity.workers != 1 or self._capacity.cluster is not None or self._needs_shelter
        )
        self._paces: dict[tuple[str, bool], _Pace] = defaultdict(_Pace)
        self._wanted = dict.fromkeys(jobs, 0)
        self._fatal = 0
        self.workers = 1
        """The most workers that were used."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.close()

    def results(self, plans: Sequence[str], count: int) -> dict[str, Chunk]:
        """The first `count` replications of each plan, replaying those that are missing."""
        self._wanted |= {plan: max(count, self._wanted[plan]) for plan in plans}
        retries = [task for plan in plans for task in self._take_retries(plan, count)]
        gaps = [Task(plan, gap) for plan in plans for gap in self._gaps(plan, count)]
        self._work_through(deque(retries + gaps))
        return {plan: Chunk.joined(self._chunks[plan], count) for plan in plans}

    def _take_retries(self, plan: str, count: int) -> list[Task]:
        tasks = []
        for chunk in self._chunks[plan]:
            if failed := frozenset(n for n in chunk.errors if n < count and n in self._to_retry[plan]):
                self._to_retry[plan] -= failed
                tasks.append(Task(plan, range(min(failed), max(failed) + 1), failed))
        return tasks

    def _gaps(self, plan: str, count: int) -> list[range]:
        gaps, covered = [], 0
        for chunk in sorted(self._chunks[plan], key=lambda chunk: chunk.first):
            gaps.append(range(covered, min(chunk.first, count)))
            covered = chunk.replications.stop
        return [gap for gap in (*gaps, range(covered, count)) if gap]

    def _work_through(self, todo: deque[Task]) -> None:
        total = sum(self._wanted.values())
        left = sum(len(task.replications) for task in todo)
        running: dict[Any, Task] = {}
        suspects: deque[Task] = deque()
        while left:
            self._on_progress(total - left, total)
            if not running and self._may_grow:
                self._consider_workers(todo)
            # After a worker's death its chunks run alone, to find out whether one of them killed it.
            alone = bool(suspects) and not running
            if alone:
                task = suspects.popleft()
                running[self._pool.submit(task)] = task
            # One chunk more than there are workers, so that none waits while a result is stored.
            slots = 1 if isinstance(self._pool, InProcess) else self._pool.size + 1
            while todo and not (alone or suspects) and len(running) < slots:
                task = self._cut(todo)
                running[self._pool.submit(task)] = task
            for ticket in self._pool.finished(running):
                task = running.pop(ticket)
                if chunk := self._collect(ticket, task, alone, suspects):
                    self._keep(task, chunk)
                    left -= len(task.replications)
        self._on_progress(total, total)

    def _keep(self, task: Task, chunk: Chunk) -> None:
        chunks = self._chunks[task.plan]
        if task.retried is None:
            chunks.append(chunk)
            self._on_chunk(task.plan, chunk)
            return
        position = next(at for at, each in enumerate(chunks) if chunk.first in each.replications)
        mended = chunks[position].mended(chunk, task.retried)
        if mended.errors != chunks[position].errors:
            chunks[position] = mended
            self._on_chunk(task.plan, mended)

    def _pace(self, task: Task) -> _Pace:
        """A second try passes over most of its range, so it has a pace of its own."""
        return self._paces[task.plan, task.retried is not None]

    def _collect(self, ticket: Any, task: Task, alone: bool, suspects: deque[Task]) -> Chunk | None:
        plan, replications, retried = task
        try:
            chunk = self._pool.result(ticket)
        except WorkerLostError:
            log.warning("worker_lost", plan=plan, first=replications.start, count=len(replications))
            if not alone:
                suspects.append(task)
            elif half := len(replications) // 2:
                suspects.extendleft([task.part(replications[half:]), task.part(replications[:half])])
            else:
                self._fatal += retried is None  # those of earlier runs must not keep this one from going on
                if self._fatal > _MOST_FATAL_REPLICATIONS:
                    raise StressplanError(
                        f"workers keep dying, last in replication {replications.start} of plan {plan!r}"
                    ) from None
                return self._jobs[plan].failure(replications.start, _FATAL)
            return None
        self._pace(task).note(chunk)
        log.debug("chunk", plan=plan, first=chunk.first, count=len(replications), seconds=chunk.seconds)
        return chunk

    def _cut(self, todo: deque[Task]) -> Task:
        """Take a chunk from the first range, and put the rest last so that plans advance together."""
        # Chunks shrink toward the end, so that workers finish together.
        fair = self._seconds_left(todo) / (2 * self._pool.size) if self._pool.size > 1 else math.inf
        seconds = min(max(fair, _LEAST_SECONDS_PER_CHUNK), _SECONDS_PER_CHUNK)
        task = todo.popleft()
        replications = task.replications
        size = self._capacity.chunk_size
        if size is None:
            pace, block = self._pace(task), self._jobs[task.plan].block
            size = (
                min(int(seconds / pace.seconds_each), _MOST_GROWTH * pace.largest, _MOST_PER_CHUNK)
                if pace.chunks
                else 1
            )
            size = math.ceil((replications.start + max(size, 1)) / block) * block - replications.start
        if replications[size:]:
            todo.append(task.part(replications[size:]))
        return task.part(replications[:size])

    def _seconds_left(self, todo: deque[Task]) -> float:
        return sum(len(task.replications) * self._pace(task).seconds_each for task in todo)

    def _consider_workers(self, todo: deque[Task]) -> None:
        capacity = self._capacity
        if capacity.cluster is not None:
            from stressplan.simulation.cluster import Cluster

            self._pool = Cluster(self._jobs, capacity.cluster, self._pack())
        elif capacity.workers is not None or self._needs_shelter:
            self._pool = Processes(self._jobs, capacity.workers or usable_cores(), self._pack())
        elif not self._workers_pay(todo):
            return
        elif (cores := usable_cores()) > 1:
            try:
                size = min(cores, math.ceil(self._seconds_left(todo)))
                self._pool = Processes(self._jobs, size, self._pack())
            except PluginError as error:
                log.warning("one_worker", reason=str(error))
        self._may_grow = False
        self.workers = self._pool.size
        log.info("workers", count=self.workers, cluster=capacity.cluster)

    def _workers_pay(self, todo: deque[Task]) -> bool:
        # The first chunks include compiling, tabulating and attribution, and say little about the rest.
        settled = deque(task for task in todo if self._is_settled(task))
        return self._seconds_left(settled) > _SECONDS_THAT_PAY_FOR_WORKERS

    def _is_settled(self, task: Task) -> bool:
        job, pace = self._jobs[task.plan], self._pace(task)
        if job.engine == "simpy" or task.retried is not None:
            return pace.chunks >= 2
        return pace.chunks >= 2 and self._chunks[task.plan][-1].first >= job.attributed
