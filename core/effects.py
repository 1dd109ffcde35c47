"""What disruptions do to a batch of replications, as arrays that both engines read."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stressplan.core.network import Flags, Floats, Indices, Site


class Outages(NamedTuple):
    """Outages from one disruption; the arrays have one entry per outage."""

    sites: Sequence[Site]
    row: Indices
    site: Indices
    start: Floats
    end: Floats
    expected: float
    restart: bool
    recurring: bool


class Effects:
    """Collects the effects of all disruptions on `rows` replications of a network.

    Values have the shape (replications, activities), or broadcast to it. `activities` holds distinct indices
    into the network; None means all. An activity takes `planned * factors + extensions`, and at least 0,
    whatever the order of the disruptions. Arrays that are handed over are never changed.
    """

    def __init__(self, rows: int, activities: int, horizon: float, standby: int = 0) -> None:
        self.shape = (rows, activities)
        self.planned = activities - standby
        """How many of the activities are in the plan; the rest stand by."""
        self.horizon = horizon
        """Recurring outages must be drawn up to this time. A replay that outlasts it asks again."""
        self.factor: Floats | None = None
        self.extension: Floats | None = None
        self.hold: Floats | None = None
        self.cancelled: Flags | None = None
        self.called_off: Floats | None = None
        self.requested: Floats | None = None
        self.withdrawn: dict[str, Floats] = {}
        self.outages: list[Outages] = []

    def scale(self, factor: ArrayLike, activities: Indices | None = None) -> None:
        """Multiply durations."""
        self.factor = self._combine(self.factor, np.multiply, _finite(factor), activities)

    def extend(self, amount: ArrayLike, activities: Indices | None = None) -> None:
        """Add to durations; a negative amount shortens them."""
        self.extension = self._combine(self.extension, np.add, _finite(amount), activities)

    def delay(self, amount: ArrayLike, activities: Indices | None = None) -> None:
        """Start this much later than would be possible. A negative total counts as 0."""
        self.hold = self._combine(self.hold, np.add, _finite(amount), activities)

    def cancel(self, cancelled: ArrayLike, activities: Indices | None = None) -> None:
        """Drop the activities where `cancelled` is true."""
        self.cancelled = self._combine(self.cancelled, np.logical_or, np.asarray(cancelled, bool), activities)

    def call_off(self, time: ArrayLike, activities: Indices | None = None) -> None:
        """Cancel, with notice, the activities that have not started by these times; infinity is never."""
        self.called_off = self._combine(self.called_off, np.minimum, _moments(time), activities)

    def request(self, time: ArrayLike, activities: Indices) -> None:
        """Ask for activities that stand by, at these times; infinity is never."""
        if np.min(activities, initial=self.planned) < self.planned:
            raise ValueError("only an activity that stands by can be requested")
        self.requested = self._combine(self.requested, np.minimum, _moments(time), activities)

    def withdraw(self, resources: Sequence[str], time: ArrayLike) -> None:
        """Resources finish what they are doing and leave. Times broadcast to (replications, resources)."""
        times = np.broadcast_to(_moments(time), (self.shape[0], len(resources)))
        for name, column in zip(resources, times.T, strict=True):
            self.withdrawn[name] = np.minimum(self.withdrawn.get(name, math.inf), column)

    def outage(
        self,
        sites: Sequence[Site],
        start: ArrayLike,
        duration: ArrayLike,
        *,
        expected: float = 0.0,
        restart: bool = False,
        recurring: bool = False,
    ) -> None:
        """Put resources or places out of use. Times broadcast to (replications, sites, outages per site).

        An infinite duration is for good, and a duration of 0 is no outage. `expected` is how long the
        operator believes that one lasts. With `restart`, interrupted work begins again from nothing.
        `recurring` says that more would follow beyond `horizon`.
        """
        starts, durations, _ = np.broadcast_arrays(
            np.asarray(start, float), np.asarray(duration, float), np.empty((self.shape[0], len(sites), 1))
        )
        if np.isnan(starts).any() or np.isnan(durations).any():
            raise ValueError("an outage's start or duration is not a number")
        ends = starts + durations
        starts = np.maximum(starts, 0.0)
        real = (ends > starts) & (starts < (self.horizon if recurring else math.inf))
        row, site, _ = np.nonzero(real)
        self.outages.append(Outages(sites, row, site, starts[real], ends[real], expected, restart, recurring))

    def _combine(
        self, total: NDArray[Any] | None, operation: np.ufunc, values: NDArray[Any], columns: Indices | None
    ) -> NDArray[Any]:
        # Column-major throughout: the compiled engine sweeps one activity across all replications.
        if columns is not None:
            neutral = math.inf if operation is np.minimum else operation.identity
            spread = np.full(self.shape, neutral, dtype=values.dtype, order="F")
            spread[:, columns] = values
            values = spread
        elif values.shape != self.shape or not values.flags.writeable:
            values = np.array(np.broadcast_to(values, self.shape), order="F")
        return np.asfortranarray(values if total is None else operation(total, values))


def _moments(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    if np.isnan(array).any():
        raise ValueError("a drawn time is not a number")
    return np.asarray(np.maximum(array, 0.0))


def _finite(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    if not math.isfinite(array.sum()):
        raise ValueError("a drawn value is not a finite number")
    return array
