"""How a shop's plan is executed, and what is left to plan in the middle of a replay."""

from __future__ import annotations

import math

import attrs

from stressplan import core
from stressplan.plugins.shop.model import Progress, Schedule, ScheduledTask, Shop, Task


def network(shop: Shop, plan: Schedule) -> core.Network:
    """Activities are in the shop's order, so that arrays line up across plans."""
    entries = {entry.id: entry for entry in plan.tasks}
    sequences: dict[str, list[str]] = {resource.id: [] for resource in shop.resources}
    for name in shop.working_order({entry.id: (entry.start, entry.end) for entry in plan.tasks}):
        for resource in entries[name].resources:
            sequences[resource].append(name)
    return core.Network(
        [_activity(shop, task, entries[task.id]) for task in shop.tasks],
        [core.Resource(resource, sequence) for resource, sequence in sequences.items()],
        [core.Precedence(each.before, each.after, required=True) for each in shop.precedences],
        clock=core.Clock(shop.unit),
    )


def _activity(shop: Shop, task: Task, entry: ScheduledTask) -> core.Activity:
    release = shop.job[task.job].release
    duration = entry.end - entry.start
    if task.id not in shop.started:
        release = max(release, shop.progress.now if shop.progress else 0)
        # The mode's own number, since end minus start carries rounding noise that differs between plans.
        duration = min((mode.duration for mode in task.modes), key=lambda each: abs(each - duration))
    return core.Activity(task.id, max(entry.start, 0), duration, tags=(task.job,), release=release)


def freeze(shop: Shop, plan: Schedule, past: core.Past) -> Shop:
    """The shop with what has started fixed, and without the tasks that can no longer be done."""
    lost = _lost_tasks(shop, past)
    started = {}
    for entry in plan.tasks:
        if entry.id in past.started and entry.id not in lost:
            start, end = past.started[entry.id]
            # A task on a machine that is gone for good has done all that it ever will.
            end = end if math.isfinite(end) else past.now
            started[entry.id] = ScheduledTask(entry.id, entry.resources, start, end)
    return attrs.evolve(
        shop,
        tasks=tuple(task for task in shop.tasks if task.id not in lost),
        precedences=tuple(each for each in shop.precedences if lost.isdisjoint((each.before, each.after))),
        progress=Progress(past.now, started, dict(past.unavailable)),
    )


def _lost_tasks(shop: Shop, past: core.Past) -> set[str]:
    """Those dropped, those whose machine is gone for good, and all that need their results."""
    gone = {resource for resource, back in past.unavailable.items() if math.isinf(back)}
    stranded = {name for name, (_, end) in past.started.items() if math.isinf(end)}
    lost = stranded | past.dropped
    for name in shop.precedence_order:
        has_machine = any(gone.isdisjoint(mode.resources) for mode in shop.task[name].modes)
        if name not in past.started and not (has_machine and lost.isdisjoint(shop.predecessors[name])):
            lost.add(name)
    return lost - (stranded - past.dropped)
