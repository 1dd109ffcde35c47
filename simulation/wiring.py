"""A network as the plain lists that the SimPy engine walks. Built once per plan, shared by replications."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import NamedTuple

from stressplan.core import Network, PluginError, Resource, Setting, Site


class Successor(NamedTuple):
    stage: int
    lag: float
    activity: int
    required: bool


class Predecessor(NamedTuple):
    activity: int
    lag: float
    from_start: bool


class Wiring:
    """`setting`'s network, with activities numbered as in `original`, the day's first network."""

    def __init__(self, setting: Setting, original: Network) -> None:
        network = setting.network
        for name in network.ids:
            if name not in original.index:
                raise PluginError(f"the new plan has an activity that the first one lacks: {name!r}")
        self.own = [original.index[name] for name in network.ids]
        self.members = [tuple(self.own[member] for member in stage) for stage in network.stages]
        self.stage_of = {member: stage for stage, members in enumerate(self.members) for member in members}
        earliest, planned = network.earliest_starts(setting.start).tolist(), network.planned_start.tolist()
        self.earliest: list[float] = [max(earliest[member] for member in stage) for stage in network.stages]
        self.planned: list[float] = [max(planned[member] for member in stage) for stage in network.stages]
        self.resources: dict[str, Resource] = {resource.id: resource for resource in network.resources}
        self.destination = [Site("place", each.destination) for each in original.activities]
        self.inbound = [Site("inbound", each.destination) for each in original.activities]
        for activity, each in zip(self.own, network.activities, strict=True):
            self.destination[activity] = Site("place", each.destination)
            self.inbound[activity] = Site("inbound", each.destination)
        self.awaited = [0] * len(self.members)
        self.after_start: list[list[Successor]] = [[] for _ in original.ids]
        self.after_end: list[list[Successor]] = [[] for _ in original.ids]
        for link in network.links:
            after = self.own[link.after]
            stage = self.stage_of[after]
            self.awaited[stage] += 1
            successors = self.after_start if link.from_start else self.after_end
            successors[self.own[link.before]].append(Successor(stage, link.lag, after, link.required))

    @cached_property
    def before(self) -> list[list[Predecessor]]:
        """What each stage waits for."""
        before: list[list[Predecessor]] = [[] for _ in self.members]
        for from_start, lists in ((True, self.after_start), (False, self.after_end)):
            for activity, successors in enumerate(lists):
                for successor in successors:
                    before[successor.stage].append(Predecessor(activity, successor.lag, from_start))
        return before

    def private(self) -> Wiring:
        """A copy that one replication may change. The inner lists stay shared, and are only ever replaced."""
        own = copy.copy(self)
        own.before, own.after_end, own.resources = (
            list(self.before),
            list(self.after_end),
            dict(self.resources),
        )
        return own

    def link(self, before: int, after: int, gap: float) -> None:
        stage = self.stage_of[after]
        self.after_end[before] = [*self.after_end[before], Successor(stage, gap, after, False)]
        self.before[stage] = [*self.before[stage], Predecessor(before, gap, False)]

    def unlink(self, before: int, after: int, gap: float) -> None:
        stage = self.stage_of[after]
        self.after_end[before], self.before[stage] = list(self.after_end[before]), list(self.before[stage])
        self.after_end[before].remove(Successor(stage, gap, after, False))
        self.before[stage].remove(Predecessor(before, gap, False))
