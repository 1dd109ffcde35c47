"""The handles that the runtime gives to disruptions and recoveries."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol, TypeAlias

import attrs

if TYPE_CHECKING:
    import numpy as np
    import simpy
    from numpy.typing import NDArray

    from stressplan.core.distribution import Distribution
    from stressplan.core.network import Activity, Floats, Resource, Site
    from stressplan.core.outcome import Event, Setting

Status: TypeAlias = Literal["waiting", "running", "done", "dropped"]


class Draws(Protocol):
    """One disruption's random numbers for a batch of replications.

    A draw depends on the seed, the replication, the disruption, the entity's name and `part`, and on nothing
    else. Asking twice gives the same number. Results have the shape (replications, entities).
    """

    @property
    def replications(self) -> NDArray[np.int64]:
        """The number of the replication in each row."""

    def uniform(self, entities: Sequence[str], part: str = "") -> Floats:
        """Uniform numbers strictly between 0 and 1. `part` tells apart several draws for one entity."""

    def sample(self, distribution: Distribution, entities: Sequence[str], part: str = "") -> Floats:
        """The distribution's quantiles at `uniform(entities, part)`."""


class Replay(Protocol):
    """One replication as a script or a problem's own process sees it."""

    @property
    def env(self) -> simpy.Environment:
        """For `timeout`, `process` and `now`. Time is the plan's."""

    @property
    def setting(self) -> Setting:
        """The `problem`, the `instance`, the `plan` in force and its `network`."""

    @property
    def replication(self) -> int:
        """Its number, from 0."""

    @property
    def record(self) -> dict[str, Any]:
        """Shared by this replication's processes, and handed to objectives as `Outcome.record`."""

    def random(self, entity: str = "") -> np.random.Generator:
        """The entity's own stream. Use one per machine, flight or patient, so that all plans meet one day."""

    def status(self, activity: str) -> Status:
        """`waiting`, `running`, `done` or `dropped`."""

    def started(self, activity: str) -> simpy.Event:
        """Fires when the activity has started or been dropped."""

    def ended(self, activity: str) -> simpy.Event:
        """Fires when the activity has ended or been dropped."""

    def next_event(self, kind: str) -> simpy.Event:
        """Fires, with the `Event` as its value, when one of this kind next happens or is emitted."""

    def decided(self) -> simpy.Event:
        """Fires at this instant, once the recovery has reacted to what has been emitted."""

    def extend(self, activity: str, amount: float) -> None:
        """Lengthen or shorten an activity that has not ended."""

    def delay(self, activity: str, amount: float) -> None:
        """Add to the time that a waiting activity is held once it is ready."""

    def cancel(self, activity: str) -> None:
        """Drop a waiting activity when its turn comes."""

    def call_off(self, activity: str) -> None:
        """Cancel with notice: the operator is told now, and nothing waits for its planned start."""

    def request(self, activity: str) -> None:
        """Ask for an activity that stands by. It is done only if the recovery takes it up."""

    def withdraw(self, resource: str) -> None:
        """The resource finishes what it is doing and leaves. Work that stays with it is dropped."""

    def outage(
        self,
        *,
        resource: str = "",
        place: str = "",
        duration: float,
        expected: float = 0.0,
        restart: bool = False,
    ) -> None:
        """Put a resource or a place out of use from now. The operator learns `expected`, not `duration`."""

    def emit(self, kind: str, subject: str = "", **details: Any) -> None:
        """Add an event to the trace and tell the recovery."""


@attrs.frozen
class Past:
    """What has happened up to `now`. Times after `now` are the operator's estimates, never draws."""

    now: float
    started: Mapping[str, tuple[float, float]] = attrs.field(factory=dict)
    """Start and end of each activity that has started; the end of a running one is an estimate."""
    running: frozenset[str] = frozenset()
    dropped: frozenset[str] = frozenset()
    unavailable: Mapping[str, float] = attrs.field(factory=dict)
    """The resources that are out of use, and when each is expected back."""
    closed: Mapping[str, float] = attrs.field(factory=dict)
    """The same for places."""
    withdrawn: frozenset[str] = frozenset()
    """Those of `unavailable` that finish what they are doing, and do not come back."""
    requested: Mapping[str, Activity] = attrs.field(factory=dict)
    """The work outside the plan that has been asked for. Each activity's `release` says when."""


class Shift(NamedTuple):
    """The working time of a resource with shifts. Before its first activity, both are minus infinity."""

    began: float
    """When the shift began in which it last started an activity."""
    rested: float
    """When it will have rested from that activity; infinity while that runs."""


class Operator(Protocol):
    """One replication as a recovery sees it: the plan and the past, but no draw, seed or pending event."""

    @property
    def now(self) -> float:
        """The time."""

    @property
    def setting(self) -> Setting:
        """The instance and the plan in force; `adopt` replaces them."""

    @property
    def original(self) -> Setting:
        """The instance and the plan with which the day began."""

    @property
    def news(self) -> Sequence[Event]:
        """The events since the recovery last reacted."""

    @property
    def memory(self) -> dict[str, Any]:
        """The recovery's own notes, empty at the start of each replication."""

    @property
    def requested(self) -> Mapping[str, Activity]:
        """`past().requested`, at little cost."""

    def status(self, activity: str) -> Status:
        """`waiting`, `running`, `done` or `dropped`."""

    def past(self) -> Past:
        """What has started, is running, was dropped and is out of use, with expected ends."""

    def times(self, activity: str) -> tuple[float, float] | None:
        """One entry of `past().started`, at little cost; None if the activity is waiting or dropped."""

    def expected_back(self, site: Site) -> float:
        """When a site is expected to be in use again; `now` if it is."""

    def shift(self, resource: str) -> Shift:
        """How long a resource with shifts has worked."""

    def wake_at(self, time: float) -> None:
        """React at this time even if nothing happens."""

    def drop(self, activity: str) -> None:
        """Give up an activity that has not ended. Its successors still wait for its predecessors."""

    def postpone(self, activity: str, until: float) -> None:
        """Keep a waiting activity from starting before a time."""

    def adopt(self, instance: Any, plan: Any) -> None:
        """Execute the rest of the day by another plan, which must keep what has started, and may add work."""

    def reassign(self, *resources: Resource, activities: Sequence[Activity] = ()) -> None:
        """Replace resources, and waiting activities, by id, or add new ones. Far cheaper than `adopt`.

        Each sequence must begin with what that resource has started or dropped, and go on with waiting work.
        """

    def emit(self, kind: str, subject: str = "", **details: Any) -> None:
        """Add an event to the trace. This is also how to give an order to a problem's own processes."""
