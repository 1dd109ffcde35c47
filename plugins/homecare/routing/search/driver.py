"""Runs chains of annealing side by side, in slices between which the budget is looked at."""

from __future__ import annotations

from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from stressplan.core import Indices, Request, StopReason
from stressplan.core.budget import Budget
from stressplan.plugins.homecare.chance import chance_from
from stressplan.plugins.homecare.layout import Layout, lay_out, rota_of
from stressplan.plugins.homecare.model import Day, Rota
from stressplan.plugins.homecare.routing.objectives import COST_TERMS
from stressplan.plugins.homecare.routing.search.annealing import Chain, anneal, complete
from stressplan.plugins.homecare.routing.search.insertion import STEPS, scratch_for
from stressplan.plugins.homecare.routing.search.routes import SUM, Routes, empty_routes

_STEPS_PER_SECOND = 9e7
_HOT, _WARM, _COLD = 1.5, 0.5, 0.04
"""Temperatures, as shares of the usual travel time to a near visit."""
_ITERATIONS_PER_VISIT_SQUARED = 150
_LEAST_SLICES = 40
_STEPS_OF_A_SLICE = 4e6
_MEETINGS = (0.6, 0.75, 0.9)
"""The points in a cooling at which all chains go on from the best of them."""
_NEIGHBOURS = 60


class RouteSearch:
    def __init__(self, request: Request[Day, Rota], patience: int) -> None:
        self._day, self._patience = request.instance, patience
        layout = lay_out(request.instance)
        # The search works on the sum of the terms, of which `cost` is a third.
        self._layout = layout._replace(change_cost=COST_TERMS * layout.change_cost)
        self._neighbours = _neighbours(self._layout)
        # A work limit promises the same plan on any machine, whatever its cores.
        count = request.workers if request.work_limit is None else 1
        self._chains = [_chain(self._layout, request.seed, number) for number in range(count)]
        self._best = empty_routes(self._layout)
        self._best.totals[SUM] = np.inf
        for chain in self._chains:
            if request.warm_start is not None:
                self._adopt(chain, request.warm_start)
            if not complete(self._layout, chain):
                self._start_afresh(chain)
        anneal(self._layout, self._chains[0], self._neighbours, 0.0, 0)
        self._keep_best()
        self._budget = Budget(request)

    def run(self) -> tuple[Rota, StopReason]:
        """Cools again and again, in turn from the best plan and from nothing, until that stops paying."""
        failures = 0
        with ThreadPoolExecutor(len(self._chains), "anneal") as pool:
            while failures < self._patience and not self._budget.stop_reason():
                # Near the end of the budget, a fresh start could not catch up.
                afresh = failures % 2 == 1 and self._budget.used() < 0.75
                for chain in self._chains:
                    chain.best.totals[SUM] = np.inf
                    if afresh:
                        self._start_afresh(chain)
                    else:
                        self._go_on_from(chain, self._best)
                self._cool(pool, _HOT if afresh or not self._budget.work else _WARM)
                failures = 0 if self._keep_best() else failures + 1
        return self._rota(), self._budget.stop_reason() or "finished"

    def _cool(self, pool: Executor, hottest: float) -> None:
        layout, budget, chains = self._layout, self._budget, self._chains
        visits = len(layout.able)
        length, scale = _ITERATIONS_PER_VISIT_SQUARED * visits**2, self._usual_travel()
        per_slice = max(1, int(min(length / _LEAST_SLICES, _STEPS_OF_A_SLICE / (12 * visits + 400))))
        done, began, meetings = 0, budget.used(), list(_MEETINGS)
        while (progress := max(done / length, (budget.used() - began) / max(1 - began, 1e-9))) < 1:
            if budget.stop_reason():
                break
            if meetings and progress >= meetings[0]:
                del meetings[0]
                leader = min(chains, key=lambda each: _cost(each.current))
                for chain in chains:
                    self._go_on_from(chain, leader.current)
            temperature = scale * hottest * (_COLD / hottest) ** progress
            arguments = self._neighbours, temperature, per_slice
            if len(chains) == 1:
                anneal(layout, chains[0], *arguments)
            else:
                for slice_ in [pool.submit(anneal, layout, chain, *arguments) for chain in chains]:
                    slice_.result()
            done += per_slice
            budget.work = chains[0].scratch.counts[STEPS] / _STEPS_PER_SECOND

    def _usual_travel(self) -> float:
        """Per visit in the best plan. Where travel is next to nothing, lateness sets the scale."""
        layout, visits = self._layout, np.arange(len(self._layout.able))
        travel = float(layout.travel_to[visits, self._best.before[visits]].mean())
        return max(travel, 0.1 * float(layout.duration[visits].mean()), 1e-6)

    def _keep_best(self) -> bool:
        leader = min(self._chains, key=lambda each: _cost(each.best))
        improved = _cost(leader.best) < _cost(self._best) - 1e-6
        if improved:
            _assign(self._best, leader.best)
        return improved

    def _go_on_from(self, chain: Chain, routes: Routes) -> None:
        _assign(chain.current, routes)
        _assign(chain.trial, routes)

    def _start_afresh(self, chain: Chain) -> None:
        _assign(chain.trial, empty_routes(self._layout))
        completed = complete(self._layout, chain)
        assert completed, "any visit, and any pair, can go to the ends of the routes"

    def _adopt(self, chain: Chain, rota: Rota) -> None:
        """Put into `trial` what of a rota suits this day. A pair that does not wholly suit is left out."""
        day, layout, routes = self._day, self._layout, chain.trial
        node = {visit.id: number for number, visit in enumerate(day.visits)}
        owners = {
            node[stop.visit]: number
            for number, caregiver in enumerate(day.caregivers)
            for stop in rota.routes.get(caregiver.id, ())
            if stop.visit in node and layout.able[node[stop.visit], number]
        }
        ends = len(day.visits) + len(day.caregivers)
        for visit, owner in owners.items():
            if layout.partner[visit] < 0 or owners.get(layout.partner[visit], owner) != owner:
                last = routes.before[ends + owner]
                routes.after[last], routes.before[visit] = visit, last
                routes.after[visit], routes.before[ends + owner] = ends + owner, visit
                routes.caregiver[visit] = owner

    def _rota(self) -> Rota:
        visits, routes = len(self._day.visits), []
        for origin in range(visits, visits + len(self._day.caregivers)):
            route, node = [], self._best.after[origin]
            while node < visits:
                route.append(node)
                node = self._best.after[node]
            routes.append(route)
        return rota_of(self._day, routes, self._best.start)


def _cost(routes: Routes) -> float:
    return float(routes.totals.sum())


def _assign(target: Routes, source: Routes) -> None:
    for own, given in zip(target, source, strict=True):
        np.copyto(np.asarray(own), np.asarray(given))


def _chain(layout: Layout, seed: int, number: int) -> Chain:
    visits, caregivers = layout.able.shape
    current, trial, best = (empty_routes(layout) for _ in range(3))
    best.totals[SUM] = np.inf
    lists = np.zeros(visits, np.intp), np.zeros(visits), np.zeros(caregivers, np.intp)
    return Chain(current, trial, best, scratch_for(layout), *lists, chance_from(seed, number))


def _neighbours(layout: Layout) -> Indices:
    """By travel time, with less and more regard for how far apart the windows open."""
    visits = len(layout.able)
    travel = (layout.travel + layout.travel_to)[:visits, :visits] / 2
    apart = np.abs(layout.earliest[:visits, None] - layout.earliest[:visits])
    nearness = [travel + weight * apart - np.eye(visits) for weight in (0.03, 0.15, 0.5)]
    return np.ascontiguousarray(np.argsort(nearness, kind="stable")[..., :_NEIGHBOURS])
