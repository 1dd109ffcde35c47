"""Plans with OR-Tools' CP-SAT."""

from __future__ import annotations

from typing import Any, ClassVar

import attrs

from stressplan.core import FROZEN_PAST, Answer, Request, Solver, StopReason
from stressplan.core.cpsat import Search
from stressplan.plugins.shop.model import Schedule, Shop
from stressplan.plugins.shop.objectives import Makespan, WeightedTardiness
from stressplan.plugins.shop.solvers.dispatch import try_all_rules
from stressplan.plugins.shop.solvers.incumbent import Incumbent
from stressplan.plugins.shop.solvers.workload import Workload

_SHARE_BEFORE_LATER_OBJECTIVES = 0.7
_DETERMINISTIC_TIME_PER_SECOND = 0.06
_LONGEST_QUEUE_FOR_STRONG_PROPAGATION = 12
_MOST_EASY_TASKS, _WORK_ALONE = 200, 1.0
_COMPLETE_SEARCHES = ("no_lp", "quick_restart_no_lp", "objective_lb_search_no_lp", "max_lp")


@attrs.frozen
class CpSat(Solver[Shop, Schedule]):
    """Constraint programming with CP-SAT: proves small shops optimal, and gives a bound on large ones.

    It starts from the best dispatching rule, so it has a plan however short the time. Several objectives
    are minimised in turn, each without loss on those before it.
    """

    kind: ClassVar[str] = "cp-sat"
    problems: ClassVar[tuple[str, ...]] = ("shop",)
    features: ClassVar[frozenset[str]] = frozenset({FROZEN_PAST})
    objectives: ClassVar[tuple[str, ...]] = (Makespan.kind, WeightedTardiness.kind)

    def solve(self, request: Request[Shop, Schedule]) -> Answer[Schedule]:
        best = Incumbent(request)
        try_all_rules(best)
        if best.is_optimal:
            return best.answer("finished")
        if (
            request.workers > 1
            and request.work_limit is None
            and len(request.instance.tasks) <= _MOST_EASY_TASKS
        ):
            # Racing workers end on any of the equal optima, so one goes first: easy shops then repeat.
            alone = attrs.evolve(request, workers=1, work_limit=min(_WORK_ALONE, request.time_limit / 10))
            if _improve(best, alone) == "finished":
                return best.answer("finished")
        return best.answer(request.stop_reason() or _improve(best, request))


def _improve(best: Incumbent, request: Request[Shop, Schedule]) -> StopReason:
    from stressplan.plugins.shop.solvers.cpsat_model import ShopModel  # Importing OR-Tools is slow.

    work = best.workload
    shop_model, search = (
        ShopModel(work, request.objectives),
        Search(request, pace=_DETERMINISTIC_TIME_PER_SECOND),
    )
    stopped: StopReason = "finished"
    for rank, goal in enumerate(shop_model.goals):
        if best.meets_bound(rank):
            continue
        shop_model.improve_on(best.starts, rank)
        share = 1 if goal is shop_model.goals[-1] else _SHARE_BEFORE_LATER_OBJECTIVES
        result = search.run(shop_model.model, share=share, parameters=_parameters(work, request.workers))
        if result.has_solution:
            # Only the order is taken over, so the plan has exact times and no needless waits.
            starts = [result.value(start) for start in shop_model.variables.start]
            best.offer(work.left_shifted(work.spans(starts, shop_model.variables.size)))
        if result.bound is not None:
            best.bounds[rank] = max(best.bounds[rank], goal.true_bound(result.bound))
        if result.stopped != "finished":
            stopped = result.stopped
    return stopped


def _parameters(work: Workload, workers: int) -> dict[str, Any]:
    is_small = all(len(tasks) <= _LONGEST_QUEUE_FOR_STRONG_PROPAGATION for tasks in work.users)
    return {
        # The linear relaxation of a disjunction is weak, and solving it slows each step of the search.
        "linearization_level": 0,
        # The other half of the workers improve the best plan by neighbourhood search.
        "subsolvers": _COMPLETE_SEARCHES[: max(1, workers // 2)],
        # Neighbourhoods that know nothing of intervals take seconds each and seldom help.
        "ignore_subsolvers": ("graph_*", "rnd_*", "ls*", "fj*", "rins/rens"),
        # It shortens proofs, but takes too long to set up for long queues, or for a quick replan.
        "use_strong_propagation_in_disjunctive": is_small and work.shop.progress is None,
    }
