"""Shares one request's time and work among several searches for an attack."""

from __future__ import annotations

import time

import attrs

from stressplan.core import Request, StopReason
from stressplan.plugins.interdiction.model import Game, Plan


class Portions:
    def __init__(self, request: Request[Game, Plan]) -> None:
        self._request, self._work = request, 0.0

    def request(self, game: Game, share: float) -> Request[Game, Plan]:
        """For a share of what is left."""
        whole = self._request
        return attrs.evolve(
            whole,
            instance=game,
            warm_start=None,
            began=time.monotonic(),
            time_limit=share * whole.seconds_left(),
            work_limit=None if whole.work_limit is None else share * max(whole.work_limit - self._work, 0.0),
        )

    def spent(self, work: float) -> None:
        self._work += work

    def used(self) -> float:
        """The share that is gone of whichever limit is nearer."""
        whole = self._request
        by_work = 0.0 if whole.work_limit is None else self._work / whole.work_limit
        return max(by_work, (time.monotonic() - whole.began) / whole.time_limit if whole.time_limit else 1.0)

    def stop_reason(self) -> StopReason | None:
        return self._request.stop_reason(self._work)
