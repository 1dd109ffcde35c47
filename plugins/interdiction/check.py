"""The rules of a plan. They share no logic with the solvers."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from stressplan.core import Floats, Violation
from stressplan.plugins.interdiction.hindsight import best_profit
from stressplan.plugins.interdiction.model import Game, Plan, cells_of

_SLACK = 1e-6


def check_amounts(game: Game, plan: Plan) -> Iterator[Violation]:
    """What must hold before the plan can be laid on the network."""
    for what, amounts in (("cut", plan.cuts), ("flow", plan.flows)):
        for each in amounts:
            place = f"{what} on {each}"
            if each.arc not in game.arc_number:
                yield Violation("unknown-arc", place, "the network has no such arc")
                continue
            last = game.horizon - game.arcs[game.arc_number[each.arc]].transit
            if not 1 <= each.time <= last:
                when = f"only at steps 1 to {last}" if last > 0 else "at no step"
                yield Violation("time", place, f"within the horizon, the arc can be entered {when}")
            if each.amount < 0:
                yield Violation("amount", place, f"is negative: {each.amount:g}")
            elif each.amount % 1 and (what == "cut" or game.capacity_rule == "entry"):
                yield Violation("amount", place, f"must be a whole number, not {each.amount:g}")


def check_cuts(game: Game, plan: Plan) -> Iterator[Violation]:
    cuts, spent = cells_of(game, plan.cuts), 0.0
    for number, step in np.argwhere(cuts):
        arc, amount = game.arcs[number], cuts[number, step]
        place = f"cut on {arc.name} at step {step + 1}"
        spent += amount * arc.cut_cost
        if arc.protected or arc.name in plan.protected:
            yield Violation("protected", place, "the arc cannot be cut")
        if amount > arc.capacity:
            yield Violation("cut-size", place, f"takes {amount:g} from a capacity of {arc.capacity}")
    if spent > game.budget + _SLACK:
        yield Violation("budget", "cuts", f"cost {spent:.10g}, and the budget is {game.budget:.10g}")


def check_attack(game: Game, plan: Plan) -> list[Violation]:
    """What keeps a plan's cuts from being used, whatever its flows earn."""
    return list(check_amounts(game, plan)) or list(check_cuts(game, plan))


def check_flows(game: Game, plan: Plan) -> Iterator[Violation]:
    flows = cells_of(game, plan.flows)
    room = (game.capacity - cells_of(game, plan.cuts)).clip(0)
    load = flows.copy()
    if game.capacity_rule == "transit":
        for number, arc in enumerate(game.arcs):
            load[number] = np.convolve(flows[number], np.ones(min(arc.transit, game.horizon)))[: game.horizon]
    for number, step in np.argwhere((load > room + _SLACK) & game.in_time):
        cause = f"{load[number, step]:g} vehicles, where there is room for {room[number, step]:g}"
        yield Violation("capacity", f"flow on {game.arcs[number].name} at step {step + 1}", cause)
    for name, stock in zip(game.nodes, _stocks(game, flows), strict=True):
        demand = game.sinks[name].demand if name in game.sinks else 0
        if name in game.sources:
            continue
        if stock.min() < -_SLACK:
            step = int(np.argmax(stock < -_SLACK))
            cause = f"{-stock[step]:g} more vehicles have left than have come"
            yield Violation("conservation", f"{name} at step {step + 1}", cause)
        elif stock[-1] > demand + _SLACK and name in game.sinks:
            yield Violation("demand", name, f"gets {stock[-1]:g} vehicles, and takes only {demand}")
        elif stock[-1] > demand + _SLACK:
            yield Violation("conservation", name, f"{stock[-1]:g} vehicles stay there, and it is no sink")


def check_response(game: Game, plan: Plan) -> Iterator[Violation]:
    earned, best = profit_of(game, plan), best_profit(game, game.capacity - cells_of(game, plan.cuts))
    if earned < best - _SLACK * max(1.0, best / 10):
        cause = f"earn {earned:.10g}, but under these cuts the operator can earn {best:.10g}"
        yield Violation("best-response", "flows", cause)


def deliveries_of(game: Game, plan: Plan) -> Floats:
    """By sink and step: the vehicles that come and stay."""
    stocks = _stocks(game, cells_of(game, plan.flows))[game.sink_nodes]
    staying = np.minimum.accumulate(stocks[:, ::-1], axis=1)[:, ::-1]
    return np.diff(staying, axis=1, prepend=0.0)


def profit_of(game: Game, plan: Plan) -> float:
    earned = (deliveries_of(game, plan) * game.reward).sum() - (cells_of(game, plan.flows) * game.cost).sum()
    return round(float(earned), 7) + 0.0


def _stocks(game: Game, flows: Floats) -> Floats:
    """By node and step: all that have come, less all that have left."""
    change = np.zeros((len(game.nodes), game.horizon))
    arcs, steps = np.nonzero(flows)
    np.subtract.at(change, (game.tails[arcs], steps), flows[arcs, steps])
    np.add.at(change, (game.heads[arcs], steps + game.transit[arcs]), flows[arcs, steps])
    return change.cumsum(axis=1)
