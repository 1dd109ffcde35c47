"""The mixed-integer program of Moll, Pickl, Raap and Zsifkovits (2017), sections 3.2 to 3.4."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

import attrs
import numpy as np

from stressplan.core import Answer, InputError, Request, StressplanWarning, option
from stressplan.core.milp import HIGHS, Model, Search
from stressplan.plugins.interdiction.flow.response import responded
from stressplan.plugins.interdiction.model import Game, Plan
from stressplan.plugins.interdiction.solvers.answers import answer_for
from stressplan.plugins.interdiction.solvers.plain import NetworkSolver

_MOST_EDGES = 20_000
_START, _END = "super source", "super sink"


class _Edge(NamedTuple):
    tail: object
    head: object
    capacity: float
    cost: float
    cell: tuple[int, int] | None = None


@attrs.frozen
class Complementarity(NetworkSolver):
    """The paper's program, through PuLP: the operator's optimality conditions, with four binaries an edge."""

    kind: ClassVar[str] = "complementarity"

    backend: str = option("The PuLP back end, by its name in `pulp.listSolvers()`.", default=HIGHS)

    def solve(self, request: Request[Game, Plan]) -> Answer[Plan]:
        game = request.instance
        if (size := int(game.in_time.sum()) + len(game.nodes) * game.horizon) > _MOST_EDGES:
            raise InputError(f"{self.title()} takes up to {_MOST_EDGES:,} edges, not {size:,}; use duality")
        model, cut_of = _program(game)
        result = Search(request, self.backend).run(model)
        cuts = game.no_cells()
        for cell, variable in cut_of.items():
            cuts[cell] = result.values[variable] if result.has_solution else 0
        answer = answer_for(game, responded(game, cuts), result.bound or 0.0, result.stopped)
        if answer.status != "optimal" and result.stopped == "finished":
            told = (
                f"{self.title()} has no proof: numbers this large defeat its big-M constraints; use duality"
            )
            warnings.warn(told, StressplanWarning, stacklevel=1)
        return answer


def _edges(game: Game) -> Iterator[_Edge]:
    """The paper leaves waiting open and its artificial edges unlimited; one above all demand never binds."""
    ample = game.demand.sum() + 1
    for number, step in np.argwhere(game.in_time).tolist():
        arc = game.arcs[number]
        ends = (arc.tail, step), (arc.head, step + arc.transit)
        yield _Edge(*ends, arc.capacity, game.cost[number, step], (number, step))
    for step in range(game.horizon):
        yield from (_Edge((name, step - 1), (name, step), ample, 0) for name in game.nodes if step)
        yield from (_Edge(_START, (name, step), ample, 0) for name in game.sources)
        yield from (
            _Edge((name, step), (name,), ample, -game.reward[at, step]) for at, name in enumerate(game.sinks)
        )
    yield from (_Edge((name,), _END, sink.demand, 0) for name, sink in game.sinks.items())
    yield _Edge(_END, _START, ample, 0)


def _program(game: Game) -> tuple[Model, dict[tuple[int, int], int]]:
    """Numbers in brackets are the paper's. Its mu is minus `toll`, and its (32) needs the fourth binary."""
    model, edges, top = Model(), list(_edges(game)), float(game.reward.max())
    flows = [model.variable(-edge.cost) for edge in edges]
    tolls = [model.variable() for _ in edges]
    at_cell = {edge.cell: at for at, edge in enumerate(edges) if edge.cell}
    cut_of = {
        cell: model.variable(high=edges[at].capacity, integer=True)
        for cell, at in at_cell.items()
        if not game.arcs[cell[0]].protected
    }
    potential: defaultdict[object, int] = defaultdict(lambda: model.variable(low=-np.inf))
    balance = defaultdict(list)
    for at, edge in enumerate(edges):
        sharing, charging = [at], [at]
        if edge.cell and game.capacity_rule == "transit":
            (arc, step), span = edge.cell, range(game.arcs[edge.cell[0]].transit)
            sharing = [at_cell[arc, step - ago] for ago in span if ago <= step]
            charging = [at_cell[arc, step + ahead] for ahead in span if (arc, step + ahead) in at_cell]
        spare, reduced = model.variable(), model.variable()
        tolled, has_room, used, dear = (model.binary() for _ in range(4))
        cut = [(cut_of[edge.cell], 1.0)] if edge.cell in cut_of else []
        load = [*((flows[each], 1.0) for each in sharing), (spare, 1.0), *cut]
        model.constrain(load, low=edge.capacity, high=edge.capacity)  # (25), (26)
        dual = [(potential[edge.tail], 1.0), (potential[edge.head], -1.0), (reduced, 1.0)]
        model.constrain(
            [*dual, *((tolls[each], -1.0) for each in charging)], low=edge.cost, high=edge.cost
        )  # (27)
        model.constrain([(tolls[at], 1), (tolled, -top)], high=0)  # (28)
        model.constrain([(spare, 1), (has_room, -edge.capacity)], high=0)  # (29)
        model.constrain([(tolled, 1), (has_room, 1)], high=1)  # (30)
        model.constrain([(flows[at], 1), (used, -edge.capacity)], high=0)  # (31)
        model.constrain([(reduced, 1), (dear, -((2 + len(charging)) * top + edge.cost))], high=0)  # (32)
        model.constrain([(used, 1), (dear, 1)], high=1)  # (33)
        balance[edge.tail].append((flows[at], 1.0))
        balance[edge.head].append((flows[at], -1.0))
    for terms in balance.values():
        model.constrain(terms, low=0, high=0)  # (24)
    model.constrain(
        [(each, game.cut_cost[cell[0]]) for cell, each in cut_of.items()], high=game.budget
    )  # (34)
    return model, cut_of
