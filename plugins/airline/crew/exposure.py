"""The delay that crews are expected to cause, as a sum over their connections and duties."""

from __future__ import annotations

import itertools
from functools import cached_property

import attrs
import numpy as np

from stressplan.core import TOLERANCE, Floats, Indices
from stressplan.plugins.airline.crew.delays import SampledDelays
from stressplan.plugins.airline.crew.model import Crewing, Pairing

SAFE_SLACK = 240
"""Minutes to spare from which a connection, a rest or a duty counts as safe."""


@attrs.frozen(slots=False, eq=False)
class Exposure:
    """Each crew is judged as if all others were on time. Flights are numbered as in the schedule."""

    crewing: Crewing
    delays: SampledDelays

    def waits(self, before: Indices, after: int, slack: Floats) -> Floats:
        """The mean time that `after` waits, beyond its aircraft, for a crew off each of `before`."""
        late = self.delays.arrival[before] - slack[:, None].astype(np.float32) - self.delays.ready[after]
        waits: Floats = np.maximum(late, 0).mean(axis=1, dtype=np.float64) * (slack < SAFE_SLACK)
        return waits

    @cached_property
    def timeouts(self) -> Floats:
        """By a duty's last flight and whole minutes to spare: the chance of running out, times a rest."""
        rules, departure = self.crewing.rules, self.delays.departure
        spare = np.arange(SAFE_SLACK + 1) + rules.duty_extension
        in_time = np.array([np.searchsorted(row, spare, side="right") for row in np.sort(departure, axis=1)])
        waits: Floats = (1 - in_time / departure.shape[1]) * rules.shortest_layover
        waits[:, -1] = 0.0
        return waits

    def of(self, pairing: Pairing) -> float:
        rules, flights = self.crewing.rules, self.crewing.flights
        duties = [[self._number[leg.flight] for leg in duty] for duty in pairing.duties]
        links = [(*pair, rules.min_connection) for duty in duties for pair in itertools.pairwise(duty)]
        links += [(one[-1], other[0], rules.shortest_layover) for one, other in itertools.pairwise(duties)]
        total = 0.0
        for before, after, gap in links:
            slack = flights[after].departure - flights[before].arrival - gap
            total += self.waits(np.array([before]), after, np.array([slack]))[0]
        for duty in duties:
            spare = rules.longest_span - (flights[duty[-1]].arrival - flights[duty[0]].departure)
            total += self.timeouts[duty[-1], min(max(int(spare + TOLERANCE), 0), SAFE_SLACK)]
        return total

    @cached_property
    def _number(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.crewing.by_id)}
