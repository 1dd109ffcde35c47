"""Home care routing with OR-Tools' routing solver and guided local search.

It has no term for the greatest lateness, so it aims at travel plus total lateness. Its own first heuristics
do not see the pairs, so it starts from a greedy rota.
"""

from __future__ import annotations

import itertools
import math

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from stressplan.plugins.homecare.model import Day, Rota, Stop

TICKS = 1000
"""Per minute. The public instances have three decimals."""
HORIZON = 10**6 * TICKS


def ticks(minutes: float) -> int:
    return round(minutes * TICKS)


def greedy_routes(day: Day) -> list[list[str]]:
    """In order of their windows, visits go to whoever adds least travel and lateness."""
    pair_of = {pair.first: pair for pair in day.pairs}
    seconds = {pair.second for pair in day.pairs}
    routes: list[list[str]] = [[] for _ in day.caregivers]
    free = [(0.0, each.origin) for each in day.caregivers]
    for visit in sorted(day.visits, key=lambda each: each.earliest):
        if visit.id in seconds:
            continue
        pair = pair_of.get(visit.id)
        visits = [visit, day.visit[pair.second]] if pair else [visit]
        able = [[at for at, who in enumerate(day.caregivers) if each.suits(who)] for each in visits]
        offers = []
        for team in filter(lambda team: len(set(team)) == len(team), itertools.product(*able)):
            trips = [day.time_between(free[at][1], visit.patient) for at in team]
            starts = [
                max(free[at][0] + trip, each.earliest)
                for at, trip, each in zip(team, trips, visits, strict=True)
            ]
            if pair:
                starts = [max(starts[0], starts[1] - pair.max_gap), max(starts[1], starts[0] + pair.min_gap)]
            late = sum(max(0.0, start - each.latest) for start, each in zip(starts, visits, strict=True))
            offers.append((sum(trips) + late, team, starts))
        _, team, starts = min(offers)
        for at, start, each in zip(team, starts, visits, strict=True):
            routes[at].append(each.id)
            free[at] = start + each.duration, each.patient
    return routes


def routed(day: Day, seconds: float) -> Rota | None:
    """For a day with one office and no shifts."""
    places = [day.caregivers[0].origin, *(visit.patient for visit in day.visits)]
    durations = [0.0, *(visit.duration for visit in day.visits)]
    travel = [[ticks(day.time_between(one, other)) for other in places] for one in places]
    manager = pywrapcp.RoutingIndexManager(len(places), len(day.caregivers), 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(travel))
    busy = [[ticks(duration) + leg for leg in row] for duration, row in zip(durations, travel, strict=True)]
    model.AddDimension(model.RegisterTransitMatrix(busy), HORIZON, HORIZON, True, "time")
    time, solver = model.GetDimensionOrDie("time"), model.solver()

    index = {visit.id: manager.NodeToIndex(node) for node, visit in enumerate(day.visits, 1)}
    for visit in day.visits:
        time.CumulVar(index[visit.id]).SetMin(ticks(visit.earliest))
        if visit.latest < math.inf:
            time.SetCumulVarSoftUpperBound(index[visit.id], ticks(visit.latest), 1)
        able = [number for number, each in enumerate(day.caregivers) if visit.suits(each)]
        model.VehicleVar(index[visit.id]).SetValues([-1, *able])
    for pair in day.pairs:
        first, second = index[pair.first], index[pair.second]
        gap = time.CumulVar(second) - time.CumulVar(first)
        solver.Add(gap >= ticks(pair.min_gap))
        solver.Add(gap <= ticks(pair.max_gap))
        solver.Add(model.VehicleVar(first) != model.VehicleVar(second))

    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(round(1000 * seconds))
    model.CloseModelWithParameters(parameters)
    start = model.ReadAssignmentFromRoutes(
        [[index[name] for name in each] for each in greedy_routes(day)], True
    )
    if (solution := start and model.SolveFromAssignmentWithParameters(start, parameters)) is None:
        return None
    routes = {}
    for number, caregiver in enumerate(day.caregivers):
        stops, at = [], solution.Value(model.NextVar(model.Start(number)))
        while not model.IsEnd(at):
            visit = day.visits[manager.IndexToNode(at) - 1]
            stops.append(Stop(visit.id, solution.Min(time.CumulVar(at)) / TICKS))
            at = solution.Value(model.NextVar(at))
        routes[caregiver.id] = tuple(stops)
    return Rota(routes)
