"""A network as the plain lists that the SimPy engine walks. Built once per plan, shared by replications."""

from __future__ import annotations

from typing import NamedTuple

from stressplan.core import Network, PluginError, Setting


class Successor(NamedTuple):
    stage: int
    lag: float
    activity: int
    required: bool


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
        self.awaited = [0] * len(self.members)
        self.after_start: list[list[Successor]] = [[] for _ in original.ids]
        self.after_end: list[list[Successor]] = [[] for _ in original.ids]
        for link in network.links:
            after = self.own[link.after]
            stage = self.stage_of[after]
            self.awaited[stage] += 1
            successors = self.after_start if link.from_start else self.after_end
            successors[self.own[link.before]].append(Successor(stage, link.lag, after, link.required))
