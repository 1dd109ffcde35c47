"""Replays chunks on a Dask cluster."""

from __future__ import annotations

import contextlib
import time
import uuid
from collections.abc import Collection, Mapping
from importlib import metadata
from typing import Any

from stressplan.core import InputError, PluginError, StressplanError
from stressplan.simulation.chunks import Chunk, Job
from stressplan.simulation.pools import Parcel, Prelude, Task, WorkerLostError, unpack

_SECONDS_TO_CONNECT = 10
_SECONDS_WITHOUT_WORKERS = 60
_SECONDS_BETWEEN_LOOKS = 2
_SECONDS_BETWEEN_POLLS = 0.005


class Cluster:
    """A `Pool` on a running Dask scheduler, which hands a lost worker's chunks to the others."""

    def __init__(self, jobs: Mapping[str, Job], address: str, prelude: Prelude | None = None) -> None:
        self._parcels = {plan: Parcel.of(plan, job, prelude) for plan, job in jobs.items()}
        self._address = address
        self._client = connect(address)
        self.size = 1
        try:
            self._await_workers()
            self._require_able_workers()
        except BaseException:
            self.close()
            raise

    def submit(self, task: Task) -> Any:
        parcel = self._parcels[task.plan]
        key = f"stressplan-{uuid.uuid4().hex}"
        return self._client.submit(
            _replay, parcel.digest, parcel.payload, task.replications, task.retried, key=key
        )

    def finished(self, tickets: Collection[Any]) -> Collection[Any]:
        # `distributed.wait` needs a default client, and raises for chunks lost with their scheduler.
        while True:
            self._await_workers()
            look_again = time.monotonic() + _SECONDS_BETWEEN_LOOKS
            while time.monotonic() < look_again:
                if done := [ticket for ticket in tickets if ticket.done()]:
                    return done
                time.sleep(_SECONDS_BETWEEN_POLLS)

    def result(self, ticket: Any) -> Chunk:
        import distributed

        try:
            chunk: Chunk = ticket.result()
        except (distributed.KilledWorker, distributed.client.FutureCancelledError) as error:
            raise WorkerLostError from error
        return chunk

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._client.close(timeout=_SECONDS_TO_CONNECT)

    def _await_workers(self) -> None:
        give_up = time.monotonic() + _SECONDS_WITHOUT_WORKERS
        while not (threads := self._threads()):
            if time.monotonic() > give_up:
                raise StressplanError(
                    f"the cluster at {self._address} has had no worker for {_SECONDS_WITHOUT_WORKERS} s"
                )
            time.sleep(0.2)
        self.size = threads

    def _threads(self) -> int:
        try:
            return sum(self._client.nthreads().values())
        except Exception as error:
            raise StressplanError(f"lost the Dask scheduler at {self._address}: {error}") from error

    def _require_able_workers(self) -> None:
        ours = metadata.version("stressplan")
        for worker, theirs in self._client.run(metadata.version, "stressplan", on_error="return").items():
            if isinstance(theirs, OSError):
                continue  # it has just died, and its share goes to the others
            if theirs != ours:
                has = f"version {theirs}" if isinstance(theirs, str) else "none"
                raise PluginError(f"Dask worker {worker} needs stressplan {ours}, and has {has}")
        for fault in self._client.run(
            _try_unpacking, list(self._parcels.values()), on_error="return"
        ).values():
            if isinstance(fault, PluginError):
                raise fault


def connect(address: str) -> Any:
    """A Dask client, or an `InputError` that says why there is none."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'Dask is not installed; install the extra "stressplan[cluster]"', place="cluster"
        ) from None
    try:
        return distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}", place="cluster") from None


def _try_unpacking(parcels: list[Parcel], dask_worker: Any) -> None:
    for parcel in parcels:
        unpack(parcel, f"Dask worker {dask_worker.address}")


def _replay(digest: str, payload: bytes, replications: range, retried: Collection[int] | None) -> Chunk:
    import distributed

    job = unpack(Parcel(digest, payload), f"Dask worker {distributed.get_worker().address}")
    return job.replay(replications, only=retried)
