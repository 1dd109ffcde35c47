"""Turns pairings into columns and back."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stressplan.plugins.airline.crew.exposure import Exposure
from stressplan.plugins.airline.crew.model import Crewing, Leg, Pairing
from stressplan.plugins.airline.crew.pay import pairing_cost
from stressplan.plugins.airline.crew.solvers.columns.labelling import DEADHEAD, RESTED
from stressplan.plugins.airline.crew.solvers.columns.pool import Columns


class Coding:
    def __init__(self, crewing: Crewing, weight: float, exposure: Exposure | None) -> None:
        self._crewing, self._weight, self._exposure = crewing, weight, exposure
        self._number = {flight.id: number for number, flight in enumerate(crewing.flights)}

    def value(self, pairing: Pairing) -> float:
        """Cost plus weighted delay."""
        delay = self._weight * self._exposure.of(pairing) if self._exposure else 0.0
        return pairing_cost(self._crewing, pairing) + delay

    def columns(self, pairings: Sequence[Pairing]) -> Columns:
        rules = self._crewing.rules
        legs = np.full((len(pairings), rules.max_legs * rules.max_duties), -1, np.int32)
        for row, pairing in zip(legs, pairings, strict=True):
            codes = [
                4 * self._number[leg.flight] + DEADHEAD * leg.deadhead + RESTED * (at == 0)
                for duty in pairing.duties
                for at, leg in enumerate(duty)
            ]
            row[: len(codes)] = codes[::-1]
        bases = np.array([self._crewing.bases.index(each.base) for each in pairings], np.intp)
        return Columns(legs, bases, np.array([self.value(each) for each in pairings], float))

    def pairings(self, columns: Columns) -> list[Pairing]:
        pairings = []
        for row, base in zip(columns.legs.tolist(), columns.base, strict=True):
            duties: list[list[Leg]] = []
            for code in (code for code in reversed(row) if code >= 0):
                if code & RESTED:
                    duties.append([])
                duties[-1].append(Leg(self._crewing.flights[code >> 2].id, bool(code & DEADHEAD)))
            pairings.append(Pairing(self._crewing.bases[base], tuple(map(tuple, duties))))
        return pairings

    def costed(self, columns: Columns) -> Columns:
        """With their true costs, where `Columns.riding` has left an upper limit."""
        return columns._replace(cost=np.array([self.value(each) for each in self.pairings(columns)], float))
