"""Small networks, and their values by enumerating every trip and every attack."""

import itertools
import json
import random

import numpy as np
from scipy.optimize import linprog

from stressplan.core import (
    Builder,
    Disruption,
    Host,
    InputError,
    Objective,
    Recovery,
    Request,
    Setting,
    Solver,
    solve,
)
from stressplan.core.loading import ProblemInput
from stressplan.simulation import Trial

HOST = Host()
ONE_ROAD = {
    "horizon": 6,
    "budget": 3,
    "sources": ["A"],
    "sinks": {"C": {"demand": 5, "reward": [9, 9, 9, 8, 7, 6]}},
    "arcs": [{"from": "A", "to": "C", "transit": 2, "capacity": 2, "cost": 1}],
}


def road(name, transit=1, capacity=2, cost=1, **more):
    tail, head = name.split(">")
    return {"from": tail, "to": head, "transit": transit, "capacity": capacity, "cost": cost, **more}


def amount(name, time, amount):
    tail, head = name.split(">")
    return {"from": tail, "to": head, "time": time, "amount": amount}


# A fast way through B, and a detour from B through D. Two vehicles earn 16 each if they leave at once.
DETOUR = {
    "horizon": 8,
    "budget": 4,
    "sources": ["A"],
    "sinks": {"C": {"demand": 2, "reward": 20, "decay": 1}},
    "arcs": [road("A>B"), road("B>C"), road("B>D"), road("D>C")],
}


def load(kind="interdiction", **keys):
    given = ProblemInput.build(Builder(HOST), {"kind": kind, **keys})
    return given.problem, given.load(HOST)


def read(folder, document, kind="interdiction", **keys):
    (folder / "net.json").write_text(json.dumps(document))
    return load(kind, path=folder / "net.json", **keys)


def build(role, problem, table):
    return Builder(HOST, problem=problem.kind).build(role, table)


def run(solver, problem, game, aims=("profit",), **request):
    objectives = [build(Objective, problem, each) for each in aims]
    return solve(
        build(Solver, problem, solver),
        Request(problem=problem, instance=game, objectives=objectives, **request),
    )


def profit(solution):
    return solution.objectives[0]["profit"]


def replay(problem, game, plan, disruptions=(), recovery="keep-route", number=0):
    """The outcome, and its profit, share delivered and lateness."""
    built = [build(Disruption, problem, each) for each in disruptions]
    outcome = Trial(Setting(problem, game, plan), built, build(Recovery, problem, recovery)).replay(number)
    return outcome, [build(Objective, problem, each).replayed(outcome) for each in problem.default_objectives]


def random_network(folder, seed, kind="interdiction", **keys):
    """Four or five nodes, with prices, protection, rewards that may rise, and either capacity rule."""
    rng = random.Random(seed)
    while True:
        nodes, horizon = "ABCDE"[: rng.randint(4, 5)], rng.randint(4, 5)
        prices = rng.choice([[1], [1], [1, 2], [0.7, 1, 1.5]])
        unit = rng.choice([1, 1, 0.25, 1 / 3])
        arcs = [
            road(
                f"{tail}>{head}",
                transit=rng.choice([1, 1, 2]),
                capacity=rng.choice([0, 1, 2, 2, 3, 3, 5]),
                cost=rng.choice(
                    [unit * rng.randint(0, 3), [unit * rng.randint(0, 3) for _ in range(horizon)]]
                ),
                cut_cost=rng.choice(prices),
                protected=rng.random() < 0.1,
            )
            for tail, head in rng.sample(list(itertools.permutations(nodes, 2)), 6)
        ]
        sinks = {
            name: {"demand": rng.randint(1, 7), "reward": [rng.randint(3, 15) for _ in range(horizon)]}
            for name in nodes[-rng.randint(1, 2) :]
        }
        document = {
            "horizon": horizon,
            "budget": rng.randint(1, 3),
            "capacity_rule": rng.choice(["entry", "entry", "transit"]),
            "sources": list(nodes[: rng.randint(1, 2)]),
            "sinks": sinks,
            "arcs": arcs,
        }
        try:
            loaded = read(folder, document, kind, **keys)
        except InputError:
            continue
        if (oracle := Oracle(document)).profit({}) > 0:
            return *loaded, oracle


class Oracle:
    """Works on the JSON, with a column for each timed trip. A cell is (arc, step)."""

    def __init__(self, document):
        self.document = document
        self.arcs = {f"{each['from']}>{each['to']}": each for each in document["arcs"]}
        trips = [trip for source in document["sources"] for trip in self._trips(source, 1, (), 0)]
        self.cells = sorted({cell for cells, _, _ in trips for cell in cells})
        self.gains = [gain for _, _, gain in trips]
        self.matrix = [[cells.count(cell) for cells, _, _ in trips] for cell in self.cells]
        self.matrix += [[name == sink for _, sink, _ in trips] for name in document["sinks"]]
        self.known = {}

    def _trips(self, node, now, cells, cost):
        document = self.document
        if (
            node in document["sinks"]
            and (gain := max(document["sinks"][node]["reward"][now - 1 :]) - cost) > 0
        ):
            yield cells, node, gain
        for name, arc in self.arcs.items():
            last = document["horizon"] - arc["transit"]
            if arc["from"] == node and arc["to"] not in document["sources"]:
                for step in range(now, last + 1):
                    span = arc["transit"] if document["capacity_rule"] == "transit" else 1
                    used = tuple((name, each) for each in range(step, min(step + span, last + 1)))
                    paid = arc["cost"][step - 1] if isinstance(arc["cost"], list) else arc["cost"]
                    yield from self._trips(arc["to"], step + arc["transit"], cells + used, cost + paid)

    def profit(self, cuts):
        key = frozenset(cuts.items())
        if self.gains and key not in self.known:
            room = [self.arcs[cell[0]]["capacity"] - cuts.get(cell, 0) for cell in self.cells]
            demands = [each["demand"] for each in self.document["sinks"].values()]
            self.known[key] = -linprog(-np.array(self.gains), self.matrix, room + demands).fun
        return self.known.get(key, 0.0)

    def worst(self, budget=None, protected=()):
        cells = [
            cell for cell in self.cells if not self.arcs[cell[0]]["protected"] and cell[0] not in protected
        ]
        return min(
            map(self.profit, self._attacks(cells, self.document["budget"] if budget is None else budget))
        )

    def _attacks(self, cells, budget):
        if not cells:
            yield {}
            return
        arc = self.arcs[cells[0][0]]
        for units in range(min(arc["capacity"], int(budget / arc["cut_cost"] + 1e-9)) + 1):
            for rest in self._attacks(cells[1:], budget - units * arc["cut_cost"]):
                yield rest | ({cells[0]: units} if units else {})
