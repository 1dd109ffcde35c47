"""The SimPy processes that move vehicles, and queue them where an arc has no room."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Generator, Mapping
from typing import Any, NamedTuple, cast

import attrs
import numpy as np

from stressplan.core import Event, Floats, Indices, Outcome, PluginError, Replay, unknown
from stressplan.plugins.interdiction.flow.response import unattacked
from stressplan.plugins.interdiction.flow.routes import DUST, routes_of
from stressplan.plugins.interdiction.model import Game, Plan, cells_of
from stressplan.plugins.interdiction.replay.conditions import conditions_of

_KEY = "traffic"


@attrs.frozen(eq=False)
class Log:
    """What happened, by arc or sink and by step."""

    flows: Floats
    queued: Floats
    lost: Floats
    """The capacity that was missing."""
    delivered: Floats
    demand: Floats
    """By sink, at the end."""


def log_of(outcome: Outcome) -> Log:
    log: Log = outcome.record[_KEY]
    return log


class _Convoy(NamedTuple):
    vehicles: float
    ahead: tuple[tuple[int, int], ...]
    """The arcs still to go, each with its planned step of entry."""


class Traffic:
    """In each step vehicles arrive, the operator sees the roads and may give orders, and vehicles leave."""

    def __init__(self, replay: Replay) -> None:
        self._replay, self._conditions = replay, conditions_of(replay)
        self._game: Game = replay.setting.instance
        game = self._game
        self._names = list(game.nodes)
        self._sink_at = {node: sink for sink, node in enumerate(game.sink_nodes.tolist())}
        cells = game.no_cells(), game.no_cells(), game.no_cells()
        self._log = replay.record[_KEY] = Log(*cells, np.zeros_like(game.reward), game.demand.copy())
        self._taken = game.no_cells()
        """The capacity that vehicles take up."""
        self._due: defaultdict[int, list[_Convoy]] = defaultdict(list)
        """By step, the convoys that then join the queue of their next arc."""
        self._queues: defaultdict[int, deque[_Convoy]] = defaultdict(deque)
        self._parked = np.zeros(len(game.nodes))
        """By node, the vehicles that have no route."""
        self._directed = False

    def run(self) -> Generator[Any, Any, None]:
        replay, game = self._replay, self._game
        plan: Plan = replay.setting.plan
        seen = game.transit
        for step in range(game.horizon):
            yield replay.env.timeout(1)
            if not step:
                announced = self._conditions.announced
                for route in routes_of(game, cells_of(game, plan.flows) if announced else unattacked(game)):
                    self._due[route.cells[0][1]].append(_Convoy(route.vehicles, route.cells))
                replay.emit("briefing", cuts="known" if announced and plan.cuts else "none known")
            yield replay.env.timeout(0)  # scripts and arrivals of this step go first
            capacity, transit = self._conditions.capacity, self._conditions.transit[:, step]
            self._report(step, capacity[:, step], transit, seen)
            seen = transit
            order = replay.next_event("dispatch")
            replay.emit("step")
            yield replay.decided()
            orders = cast(Event, order.value).details if order.triggered else {}
            if order.triggered:
                self._follow(orders.get("moves", {}), step)
            for arc in self._queue_up(step):
                self._admit(arc, step, capacity[arc], int(transit[arc]))
            self._deliver(step, orders.get("hold", {}))

    def _report(self, step: int, capacity: Floats, transit: Indices, seen: Indices) -> None:
        game, log, emit = self._game, self._log, self._replay.emit
        log.lost[:, step] = game.capacity[:, step] - capacity
        for arc in np.flatnonzero(log.lost[:, step]):
            emit("cut", game.arcs[arc].name, capacity=int(capacity[arc]))
        for arc in np.flatnonzero(transit != seen):
            emit("slow", game.arcs[arc].name, transit=int(transit[arc]))
        demand = self._conditions.demand[:, step]
        for sink in np.flatnonzero(demand != log.demand):
            emit("demand", self._names[game.sink_nodes[sink]], demand=int(demand[sink]))
        log.demand[:] = demand

    def _follow(self, moves: Mapping[str, float], step: int) -> None:
        """From the first order on, vehicles have no routes of their own."""
        game = self._game
        for convoys in (*self._due.values(), *self._queues.values()):
            for convoy in convoys:
                self._parked[game.tails[convoy.ahead[0][0]]] += convoy.vehicles
            convoys.clear()
        self._directed = True
        self._parked[game.source_nodes] = np.inf
        free = self._parked.copy()
        for name, wanted in moves.items():
            if name not in game.arc_number:
                raise PluginError(f"a dispatch names an {unknown('arc', name, game.arc_number)}")
            arc = game.arc_number[name]
            if (vehicles := min(float(wanted), free[game.tails[arc]])) > DUST:
                free[game.tails[arc]] -= vehicles
                self._due[step].append(_Convoy(vehicles, ((arc, step),)))
        self._parked = free

    def _queue_up(self, step: int) -> list[int]:
        for convoy in self._due.pop(step, ()):
            self._queues[convoy.ahead[0][0]].append(convoy)
        return sorted(arc for arc, queue in self._queues.items() if queue)

    def _admit(self, arc: int, step: int, capacity: Floats, transit: int) -> None:
        game, queue = self._game, self._queues[arc]
        last = min(step + transit, game.horizon - game.arcs[arc].transit)
        span = slice(step, max(last, step + 1) if game.capacity_rule == "transit" else step + 1)
        room = float((capacity[span] - self._taken[arc, span]).min())
        leaving, waiting = [], deque[_Convoy]()
        for vehicles, ahead in queue:
            if step + transit + sum(game.arcs[later].transit for later, _ in ahead[1:]) >= game.horizon:
                self._parked[game.tails[arc]] += vehicles  # it could no longer arrive in time
                continue
            if (going := vehicles if vehicles <= room + DUST else max(room, 0.0)) > DUST:
                leaving.append(_Convoy(going, ahead[1:]))
                room -= going
            if vehicles - going > DUST:
                waiting.append(_Convoy(vehicles - going, ahead))
        self._queues[arc] = waiting
        name = game.arcs[arc].name
        if entered := sum(each.vehicles for each in leaving):
            self._log.flows[arc, step] = entered
            self._taken[arc, span] += entered
            self._replay.emit("enter", name, vehicles=entered, until=float(step + 1 + transit))
            self._replay.env.process(self._drive(arc, step + transit, leaving))
        if queued := sum(each.vehicles for each in waiting):
            self._log.queued[arc, step] = queued
            self._replay.emit("queue", name, vehicles=queued)

    def _drive(self, arc: int, arrival: int, convoys: list[_Convoy]) -> Generator[Any, Any, None]:
        yield self._replay.env.timeout(arrival + 1 - self._replay.env.now)
        node = int(self._game.heads[arc])
        self._replay.emit("arrive", self._names[node], vehicles=sum(each.vehicles for each in convoys))
        for convoy in convoys:
            if convoy.ahead and not self._directed:
                self._due[max(arrival, convoy.ahead[0][1])].append(convoy)
            else:
                self._parked[node] += convoy.vehicles

    def _deliver(self, step: int, held: Mapping[str, float]) -> None:
        """A sink takes the vehicles that have no route or order, as far as its demand goes."""
        log = self._log
        for node, sink in self._sink_at.items():
            free = self._parked[node] - held.get(self._names[node], 0.0)
            if (vehicles := min(free, log.demand[sink] - log.delivered[sink].sum())) > DUST:
                self._parked[node] -= vehicles
                log.delivered[sink, step] = vehicles
                self._replay.emit("deliver", self._names[node], vehicles=float(vehicles))
