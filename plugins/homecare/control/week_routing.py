"""What is left of a week as a routing problem, and its solver, which searches only the days in trouble."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

import attrs

from stressplan.core import FROZEN_PAST, Answer, Request, Solver, Violation
from stressplan.plugins.homecare.activities import VISIT, date_of
from stressplan.plugins.homecare.check import check_rota
from stressplan.plugins.homecare.control.barring import barring
from stressplan.plugins.homecare.control.promises import Underway, run_of
from stressplan.plugins.homecare.control.reach import Reach
from stressplan.plugins.homecare.model import ROUTING, Day, Rota, Stop, Visit
from stressplan.plugins.homecare.naming import MINUTES_PER_DAY
from stressplan.plugins.homecare.routing.problem import RoutingProblem
from stressplan.plugins.homecare.routing.ruin_recreate import RuinRecreate


@attrs.frozen
class RestOfWeek(RoutingProblem):
    """A visit that nobody can take on its day is left out."""

    def check(self, instance: Day, plan: Rota) -> Iterator[Violation]:
        return check_rota(instance, plan)


@attrs.frozen
class DayByDay(Solver[Day, Rota]):
    kind: ClassVar[str] = RuinRecreate.kind
    problems: ClassVar[tuple[str, ...]] = (ROUTING,)
    features: ClassVar[frozenset[str]] = frozenset({FROZEN_PAST})

    reach: Reach = attrs.field(eq=False, repr=False)

    def solve(self, request: Request[Day, Rota]) -> Answer[Rota]:
        week, routes = request.instance, dict[str, tuple[Stop, ...]]()
        assert isinstance(week.progress, Underway), "it is given frozen weeks only"
        dates = {each.id: date_of(each) for each in week.progress.caregivers}
        for date in sorted({dates[each.id] for each in week.caregivers}):
            day = attrs.evolve(
                week,
                caregivers=tuple(each for each in week.caregivers if dates[each.id] == date),
                visits=tuple(each for each in week.visits if each.earliest // MINUTES_PER_DAY == date),
            )
            routes |= self._routes(request, day, week.progress)
        return Answer("feasible", [Rota(routes)])

    def _routes(
        self, request: Request[Day, Rota], day: Day, progress: Underway
    ) -> Mapping[str, tuple[Stop, ...]]:
        runs, booked = {}, {}
        for each in day.caregivers:
            stops = progress.promised.routes.get(each.id, ())
            ahead = [day.visit[stop.visit] for stop in stops if stop.visit in day.visit]
            made = [step.about for step in progress.begun[each.id] if VISIT in step.tags]
            runs[each.id], booked[each.id] = run_of(day, each, ahead), [*made, *ahead]
        kept = {name: tuple(Stop(*stop) for stop in run.starts.items()) for name, run in runs.items()}
        visits = {
            visit.id: barring(visit, (name for name in booked if not self.reach.allows(visit, booked[name])))
            for visit in day.visits
        }
        while True:
            day = _with_visits(
                day, [each for each in visits.values() if any(map(each.suits, day.caregivers))]
            )
            if sum(map(len, kept.values())) == len(day.visits) and not any(run.cost for run in runs.values()):
                return kept
            [rota] = RuinRecreate().solve(attrs.evolve(request, instance=day, warm_start=Rota(kept))).plans
            # The search knows no areas, so it may give a caregiver two new visits that exclude each other.
            if not (clashes := list(self._clashes(day, rota))):
                return rota.routes
            for caregiver, name in clashes:
                visits[name] = barring(visits[name], [caregiver])

    def _clashes(self, day: Day, rota: Rota) -> Iterator[tuple[str, str]]:
        for caregiver, stops in rota.routes.items():
            accepted: list[Visit] = []
            for stop in stops:
                if self.reach.allows(day.visit[stop.visit], accepted):
                    accepted.append(day.visit[stop.visit])
                else:
                    yield caregiver, stop.visit


def _with_visits(day: Day, visits: Sequence[Visit]) -> Day:
    costs = {each.id: day.change_costs[each.id] for each in visits if each.id in day.change_costs}
    return attrs.evolve(day, visits=tuple(visits), change_costs=costs)
