"""The delay propagation value of a pairing: Algorithm 1 of Ilagan and Sy (2017)."""

from __future__ import annotations

from collections.abc import Mapping

from stressplan.core import Floats
from stressplan.plugins.airline.crew.model import Crewing, Pairing


def root_delays(crewing: Crewing, mean_root: Floats) -> dict[str, float]:
    return dict(zip(crewing.by_id, mean_root.tolist(), strict=True))


def inherited_delays(crewing: Crewing, pairing: Pairing, roots: Mapping[str, float]) -> list[float]:
    """How late the crew is for each leg if every flight has its mean root delay.

    Slack is the time beyond the least connection or, between two duties, beyond the least rest.
    """
    flights, rules = crewing.by_id, crewing.rules
    delays, landed = [], -float("inf")
    for duty in pairing.duties:
        needed = rules.shortest_layover
        for leg in duty:
            flight = flights[leg.flight]
            delays.append(max(landed + needed - flight.departure, 0.0))
            landed, needed = flight.arrival + delays[-1] + roots[flight.id], rules.min_connection
    return delays


def propagation(crewing: Crewing, pairing: Pairing, roots: Mapping[str, float]) -> float:
    """The mean over the legs, in minutes."""
    delays = inherited_delays(crewing, pairing, roots)
    return sum(delays) / len(delays)
