"""The activity network: the form in which any plan is executed. docs/replay.md gives the rules."""

from __future__ import annotations

import graphlib
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from stressplan.core.clock import Clock
from stressplan.core.errors import InputError, PluginError, unknown

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

TOLERANCE = 1e-6
"""Times that differ by less than this count as equal where lateness is judged."""


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _groups(groups: Iterable[Iterable[str]]) -> tuple[tuple[str, ...], ...]:
    return tuple(map(tuple, groups))


@attrs.frozen
class Activity:
    """A piece of planned work. It occupies the half-open interval from `start` to `start + duration`."""

    id: str
    start: float
    duration: float
    place: str = attrs.field(default="", kw_only=True)
    destination: str = attrs.field(default="", kw_only=True)
    """Where it ends, if it travels."""
    tags: tuple[str, ...] = attrs.field(default=(), converter=_names, kw_only=True)
    day: str = attrs.field(default="", kw_only=True)
    """Groups activities for disruptions that are shared across a day."""
    release: float = attrs.field(default=0.0, kw_only=True)
    """The earliest start when the scenario sets `start = "asap"`."""
    pausable: bool = attrs.field(default=True, kw_only=True)
    """False if an outage cannot stop it once it is under way, as with a flight."""

    @property
    def end(self) -> float:
        return self.start + self.duration


@attrs.frozen
class Resource:
    """Something that works through a sequence of activities, one at a time. List idle ones too."""

    id: str
    sequence: tuple[str, ...] = attrs.field(default=(), converter=_names)
    gaps: Sequence[float] = attrs.field(default=(), kw_only=True)
    """The least time (turn, setup) between each activity and the next; empty if there is none."""
    place: str = attrs.field(default="", kw_only=True)


@attrs.frozen
class Precedence:
    """`after` starts at least `lag` after the end, or the start, of `before`."""

    before: str
    after: str
    lag: float = 0.0
    anchor: Literal["end", "start"] = attrs.field(default="end", kw_only=True)
    required: bool = attrs.field(default=False, kw_only=True)
    """True if `after` is dropped whenever `before` is."""


class Link(NamedTuple):
    """A precedence, or a step in a resource's sequence, between activity indices."""

    before: int
    after: int
    lag: float
    from_start: bool
    required: bool


class Site(NamedTuple):
    """What an outage can hit."""

    kind: Literal["resource", "place"]
    name: str


@attrs.frozen(slots=False, eq=False)
class Network:
    """A plan lowered to activities, resources, precedences and groups that start together.

    Time starts at 0. Arrays over activities, here and in an `Outcome`, follow the order of `activities`.
    """

    activities: Sequence[Activity] = ()
    resources: Sequence[Resource] = ()
    precedences: Sequence[Precedence] = ()
    together: tuple[tuple[str, ...], ...] = attrs.field(default=(), converter=_groups, kw_only=True)
    clock: Clock = attrs.field(factory=Clock, kw_only=True)

    def __attrs_post_init__(self) -> None:
        for fault in self._malformations():
            raise PluginError(f"malformed activity network: {fault}")

    def index_of(self, activity: str) -> int:
        try:
            return self.index[activity]
        except KeyError:
            raise InputError(unknown("activity", str(activity), self.ids)) from None

    @cached_property
    def ids(self) -> tuple[str, ...]:
        return tuple(activity.id for activity in self.activities)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.ids)}

    @cached_property
    def planned_start(self) -> Floats:
        return _read_only(activity.start for activity in self.activities)

    @cached_property
    def planned_duration(self) -> Floats:
        return _read_only(activity.duration for activity in self.activities)

    @cached_property
    def planned_end(self) -> Floats:
        return _read_only(activity.end for activity in self.activities)

    @cached_property
    def links(self) -> tuple[Link, ...]:
        index = self.index
        links = [
            Link(index[p.before], index[p.after], float(p.lag), p.anchor == "start", p.required)
            for p in self.precedences
        ]
        for resource in self.resources:
            gaps = resource.gaps if len(resource.gaps) else itertools.repeat(0.0)
            for (before, after), gap in zip(itertools.pairwise(resource.sequence), gaps, strict=False):
                links.append(Link(index[before], index[after], float(gap), False, False))
        return tuple(links)

    @cached_property
    def resources_of(self) -> tuple[tuple[str, ...], ...]:
        """The resources that each activity needs."""
        needs: list[list[str]] = [[] for _ in self.activities]
        for resource in self.resources:
            for activity in resource.sequence:
                needs[self.index[activity]].append(resource.id)
        return _groups(needs)

    @cached_property
    def sites_of(self) -> tuple[tuple[Site, ...], ...]:
        """The resources and the place whose outages stop each activity."""
        return tuple(
            tuple(Site("resource", name) for name in resources)
            + ((Site("place", activity.place),) if activity.place else ())
            for activity, resources in zip(self.activities, self.resources_of, strict=True)
        )

    @cached_property
    def places(self) -> tuple[str, ...]:
        named = {activity.place for activity in self.activities} | {each.place for each in self.resources}
        return tuple(sorted(named.union(self.clock.zones) - {""}))

    @cached_property
    def stages(self) -> tuple[tuple[int, ...], ...]:
        """Each lone activity and each group that starts together, predecessors first."""
        stage_of: list[tuple[int, ...]] = [(position,) for position in range(len(self.activities))]
        for group in self.together:
            merged = tuple(sorted({member for name in group for member in stage_of[self.index[name]]}))
            for member in merged:
                stage_of[member] = merged
        sorter = graphlib.TopologicalSorter[tuple[int, ...]](dict.fromkeys(stage_of, ()))
        for link in self.links:
            sorter.add(stage_of[link.after], stage_of[link.before])
        try:
            return tuple(sorter.static_order())
        except graphlib.CycleError as error:
            cycle = " -> ".join("+".join(self.ids[member] for member in stage) for stage in error.args[1])
            raise PluginError(f"deadlock: these activities wait for each other: {cycle}") from None

    def earliest_starts(self, start: Literal["planned", "asap"]) -> Floats:
        """The time before which each activity may not start."""
        if start == "planned":
            return self.planned_start
        return _read_only(activity.release for activity in self.activities)

    def contradictions(self) -> Iterator[str]:
        """Where the planned times break the network's own rules, so that no replay could equal the plan."""
        for link in self.links:
            before, after = self.activities[link.before], self.activities[link.after]
            earliest = (before.start if link.from_start else before.end) + link.lag
            if after.start < earliest - TOLERANCE:
                yield f"{after.id} is planned at {after.start:g}, but awaits {before.id} until {earliest:g}"
        for activity in self.activities:
            if activity.start < activity.release - TOLERANCE:
                yield f"{activity.id} is planned before its release"
        for stage in self.stages:
            if len(stage) > 1 and np.ptp(self.planned_start[list(stage)]) > TOLERANCE:
                yield f"{' and '.join(self.ids[member] for member in stage)} are not planned together"

    def _malformations(self) -> Iterator[str]:
        for what, names in (("activity", self.ids), ("resource", [each.id for each in self.resources])):
            yield from (f"{what} {name!r} appears twice" for name, n in Counter(names).items() if n > 1)
        for activity in self.activities:
            if not all(
                0 <= time < math.inf for time in (activity.start, activity.duration, activity.release)
            ):
                yield f"the times of {activity.id!r} must be finite and not negative"
        mentioned = itertools.chain(
            *(resource.sequence for resource in self.resources),
            *((each.before, each.after) for each in self.precedences),
            *self.together,
        )
        yield from (unknown("activity", name, self.ids) for name in mentioned if name not in self.index)
        for resource in self.resources:
            if len(resource.gaps) not in (0, len(resource.sequence) - 1):
                yield f"resource {resource.id!r} needs one gap between each two activities"
        for link in self.links:
            if not 0 <= link.lag < math.inf:
                yield f"the lag before {self.ids[link.after]!r} must be finite and not negative"


def _read_only(values: Iterable[float]) -> Floats:
    array = np.fromiter(values, dtype=np.float64)
    array.flags.writeable = False
    return array
