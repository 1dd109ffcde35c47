"""Home care routing with OR-Tools' routing solver and guided local search.

It has no term for the greatest lateness, so it aims at travel plus total lateness.
"""

from __future__ import annotations

import math

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from stressplan.plugins.homecare.model import Day, Rota, Stop

TICKS = 1000
"""Per minute. The public instances have three decimals."""
HORIZON = 10**6 * TICKS
UNSERVED = 10**7 * TICKS


def ticks(minutes: float) -> int:
    return round(minutes * TICKS)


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
        # Its first heuristics do not see the pairs, and find nothing unless they may leave visits out.
        model.AddDisjunction([index[visit.id]], UNSERVED)
    for pair in day.pairs:
        first, second = index[pair.first], index[pair.second]
        gap = time.CumulVar(second) - time.CumulVar(first)
        solver.Add(gap >= ticks(pair.min_gap))
        solver.Add(gap <= ticks(pair.max_gap))
        solver.Add((model.VehicleVar(first) != model.VehicleVar(second)).Var() >= model.ActiveVar(first))

    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.LOCAL_CHEAPEST_INSERTION
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(round(1000 * seconds))
    if (solution := model.SolveWithParameters(parameters)) is None:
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
