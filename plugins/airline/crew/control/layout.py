"""A plan as the arrays that crew control starts each replication with."""

from __future__ import annotations

import functools
import warnings
from collections import defaultdict
from collections.abc import Mapping

import attrs
import numpy as np

from stressplan.core import Indices, Setting
from stressplan.core.errors import StressplanWarning
from stressplan.plugins.airline.crew.control.forecast import FLIGHT, LEG, NONE, Records
from stressplan.plugins.airline.crew.control.policy import Swaps
from stressplan.plugins.airline.crew.model import Crewing, CrewPlan, crew_name
from stressplan.plugins.airline.crew.replay import aircraft_turns


@attrs.frozen(eq=False)
class Layout:
    """Flights are numbered as in the network, and legs pairing by pairing."""

    flights: Records
    legs: Records
    airports: Mapping[str, int]
    bases: Mapping[str, str]
    """The base of each crew."""
    lines: Mapping[str, tuple[int, ...]]
    """The legs of each crew."""
    partners: Indices
    tails: Mapping[str, list[int]]
    """The flights of each aircraft."""


@functools.lru_cache(maxsize=8)
def lay_out(setting: Setting, swaps: Swaps) -> Layout:
    crewing: Crewing = setting.instance
    plan: CrewPlan = setting.plan
    index, rules = setting.network.index, crewing.rules
    airports = {code: number for number, code in enumerate(crewing.airports)}
    flights = _flights(setting, airports)
    legs = blank_legs(sum(len(duty) for pairing in plan.pairings for duty in pairing.duties))
    lines: dict[str, tuple[int, ...]] = {}
    at = 0
    for position, pairing in enumerate(plan.pairings):
        head = at
        for duty in pairing.duties:
            for place, each in enumerate(duty):
                flight, leg = crewing.by_id[each.flight], legs[at]
                leg["deadhead"], leg["opens_duty"] = each.deadhead, not place
                leg["gap"] = rules.min_connection if place else rules.shortest_layover
                leg["may_open_pairing"] = crewing.may_start(pairing.base, flight)
                leg["may_end_pairing"] = flight.destination == pairing.base
                if at > head:
                    leg["previous"], legs[at - 1]["next"] = at - 1, at
                board(flights, legs, at, index[flight.id])
                at += 1
        legs[at - 1]["may_end_pairing"] = True
        lines[crew_name(position)] = tuple(range(head, at))
    bases = {crew_name(position): pairing.base for position, pairing in enumerate(plan.pairings)}
    partners: list[int] = []
    for members, theirs in _partnerships(crewing, plan, swaps):
        legs["first_partner"][members] = len(partners)
        partners += theirs
        legs["last_partner"][members] = len(partners)
    if swaps == "planned" and not plan.swaps:
        # Here, since a layout is made once for all replications.
        told = 'a plan has swaps = "planned" but lists no swaps, so none is made; "any" allows all legal ones'
        warnings.warn(told, StressplanWarning, stacklevel=1)
    aircraft = (each for each in setting.network.resources if not each.shifts)
    tails = {each.id: [index[name] for name in each.sequence] for each in aircraft}
    return Layout(flights, legs, airports, bases, lines, np.array(partners, dtype=np.intp), tails)


def _partnerships(crewing: Crewing, plan: CrewPlan, swaps: Swaps) -> list[tuple[list[int], list[int]]]:
    """Some legs, and those with which they may be swapped."""
    legs = list(enumerate((pairing.base, leg) for pairing in plan.pairings for leg in pairing.legs))
    if swaps == "any":
        leaving = defaultdict(list)
        for at, (base, leg) in legs:
            leaving[base, crewing.by_id[leg.flight].origin].append(at)
        return [(each, each) for each in leaving.values()]
    operated = {leg.flight: at for at, (_, leg) in legs if not leg.deadhead}
    listed = defaultdict(list)
    for swap in plan.swaps if swaps == "planned" else ():
        listed[operated[swap.flight]].append(operated[swap.other])
        listed[operated[swap.other]].append(operated[swap.flight])
    return [([at], theirs) for at, theirs in listed.items()]


def blank_legs(count: int) -> Records:
    legs = np.zeros(count, LEG)
    legs["beside"] = legs["previous"] = legs["next"] = NONE
    return legs


def board(flights: Records, legs: Records, leg: int, flight: int) -> None:
    """Put a leg on a flight."""
    legs[leg]["flight"], legs[leg]["beside"] = flight, flights[flight]["first_leg"]
    flights[flight]["first_leg"] = leg


def leave_behind(flights: Records, legs: Records, leg: int) -> None:
    """Take a leg off its flight."""
    flight = flights[legs[leg]["flight"]]
    if flight["first_leg"] == leg:
        flight["first_leg"] = legs[leg]["beside"]
    legs["beside"][legs["beside"] == leg] = legs[leg]["beside"]
    legs[leg]["left_behind"] = True


def _flights(setting: Setting, airports: Mapping[str, int]) -> Records:
    network = setting.network
    flights = np.zeros(len(network.ids), FLIGHT)
    flights["origin"] = [airports[each.place] for each in network.activities]
    flights["destination"] = [airports[each.destination] for each in network.activities]
    flights["inbound"] = flights["outbound"] = flights["first_leg"] = NONE
    before, after, gap = aircraft_turns(network)
    flights["outbound"][before], flights["inbound"][after], flights["turn"][after] = after, before, gap
    for field in ("departure", "earliest", "due", "start"):
        flights[field] = network.planned_start
    flights["block"], flights["end"] = network.planned_duration, network.planned_end
    return flights
