"""Runs the search in rounds, a chain to a thread, and looks at the budget between short slices."""

from __future__ import annotations

from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from stressplan.core import Request, StopReason
from stressplan.core.budget import Budget
from stressplan.plugins.homecare.chance import chance_from
from stressplan.plugins.homecare.delivery.search.iteration import Chain, iterate
from stressplan.plugins.homecare.delivery.search.splicing import refit
from stressplan.plugins.homecare.delivery.search.state import (
    EPSILON,
    ITERATIONS,
    STALE,
    STEPS,
    Routes,
    blank_routes,
    blank_walk,
    terms_of,
)
from stressplan.plugins.homecare.model import Day, Rota, Stop

_STEPS_PER_SECOND = 5e8
_STEPS_OF_A_SLICE = 5_000_000
_LEAST_SLICES = 20
_FIRST_PLAN_WORK = 0.1
"""So much work goes into a first plan, however short the limits."""
_HOT, _COLD = 0.6, 0.06
"""Temperatures, as shares of the mean score of a visit in the plan."""
_FIRST_ROUND, _GROWTH, _LONGEST_ROUND = 3, 1.3, 500
"""The iterations of a round, for each request. Short rounds try many regions, and long ones search deeply."""
_LAST_FRESH_START = 0.6
"""After this share of the budget, a round that starts from nothing could not catch up."""


class DeliverySearch:
    def __init__(self, request: Request[Day, Rota]) -> None:
        day = self._day = request.instance
        self._terms = terms_of(day)
        # With a work limit, the plan must not depend on how many cores there are.
        threads = range(request.workers if request.work_limit is None else 1)
        walks = [blank_walk(day, chance_from(request.seed, thread)) for thread in threads]
        self.chains = [
            Chain(each, blank_routes(day), blank_routes(day), each.middle.copy()) for each in walks
        ]
        self._empty = self._fitted(Rota({}))
        self._best = self._fitted(request.warm_start or Rota({}))
        iterate(self._terms, self.chains[0], 0.0, 0, 0)  # Compiles, before the budget begins.
        self._budget = Budget(request)

    def run(self, patience: int) -> tuple[Rota, StopReason]:
        """Rounds start in turn from the best plan and from none, until `patience` in a row gain nothing."""
        first = self.chains[0]
        _restart(first, self._best)
        iterate(self._terms, first, 0.0, int(_FIRST_PLAN_WORK * _STEPS_PER_SECOND), 1)
        self._keep_best()
        fruitless, effort, afresh = 0, float(_FIRST_ROUND), True
        with ThreadPoolExecutor(len(self.chains), "search") as pool:
            while fruitless < patience and not self._budget.stop_reason():
                afresh = not afresh and self._budget.used() < _LAST_FRESH_START
                for chain in self.chains:
                    _restart(chain, self._empty if afresh else self._best)
                self._round(pool, _LEAST_SLICES + int(effort * len(self._day.visits)))
                effort = min(effort * _GROWTH, _LONGEST_ROUND)
                fruitless = 0 if self._keep_best() else fruitless + 1
        return self._rota(), self._budget.stop_reason() or "finished"

    def _round(self, pool: Executor, length: int) -> None:
        """Cool over `length` iterations or over the rest of the budget, whichever ends first."""
        budget, counts = self._budget, self.chains[0].walk.counts
        served = max(1, int(self._best.totals["length"].sum()))
        usual = max(_merit(self._best)[0] / served, EPSILON)
        began, progress = budget.used(), 0.0
        while progress < 1 and not budget.stop_reason():
            temperature = usual * _HOT * (_COLD / _HOT) ** progress
            slices = [(chain, temperature, length // _LEAST_SLICES) for chain in self.chains]
            others = [pool.submit(self._slice, *each) for each in slices[1:]]
            self._slice(*slices[0])
            for other in others:
                other.result()
            budget.work = counts[STEPS] / _STEPS_PER_SECOND
            progress = max(counts[ITERATIONS] / length, (budget.used() - began) / max(1 - began, EPSILON))

    def _slice(self, chain: Chain, temperature: float, iterations: int) -> None:
        counts = chain.walk.counts
        limits = int(counts[STEPS]) + _STEPS_OF_A_SLICE, int(counts[ITERATIONS]) + iterations
        iterate(self._terms, chain, float(temperature), *limits)

    def _keep_best(self) -> bool:
        """Whether the score rose. A descent that was cut short counts too, as every step of it is a plan."""
        before = _merit(self._best)[0]
        found = [routes for chain in self.chains for routes in (chain.best, chain.walk.routes)]
        self._best = _copied(max([self._best, *found], key=_merit))
        return _merit(self._best)[0] > before + EPSILON

    def _fitted(self, rota: Rota) -> Routes:
        """As much of a rota as suits this day."""
        walk = blank_walk(self._day, chance_from(0))
        unused = {visit.id: node for node, visit in enumerate(self._day.visits)}
        for number, caregiver in enumerate(self._day.caregivers):
            nodes = [
                unused.pop(each.visit) for each in rota.routes.get(caregiver.id, ()) if each.visit in unused
            ]
            refit(self._terms, walk, number, np.array(nodes, np.intp))
        return walk.routes

    def _rota(self) -> Rota:
        day, routes = self._day, {}
        for caregiver, stops, totals in zip(day.caregivers, self._best.stops, self._best.totals, strict=True):
            made = stops[1 : totals["length"] + 1]
            routes[caregiver.id] = tuple(Stop(day.visits[at["node"]].id, float(at["start"])) for at in made)
        return Rota(routes)


def _merit(routes: Routes) -> tuple[float, float]:
    return round(float(routes.stops["value"][:, 0].sum()), 9), -float(routes.totals["travel"].sum())


def _copied(routes: Routes) -> Routes:
    return Routes(routes.stops.copy(), routes.totals.copy(), routes.owner.copy())


def _restart(chain: Chain, routes: Routes) -> None:
    for target in chain.walk.routes, chain.current, chain.best:
        target.stops[:], target.totals[:], target.owner[:] = routes
    chain.walk.marks["unsettled"], chain.walk.marks["listed"] = 1, 0
    chain.walk.counts[[ITERATIONS, STALE]] = 0
