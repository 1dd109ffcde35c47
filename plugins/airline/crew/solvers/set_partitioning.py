"""The solver `set-partitioning`: the first phase of Ilagan and Sy (2017)."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, ClassVar

import attrs

from stressplan.core import InputError, Request, located, option, unknown
from stressplan.core.milp import HIGHS, Search, require_backend
from stressplan.plugins.airline.crew.model import Crewing, CrewPlan, Pairing
from stressplan.plugins.airline.crew.solvers.base import Paired, PairingSolver
from stressplan.plugins.airline.crew.solvers.candidates import Candidate, Candidates, OutOfTime
from stressplan.plugins.airline.crew.solvers.duties import Windows
from stressplan.plugins.airline.crew.solvers.enumeration import all_pairings
from stressplan.plugins.airline.crew.solvers.partition import cheapest_partition
from stressplan.plugins.airline.crew.solvers.progressive import progressive_plan
from stressplan.plugins.airline.crew.solvers.propagation import root_delays
from stressplan.plugins.airline.crew.solvers.regrouping import regrouped

if TYPE_CHECKING:
    from stressplan.plugins.airline.crew.delays import SampledDelays


@attrs.frozen(slots=False)
class SetPartitioning(PairingSolver):
    """Chooses among pairings from duty trees, generated in stages, after Ilagan and Sy (2017).

    Its delay is a pairing's propagation value. It proves an optimum only where it can list every pairing.
    """

    kind: ClassVar[str] = "set-partitioning"

    slack: float = option("Time to add to `min_connection`.", default=0.0, unit="min", least=0)
    max_connection: float | None = option(
        "The most time between two legs of a duty.", default=None, unit="min", least=0
    )
    max_rest: float | None = option("The longest rest.", default=None, unit="min", least=0)
    rest_airports: tuple[str, ...] = option("Where crews may rest; by default anywhere.", default=())
    enumerate_up_to: int = option(
        "If there are at most so many legal pairings, it chooses among all.", default=50_000, least=0
    )
    regroup: bool = option("Go on to improve the plan, a few pairings at a time.", default=True)
    backend: str = option("The PuLP back end.", default=HIGHS)

    def pair(
        self, request: Request[Crewing, CrewPlan], weight: float, delays: SampledDelays | None
    ) -> Paired:
        with located(place="backend"):
            require_backend(self.backend)
        crewing, search = request.instance, Search(request, self.backend)
        roots = {} if delays is None else root_delays(crewing, delays.mean_root)
        candidates = Candidates(crewing, self._windows(crewing), weight, roots, search)
        try:
            plan = progressive_plan(candidates)
        except OutOfTime:
            return Paired(None, stopped="interrupted" if request.interrupt.is_set() else "time-limit")
        finished = not search.stop_reason()
        if finished and (everything := all_pairings(crewing, self.enumerate_up_to)) is not None:
            return _best_of_all(candidates, plan, everything)
        if finished and self.regroup:
            plan, finished = regrouped(candidates, plan, request.seed)
        stopped = None if finished else search.stop_reason()
        return Paired([each.pairing for each in plan], stopped=stopped or "finished")

    def _windows(self, crewing: Crewing) -> Windows:
        rules, airports = crewing.rules, [code.upper() for code in self.rest_airports]
        for code in airports:
            if code not in crewing.airports:
                raise InputError(unknown("airport", code, crewing.airports), place="rest_airports")
        windows = Windows(
            self.slack,
            math.inf if self.max_connection is None else self.max_connection,
            math.inf if self.max_rest is None else self.max_rest,
            frozenset([*airports, *crewing.bases]) if airports else None,
        )
        if windows.max_connection < (least := rules.min_connection + self.slack):
            cause = f"is below {least:g} min, which is min_connection plus slack"
            raise InputError(cause, place="max_connection")
        if windows.max_rest < rules.min_rest:
            raise InputError(f"is below min_rest, which is {rules.min_rest:g} min", place="max_rest")
        return windows


def _best_of_all(candidates: Candidates, plan: list[Candidate], everything: list[Pairing]) -> Paired:
    admitted = [each for each in everything if candidates.admits(each)]
    columns = [*plan, *candidates.lone.values(), *map(candidates.priced, admitted)]
    found = cheapest_partition(
        [each.rows for each in columns],
        [each.price for each in columns],
        candidates.search,
        start=range(len(plan)),
    )
    assert found.chosen is not None
    # A proof among the pairings in the windows says nothing of those outside.
    complete = len(admitted) == len(everything)
    pairings = [columns[at].pairing for at in found.chosen]
    return Paired(pairings, found.bound if complete else None, found.proved and complete, found.stopped)
