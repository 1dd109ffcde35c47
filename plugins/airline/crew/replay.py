"""Lowers pairings to the activity network, in which a flight waits for its aircraft and its crews."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import NamedTuple

import attrs
import numpy as np

from stressplan.core import Floats, Indices, Network, Resource, Shifts, Site
from stressplan.plugins.airline.crew.model import Crewing, CrewPlan, Pairing, crew_name
from stressplan.plugins.airline.crew.rules import Rules
from stressplan.plugins.airline.replay import rotation_network


def crew_network(crewing: Crewing, plan: CrewPlan) -> Network:
    """Crews are the resources with shifts, and aircraft those without."""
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
    return Resource(
        name,
        [leg.flight for leg in pairing.legs],
        gaps=tuple(gaps[1:]),
        place=pairing.base,
        shifts=crew_shifts(rules, (leg.flight for leg in pairing.legs if leg.deadhead)),
    )


def crew_shifts(rules: Rules, deadheads: Iterable[str] = (), available: float = 0.0) -> Shifts:
    """A shift is a duty without its briefing and debriefing, which count towards the layover instead."""
    return Shifts(
        rules.longest_span + rules.duty_extension, rules.shortest_layover, deadheads, available=available
    )


@attrs.define
class Handovers:
    """The flights at which crew control changed a crew in one replication, and the outages that it saw."""

    flights: set[int] = attrs.field(factory=set)
    outages: dict[Site, list[tuple[float, float]]] = attrs.field(factory=dict)

    def time_open(self, network: Network, flight: int, since: float, until: float) -> float:
        """How much of a span no closure, ground stop or outage of its aircraft kept a flight from leaving."""
        sites = [Site("inbound", network.activities[flight].destination), *network.sites_of[flight]]
        spells = [
            spell
            for site in sites
            if site.kind != "resource" or site.name not in network.shifts
            for spell in self.outages.get(site, ())
        ]
        time = 0.0
        for start, end in sorted(spells):
            time += max(min(start, until) - since, 0.0)
            since = max(since, end)
        return time + max(until - since, 0.0)


@attrs.frozen
class Rostered(Resource):
    """A crew as crew control left it. It takes `handovers` to the objectives, as outcomes hold no outages."""

    handovers: Handovers = attrs.field(kw_only=True, eq=False, repr=False)


class AircraftTurns(NamedTuple):
    """The flights that follow one another on an aircraft, and the least time between them."""

    before: Indices
    after: Indices
    gap: Floats


@functools.lru_cache(maxsize=8)
def aircraft_turns(network: Network) -> AircraftTurns:
    steps = [step for resource in network.resources if not resource.shifts for step in resource.steps()]
    return AircraftTurns(
        np.array([network.index[before] for before, _, _ in steps], dtype=np.intp),
        np.array([network.index[after] for _, after, _ in steps], dtype=np.intp),
        np.array([gap for _, _, gap in steps], dtype=float),
    )
