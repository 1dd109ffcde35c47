"""The network, and plans on it.

Users count steps from 1. A *cell* is an arc at one step of entry, and arrays of cells have a row for each arc
and a column for each step, from 0.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from stressplan.core import Flags, Floats, Indices, option

ATTACK, DEFENCE, ROUTING = "interdiction", "interdiction-defence", "interdiction-routing"
PROBLEMS = (ATTACK, DEFENCE, ROUTING)
WHOLE_TRANSIT = "capacity-over-transit"
"""The feature of a network whose capacity counts all the vehicles on an arc."""

CapacityRule: TypeAlias = Literal["entry", "transit"]
Wholes: TypeAlias = NDArray[np.int64]
PerStep: TypeAlias = float | tuple[float, ...]


def arc_name(tail: str, head: str) -> str:
    return f"{tail}>{head}"


@attrs.frozen
class Arc:
    tail: str
    head: str
    transit: int
    capacity: int
    cost: PerStep = 0.0
    cut_cost: float = 1.0
    """What the attacker pays for each unit of capacity and step."""
    protected: bool = False

    @property
    def name(self) -> str:
        return arc_name(self.tail, self.head)


@attrs.frozen
class Sink:
    demand: int = option("The most that it takes, over the whole horizon.", unit="vehicles", least=0)
    reward: PerStep = option("What each vehicle earns there: one number, or one for each step.")
    decay: float = option("What the reward loses with each step after the first.", default=0.0, least=0)


@attrs.frozen(slots=False, eq=False)
class Game:
    """A dynamic network, with the attacker's budget. Equality ignores coordinates and remarks."""

    arcs: tuple[Arc, ...]
    sources: tuple[str, ...]
    sinks: Mapping[str, Sink]
    horizon: int
    budget: float = 0.0
    capacity_rule: CapacityRule = "entry"
    coordinates: Mapping[str, tuple[float, float]] = attrs.field(factory=dict)
    remarks: tuple[str, ...] = attrs.field(default=(), eq=False)

    @cached_property
    def nodes(self) -> dict[str, int]:
        names = dict.fromkeys(name for arc in self.arcs for name in (arc.tail, arc.head))
        return {name: number for number, name in enumerate(names)}

    @cached_property
    def arc_number(self) -> dict[str, int]:
        return {arc.name: number for number, arc in enumerate(self.arcs)}

    @cached_property
    def tails(self) -> Indices:
        return self._numbers([arc.tail for arc in self.arcs])

    @cached_property
    def heads(self) -> Indices:
        return self._numbers([arc.head for arc in self.arcs])

    @cached_property
    def source_nodes(self) -> Indices:
        return self._numbers(self.sources)

    @cached_property
    def sink_nodes(self) -> Indices:
        return self._numbers(self.sinks)

    @cached_property
    def transit(self) -> Indices:
        return np.array([arc.transit for arc in self.arcs], dtype=np.intp)

    @cached_property
    def in_time(self) -> Flags:
        """The cells that are left again within the horizon. No others exist for either side."""
        return np.arange(self.horizon) + self.transit[:, None] < self.horizon

    @cached_property
    def capacity(self) -> Floats:
        return np.where(self.in_time, [[float(arc.capacity)] for arc in self.arcs], 0.0)

    @cached_property
    def cost(self) -> Floats:
        return np.array([np.broadcast_to(arc.cost, self.horizon) for arc in self.arcs], dtype=float)

    @cached_property
    def cut_cost(self) -> Floats:
        """By arc, and infinite for a protected one."""
        return np.array([np.inf if arc.protected else arc.cut_cost for arc in self.arcs])

    @cached_property
    def demand(self) -> Floats:
        return np.array([sink.demand for sink in self.sinks.values()], dtype=float)

    @cached_property
    def reward(self) -> Floats:
        """By sink and step of arrival. A vehicle waits there if a later step pays more."""
        steps = np.arange(self.horizon)
        paid = np.array([np.asarray(sink.reward) - sink.decay * steps for sink in self.sinks.values()])
        return np.asarray(np.maximum.accumulate(paid.clip(0)[:, ::-1], axis=1)[:, ::-1])

    @cached_property
    def most_units(self) -> int:
        """The most capacity that the budget buys."""
        return math.floor(self.budget / float(self.cut_cost.min()) + 1e-9)

    def no_cells(self) -> Floats:
        return np.zeros((len(self.arcs), self.horizon))

    def price_of(self, cuts: Floats) -> float:
        cut = cuts.any(axis=1)
        return float(cuts[cut].sum(axis=1) @ self.cut_cost[cut])

    def spendable(self, budget: float) -> float:
        """Without a fraction that no cut could use."""
        return round(budget, 9) if any(arc.cut_cost % 1 for arc in self.arcs) else float(int(budget + 1e-9))

    def protecting(self, names: Collection[str]) -> Game:
        arcs = (attrs.evolve(arc, protected=True) if arc.name in names else arc for arc in self.arcs)
        return attrs.evolve(self, arcs=tuple(arcs))

    def _numbers(self, names: Collection[str]) -> Indices:
        return np.array([self.nodes[name] for name in names], dtype=np.intp)

    @cached_property
    def _content(self) -> bytes:
        said = self.arcs, self.sources, self.sinks, self.horizon, self.budget, self.capacity_rule
        return hashlib.sha256(repr(said).encode()).digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Game) and self._content == other._content

    def __hash__(self) -> int:
        return hash(self._content)

    def __getstate__(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)


class Amount(NamedTuple):
    """Capacity taken from a cell, or vehicles sent into it."""

    tail: str
    head: str
    time: int
    amount: float

    @property
    def arc(self) -> str:
        return arc_name(self.tail, self.head)

    def __str__(self) -> str:
        return f"{self.arc} at step {self.time}"


@attrs.frozen
class CurvePoint:
    budget: float
    profit: float
    bound: float


@attrs.frozen
class Plan:
    """A routing has only flows, an attack also cuts, and a defence also the arcs that it protects."""

    flows: tuple[Amount, ...] = ()
    cuts: tuple[Amount, ...] = ()
    protected: tuple[str, ...] = ()
    curve: tuple[CurvePoint, ...] = ()
    """What the solver found and proved, by budget. It is not checked."""


def cells_of(game: Game, amounts: Collection[Amount]) -> Floats:
    cells = game.no_cells()
    for each in amounts:
        cells[game.arc_number[each.arc], each.time - 1] += each.amount
    return cells


def amounts_of(game: Game, cells: Floats) -> tuple[Amount, ...]:
    """In order of time."""
    return tuple(
        Amount(game.arcs[arc].tail, game.arcs[arc].head, int(step) + 1, float(cells[arc, step]))
        for step, arc in np.argwhere(cells.T > 0)
    )
