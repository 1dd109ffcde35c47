"""Where chunks are replayed: in this process, or in worker processes on this machine."""

from __future__ import annotations

import concurrent.futures
import hashlib
import os
import signal
import threading
import time
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple, Protocol, TypeAlias

import attrs
import cloudpickle

from stressplan.core import PluginError
from stressplan.simulation.chunks import Chunk, Job, Listener

_MOST_JOBS_KEPT = 256

Prelude: TypeAlias = Callable[[], None]
"""Travels with a job, and is called on the worker before each chunk."""


class Task(NamedTuple):
    plan: str
    replications: range
    retried: frozenset[int] | None = None
    """On a second try, those of the range that failed. The others are not replayed."""

    def part(self, replications: range) -> Task:
        retried = None if self.retried is None else frozenset(n for n in self.retried if n in replications)
        return Task(self.plan, replications, retried)


class WorkerLostError(Exception):
    """The process that had a chunk died."""


class Pool(Protocol):
    """Tickets are whatever `submit` returns."""

    size: int

    def submit(self, task: Task) -> Any: ...

    def finished(self, tickets: Collection[Any]) -> Collection[Any]:
        """Wait until at least one is finished."""

    def result(self, ticket: Any) -> Chunk: ...

    def close(self) -> None: ...


def usable_cores() -> int:
    import loky

    return int(loky.cpu_count())


class InProcess:
    size = 1

    def __init__(self, jobs: Mapping[str, Job], listeners: Mapping[str, Listener]) -> None:
        self._jobs = jobs
        self._listeners = listeners

    def submit(self, task: Task) -> Chunk:
        return self._jobs[task.plan].replay(task.replications, self._listeners.get(task.plan), task.retried)

    def finished(self, tickets: Collection[Chunk]) -> Collection[Chunk]:
        return list(tickets)

    def result(self, ticket: Chunk) -> Chunk:
        return ticket

    def close(self) -> None:
        pass


@attrs.frozen
class Parcel:
    """A job packed for workers. Functions and classes that no worker could import travel inside it."""

    digest: str
    payload: bytes = attrs.field(repr=False)

    @classmethod
    def of(cls, plan: str, job: Job, prelude: Prelude | None) -> Parcel:
        try:
            payload = cloudpickle.dumps((job, prelude))
        except Exception as error:
            raise PluginError(f"plan {plan!r} cannot be sent to workers ({error}); use one worker") from error
        return cls(hashlib.sha256(payload).hexdigest(), payload)


_unpacked: dict[str, tuple[Job, Prelude | None]] = {}


def unpack(parcel: Parcel, worker: str) -> Job:
    try:
        job, prelude = _unpacked.get(parcel.digest) or cloudpickle.loads(parcel.payload)
        if prelude is not None:
            prelude()
    except ModuleNotFoundError as error:
        raise PluginError(f"{worker} lacks the module {error.name!r}; install its plugin there") from None
    except Exception as error:
        raise PluginError(f"{worker} cannot load the study's plugins: {error!r}") from None
    if len(_unpacked) >= _MOST_JOBS_KEPT:
        _unpacked.clear()
    _unpacked[parcel.digest] = job, prelude
    return job


class Processes:
    """Spawned workers. loky does not import the main script again, so scripts need no `__main__` guard."""

    def __init__(self, jobs: Mapping[str, Job], size: int, prelude: Prelude | None = None) -> None:
        self.size = size
        self._parcels = {plan: Parcel.of(plan, job, prelude) for plan, job in jobs.items()}
        self._executor = self._start()

    def submit(self, task: Task) -> Any:
        try:
            return self._executor.submit(_replay, self._parcels[task.plan], task)
        except concurrent.futures.BrokenExecutor:
            self.close()
            self._executor = self._start()
            return self._executor.submit(_replay, self._parcels[task.plan], task)

    def finished(self, tickets: Collection[Any]) -> Collection[Any]:
        return concurrent.futures.wait(tickets, return_when=concurrent.futures.FIRST_COMPLETED).done

    def result(self, ticket: concurrent.futures.Future[Chunk]) -> Chunk:
        try:
            return ticket.result()
        except (concurrent.futures.BrokenExecutor, SystemExit) as error:
            raise WorkerLostError from error

    def close(self) -> None:
        self._executor.shutdown(wait=True, kill_workers=True)

    def _start(self) -> Any:
        import loky

        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        return loky.ProcessPoolExecutor(
            self.size, initializer=_settle_in, initargs=(os.getpid(),), env=one_thread
        )


def _replay(parcel: Parcel, task: Task) -> Chunk:
    return unpack(parcel, f"worker process {os.getpid()}").replay(task.replications, only=task.retried)


def _settle_in(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    os.dup2(2, 1)  # a plugin's prints must not end up in the parent's JSON

    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=follow_parent, daemon=True).start()
