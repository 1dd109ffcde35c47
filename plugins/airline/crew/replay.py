"""Lowers pairings to the activity network, in which a flight waits for its aircraft and its crew."""

from __future__ import annotations

import attrs

from stressplan.core import Network, Resource
from stressplan.plugins.airline.crew.model import Crewing, CrewPlan, Pairing, crew_name
from stressplan.plugins.airline.replay import rotation_network


def crew_network(crewing: Crewing, plan: CrewPlan) -> Network:
    aircraft = rotation_network(crewing, crewing.as_flown())
    crews = [crew_resource(crewing, crew_name(at), pairing) for at, pairing in enumerate(plan.pairings)]
    return attrs.evolve(aircraft, resources=[*aircraft.resources, *crews])


def crew_resource(crewing: Crewing, name: str, pairing: Pairing) -> Resource:
    rules = crewing.rules
    gaps = [
        rules.min_connection if at else rules.shortest_layover
        for duty in pairing.duties
        for at in range(len(duty))
    ]
    return Resource(name, [leg.flight for leg in pairing.legs], gaps=tuple(gaps[1:]), place=pairing.base)
