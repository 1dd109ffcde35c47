"""What makes a network unusable, named before any solver sees it."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

import attrs

from stressplan.core import InputError, unknown
from stressplan.plugins.interdiction.flow.expansion import Expansion
from stressplan.plugins.interdiction.model import Arc, Game, PerStep

Blame: TypeAlias = Callable[[int, str, str], InputError]
"""Makes the error for an arc's number, one of its keys and a cause, with the place in the file."""

LARGEST = 10**9
_MOST_NAMES = 8


def checked_arcs(arcs: Sequence[Arc], blame: Blame) -> tuple[Arc, ...]:
    seen: set[str] = set()
    for number, arc in enumerate(arcs):
        if arc.tail == arc.head:
            raise blame(number, "to", f"{arc.name} leads to its own start; waiting needs no arc")
        if arc.name in seen:
            raise blame(number, "to", f"{arc.name} appears twice; lead one of them through a further node")
        seen.add(arc.name)
        for key, least in (("transit", 1), ("capacity", 0), ("cost", 0), ("cut_cost", 1e-6)):
            if fault := _out_of_range(getattr(arc, key), least):
                hint = "; to make it safe, set `protected`" if key == "cut_cost" else ""
                raise blame(number, key, f"the {key} of {arc.name} {fault}{hint}")
    return tuple(arcs)


def require_small(arcs: Sequence[Arc], horizon: int, limit: int) -> None:
    nodes = len({name for arc in arcs for name in (arc.tail, arc.head)})
    if (size := (len(arcs) + nodes) * horizon) > limit:
        raise InputError(
            f"{len(arcs):,} arcs and {nodes:,} nodes over {horizon:,} steps expand to {size:,}, "
            f"above the limit of {limit:,}; take fewer and longer steps, or raise problem.size_limit"
        )


def checked(game: Game) -> Game:
    """The game, with a remark on any sinks that are too far."""
    for role, names in (("sources", game.sources), ("sinks", game.sinks)):
        for name in names:
            if name not in game.nodes:
                raise InputError(f"no arc touches it: {unknown('node', name, game.nodes)}", place=role)
    for name, sink in game.sinks.items():
        if name in game.sources:
            raise InputError(f"{name} is also a source; give the source a node of its own", place="sinks")
        for key in ("demand", "reward"):
            if fault := _out_of_range(getattr(sink, key), 0) or _wrong_length(getattr(sink, key), game):
                raise InputError(fault, place=f"sinks.{name}.{key}")
    for number, arc in enumerate(game.arcs):
        if fault := _wrong_length(arc.cost, game):
            raise InputError(f"the cost of {arc.name} {fault}", place=f"arcs.{number}.cost")

    arrival = earliest_steps(game.arcs, game.sources)
    if cut_off := [name for name in game.sinks if name not in arrival]:
        cause = f"unreachable: no route leads from {listed(game.sources)} to {listed(cut_off)}"
        raise InputError(cause, place="sinks")
    nearest = min(game.sinks, key=arrival.__getitem__)
    if arrival[nearest] > game.horizon:
        raise InputError(
            f"{game.horizon} is too short for any route: a vehicle that leaves at step 1 reaches the nearest "
            f"sink, {nearest}, at step {arrival[nearest]}",
            place="horizon",
        )
    if far := [name for name in game.sinks if arrival[name] > game.horizon]:
        remark = f"The horizon of {game.horizon} steps is too short to reach {listed(far)}."
        return attrs.evolve(game, remarks=(*game.remarks, remark))
    return game


def stray_nodes(game: Game) -> Iterator[str]:
    backwards = (attrs.evolve(arc, tail=arc.head, head=arc.tail) for arc in game.arcs)
    on_a_route = earliest_steps(game.arcs, game.sources).keys() & earliest_steps(backwards, game.sinks)
    if stray := [repr(name) for name in game.nodes if name not in on_a_route]:
        yield f"No route from a source to a sink touches {listed(stray)}; is a name mistyped?"


def idle_sinks(game: Game) -> Iterator[str]:
    """Those within the horizon's reach. Others have a remark of their own."""
    arrival = earliest_steps(game.arcs, game.sources)
    gains = (game.reward - Expansion(game).cheapest[game.sink_nodes, :-1]).max(axis=1)
    near = (
        (name, gain) for name, gain in zip(game.sinks, gains, strict=True) if arrival[name] <= game.horizon
    )
    if idle := [name for name, gain in near if gain <= 0]:
        yield f"No vehicle will go to {listed(idle)}: each route has no capacity, or costs all it earns."


def earliest_steps(arcs: Iterable[Arc], sources: Iterable[str]) -> dict[str, int]:
    """For each node that can be reached, the first step at which a vehicle can be there."""
    leaving = defaultdict(list)
    for arc in arcs:
        leaving[arc.tail].append(arc)
    earliest: dict[str, int] = {}
    queue = sorted((1, name) for name in sources)
    while queue:
        step, name = heapq.heappop(queue)
        if name not in earliest:
            earliest[name] = step
            for arc in leaving[name]:
                heapq.heappush(queue, (step + arc.transit, arc.head))
    return earliest


def listed(names: Iterable[str]) -> str:
    names = list(names)
    rest = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {rest} more" if rest > 0 else "")


def _out_of_range(value: PerStep, least: float) -> str:
    for each in value if isinstance(value, tuple) else [value]:
        if each < least:
            return f"is {each:g}, and must be at least {least:g}" if least else f"is negative: {each:g}"
        if each > LARGEST:
            return f"is {each:g}, and must be at most {LARGEST:,}"
    return ""


def _wrong_length(value: PerStep, game: Game) -> str:
    if isinstance(value, tuple) and len(value) != game.horizon:
        return f"has {len(value)} values; give one number, or one for each of the {game.horizon} steps"
    return ""
