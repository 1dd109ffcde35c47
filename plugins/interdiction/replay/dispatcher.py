"""An operator who watches the roads, and routes afresh whenever they are not as expected."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from stressplan.core import Event, Floats
from stressplan.plugins.interdiction.flow.expansion import Expansion, Underway
from stressplan.plugins.interdiction.flow.router import router_for
from stressplan.plugins.interdiction.flow.routes import DUST
from stressplan.plugins.interdiction.model import Game, Plan, cells_of


class Dispatcher:
    """All that it knows of the day comes from events, and from cuts that were announced."""

    def __init__(self, game: Game, plan: Plan, persistence: float) -> None:
        self._game, self._plan, self._persistence = game, plan, persistence
        self._sink_of = {name: number for number, name in enumerate(game.sinks)}
        self._announced = game.no_cells()
        self._expected = game.capacity
        self._lost = game.no_cells()
        self._taken = game.no_cells()
        self._transit = game.transit.copy()
        self._demand = game.demand.copy()
        self._delivered = np.zeros(len(game.sinks))
        self._change = np.zeros((len(game.nodes), game.horizon))
        """By node and step, the vehicles that come less those that go."""
        self._surprised = False
        self._flows: Floats | None = None

    def hear(self, news: Iterable[Event]) -> None:
        game = self._game
        for event in news:
            step, subject, details = round(event.time) - 1, event.subject, event.details
            if event.kind == "briefing" and details["cuts"] == "known":
                self._announced = cells_of(game, self._plan.cuts)
                self._expected = game.capacity - self._announced
            elif event.kind == "cut":
                arc = game.arc_number[subject]
                self._lost[arc, step] = game.capacity[arc, step] - details["capacity"]
            elif event.kind == "slow":
                self._transit[game.arc_number[subject]] = details["transit"]
            elif event.kind == "demand":
                self._demand[self._sink_of[subject]] = details["demand"]
            elif event.kind == "enter":
                arc, arrival = game.arc_number[subject], round(details["until"]) - 1
                self._change[game.tails[arc], step] -= details["vehicles"]
                self._change[game.heads[arc], arrival] += details["vehicles"]
                if game.capacity_rule == "transit":
                    self._taken[arc, step:arrival] += details["vehicles"]
            elif event.kind == "deliver":
                self._change[game.nodes[subject], step] -= details["vehicles"]
                self._delivered[self._sink_of[subject]] += details["vehicles"]
            self._surprised |= event.kind in ("slow", "demand", "queue")

    def orders(self, step: int) -> dict[str, dict[str, float]]:
        """The vehicles to send into each arc now, and to hold at sinks. Empty while the plan still holds."""
        game = self._game
        if self._surprised or (game.capacity[:, step] - self._lost[:, step] != self._expected[:, step]).any():
            self._surprised = False
            self._expected = self._forecast(step)
            self._flows = self._routed(step)
        if self._flows is None:
            return {}
        sent = self._flows[:, step]
        orders = {"moves": {game.arcs[arc].name: float(sent[arc]) for arc in np.flatnonzero(sent > DUST)}}
        held = self._needed_later(self._flows, step)
        return orders | ({"hold": held} if held else {})

    def _needed_later(self, flows: Floats, step: int) -> dict[str, float]:
        """A sink would take the vehicles that only wait there on their way."""
        game, change = self._game, self._change.copy()
        arcs, steps = np.nonzero(flows[:, step:])
        steps = steps + step
        np.subtract.at(change, (game.tails[arcs], steps), flows[arcs, steps])
        np.add.at(change, (game.heads[arcs], steps + self._transit[arcs]), flows[arcs, steps])
        needed = (-change[game.sink_nodes, step + 1 :].cumsum(axis=1)).max(axis=1, initial=0.0)
        return {name: float(each) for name, each in zip(game.sinks, needed, strict=True) if each > DUST}

    def _forecast(self, step: int) -> Floats:
        lost = self._announced.copy()
        lost[:, step] = self._lost[:, step]
        unforeseen = self._lost[:, step::-1] > self._announced[:, step::-1]
        for arc in np.flatnonzero(unforeseen[:, 0]):
            lasted = int(np.cumprod(unforeseen[arc]).sum())
            ahead = lost[arc, step : step + 1 + math.ceil(self._persistence * lasted)]
            np.maximum(ahead, self._lost[arc, step], out=ahead)
        return (self._game.capacity - lost).clip(0)

    def _routed(self, step: int) -> Floats:
        vehicles = self._change.copy()
        vehicles[:, step] += vehicles[:, :step].sum(axis=1)
        vehicles[:, :step] = vehicles[self._game.source_nodes] = vehicles[vehicles < DUST] = 0
        expansion = Expansion(self._game, Underway(step, self._transit, vehicles))
        room, wanted = (self._expected - self._taken).clip(0), (self._demand - self._delivered).clip(0)
        return router_for(expansion).route(room, wanted).flows
