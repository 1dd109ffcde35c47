"""Made-up delay records for generated flights: everyday snags, congested airports, and storms."""

from __future__ import annotations

import datetime as dt
import math
import random
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from stressplan.plugins.airline.localtime import time_of_day
from stressplan.plugins.airline.schedule import Flight
from stressplan.plugins.airline.turns import Turns

_STORM_CHANCE = 0.05
_HUB_STORM_CHANCE = 0.12


class _Storm(NamedTuple):
    """Local minutes from and to which an airport is slowed, and the mean wait that it causes."""

    begins: float
    ends: float
    wait: float


def with_delays(
    flights: Sequence[Flight], zones: Mapping[str, str], turns: Turns, rng: random.Random
) -> tuple[Flight, ...]:
    """The flights, given in order of departure, as they might have been recorded."""
    if not flights:
        return ()
    hub = Counter(flight.origin for flight in flights).most_common(1)[0][0]
    congestion = {code: 1.0 if code == hub else rng.lognormvariate(0, 0.6) for code in zones}
    strain: dict[dt.date, float] = {}
    storms: dict[tuple[dt.date, str], _Storm] = {}
    for day in sorted({flight.day for flight in flights}):
        strain[day] = rng.lognormvariate(-0.1, 0.45)
        for code in zones:
            if rng.random() < (_HUB_STORM_CHANCE if code == hub else _STORM_CHANCE) * strain[day]:
                begins = rng.uniform(6, 18) * 60
                storms[day, code] = _Storm(begins, begins + rng.uniform(2, 6) * 60, rng.uniform(20, 60))

    def storm_wait(day: dt.date, airport: str, instant: float) -> float:
        storm = storms.get((day, airport))
        if storm is None or not storm.begins <= time_of_day(instant, zones[airport]) <= storm.ends:
            return 0.0
        return rng.gammavariate(2, storm.wait / 2)

    recorded = []
    ready: dict[str, float] = {}
    for flight in flights:
        lateness_of_day = 0.6 + time_of_day(flight.departure, zones[flight.origin]) / 1800
        snag_chance = 0.2 * strain[flight.day] * congestion[flight.origin] * lateness_of_day
        held = rng.lognormvariate(2.5, 1.0) if rng.random() < snag_chance else 0.0
        held += storm_wait(flight.day, flight.origin, flight.departure)
        held += storm_wait(flight.day, flight.destination, flight.arrival) / 2
        leaving = float(round(max(0.0, ready.get(flight.tail, -math.inf) - flight.departure) + held))
        queueing = rng.expovariate(1 / (5 * strain[flight.day] * congestion[flight.destination]))
        arriving = leaving + round(rng.gauss(-7, 0.5 * math.sqrt(flight.block)) + queueing)
        ready[flight.tail] = flight.arrival + arriving + turns.at(flight.destination)
        recorded.append(flight._replace(departure_delay=leaving, arrival_delay=arriving))
    return tuple(recorded)
