"""The operator's best response to given cuts."""

from __future__ import annotations

from stressplan.core import Floats
from stressplan.plugins.interdiction.flow.expansion import Expansion
from stressplan.plugins.interdiction.flow.router import router_for
from stressplan.plugins.interdiction.memory import remembered
from stressplan.plugins.interdiction.model import Game, Plan, amounts_of


def responded(game: Game, cuts: Floats) -> Plan:
    routing = router_for(Expansion(game)).route((game.capacity - cuts).clip(0), game.demand)
    return Plan(amounts_of(game, routing.flows), amounts_of(game, cuts))


@remembered
def unattacked(game: Game) -> Floats:
    """The flows of an operator who expects no cut."""
    return router_for(Expansion(game)).route(game.capacity, game.demand).flows
