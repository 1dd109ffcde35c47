"""Gives resources other work during a replication, touching only the links and stages that change."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import islice

from stressplan.core import Activity, PluginError, Resource, Site
from stressplan.core.outcome import Reassigned
from stressplan.simulation.execution import WAITING, Execution


def reassign(execution: Execution, resources: Sequence[Resource], activities: Sequence[Activity]) -> None:
    new = {resource.id: resource for resource in resources}
    if len(new) < len(resources):
        raise PluginError("a resource cannot be given two sequences at once")
    _note(execution, new, {each.id: each for each in activities})
    for activity in activities:
        _revise(execution, activity)
    old = {name: execution.wiring.resources.get(name) or Resource(name) for name in new}
    settled = {name: _past_kept(execution, old[name], new[name]) for name in new}
    wiring, index = execution.wiring, execution.index

    steps: Counter[tuple[str, str, float]] = Counter()
    touched: dict[int, None] = {}
    for name, resource in new.items():
        first_step = max(settled[name] - 1, 0)
        steps.update(islice(resource.steps(), first_step, None))
        steps.subtract(islice(old[name].steps(), first_step, None))
        touched |= _hand_over(execution, old[name], resource, settled[name])
        wiring.resources[name] = resource

    # A stage that still awaits a predecessor has not looked at its resources yet.
    stale = {wiring.stage_of[activity] for activity in touched}
    stale = {stage for stage in stale if not execution.stages[stage].awaited}
    for (before, after, gap), change in steps.items():
        for _ in range(abs(change)):
            (wiring.link if change > 0 else wiring.unlink)(index[before], index[after], gap)
            stale.add(wiring.stage_of[index[after]])
    execution.restage(sorted(stale))


def _revise(execution: Execution, activity: Activity) -> None:
    """Add an activity, or change a waiting one."""
    for fault in execution.wiring.network.malformations_of(activity):
        raise PluginError(f"cannot reassign: {fault}")
    if activity.id not in execution.index:
        execution.admit(activity)
    index = execution.index[activity.id]
    if execution.status[index] is not WAITING:
        raise PluginError(f"cannot change {activity.id}, which is {execution.status[index]}")
    if activity.destination != execution.activities[index].destination:
        raise PluginError(f"cannot change where {activity.id} leads; drop it and add another")
    execution.activities[index], execution.planned_duration[index] = activity, float(activity.duration)
    resources = [site for site in execution.sites[index] if site.kind == "resource"]
    execution.sites[index] = (*resources, *([Site("place", activity.place)] if activity.place else []))
    execution.restage([execution.wiring.revise(index, execution.activities)])


def _past_kept(execution: Execution, old: Resource, new: Resource) -> int:
    """How many activities at the head of the sequence are no longer waiting."""
    index, status = execution.index, execution.status
    for fault in new.malformations():
        raise PluginError(f"cannot reassign: {fault}")
    stage_of = execution.wiring.stage_of
    for name in new.sequence:
        if index.get(name) not in stage_of:
            raise PluginError(f"cannot give {new.id} {name!r}, which is not in the plan")
    if (
        execution.travel
        and new.id not in execution.whereabouts
        and new.place not in execution.travel.number
        and any(execution.wiring.is_trip[index[name]] for name in new.sequence)
    ):
        raise PluginError(f"cannot give {new.id} a trip: the travel times lack its place, {new.place!r}")
    if len(set(new.sequence)) < len(new.sequence):
        raise PluginError(f"cannot give {new.id} an activity twice")
    past = tuple(name for name in old.sequence if status[index[name]] is not WAITING)
    if new.sequence[: len(past)] != past:
        raise PluginError(f"the new sequence of {new.id} must begin with its past: {', '.join(past)}")
    for name in new.sequence[len(past) :]:
        if status[index[name]] is not WAITING:
            raise PluginError(f"cannot give {new.id} {name}, which is {status[index[name]]}")
    return len(past)


def _note(execution: Execution, new: dict[str, Resource], activities: dict[str, Activity]) -> None:
    setting = execution.setting
    if isinstance(setting, Reassigned):
        base, changed = setting.base, {**setting.resources, **new}
        activities = {**setting.activities, **activities}
    else:
        base, changed = setting.network, new
        execution.wiring = execution.wiring.private()
    execution.setting = Reassigned(
        setting.problem,
        setting.instance,
        setting.plan,
        setting.start,
        base=base,
        resources=changed,
        activities=activities,
    )


def _hand_over(execution: Execution, old: Resource, new: Resource, settled: int) -> dict[int, None]:
    """Move the resource to its new waiting activities. Returns the old ones and the new."""
    index, site = execution.index, Site("resource", new.id)
    sites, stints = execution.sites, execution.stints
    given_up, taken = ([index[name] for name in each.sequence[settled:]] for each in (old, new))
    for activity in given_up:
        sites[activity] = tuple([each for each in sites[activity] if each != site])
        stints[activity] = tuple([each for each in stints[activity] if each.resource != new.id])
    for activity in taken:
        sites[activity] += (site,)
    for name, stint in list(new.stints())[settled:]:
        stints[index[name]] += (stint,)
    if new.shifts:
        execution.enrol(new.id, new.shifts)
    return dict.fromkeys(given_up + taken)
