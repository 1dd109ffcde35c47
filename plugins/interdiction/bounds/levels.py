"""A bound that counts vehicles, level of profit by level.

Profit is the sum over all levels of the vehicles that would still go if every reward were that much lower.
Take one level, and the sinks whose demand is then not met. The other sinks get all of theirs. And as the
demand of the unmet ones does not bind, it can be lifted; then each unit that is cut changes the best flow by
one cycle, and so stops at most one vehicle. Both facts bound the count, and the set of unmet sinks only grows
with the level. The least sum over all such chains of sets is the bound. The search divides the sets into
classes, and splits those that the cheapest chains pass through.
"""

from __future__ import annotations

import numpy as np

from stressplan.core import Flags, Floats
from stressplan.core.budget import Budget
from stressplan.plugins.interdiction.bounds.chains import Classes, cheapest_before
from stressplan.plugins.interdiction.bounds.market import Market
from stressplan.plugins.interdiction.bounds.paths import Phases
from stressplan.plugins.interdiction.model import Wholes

_MOST_LEVELS = 512
_MOST_SINKS = 62
"""Those with the greatest demand are branched on. Any other stays undecided."""
_MOST_ENTRIES = 5_000_000
_WORK_OF_A_PAIR, _WORK_OF_AN_ENTRY, _WORK_OF_A_CLASS = 1e-9, 1e-7, 5e-5


class LevelBound:
    def __init__(self, market: Market, least_rents: Wholes) -> None:
        self._market, self._demand, self._least = market, market.demand, least_rents
        self._sure = float(least_rents @ market.demand.astype(float)) * market.unit
        """What the least rents earn. The levels count from there."""
        top = max(int((market.margins - least_rents).max()), 1)
        edges = np.unique(np.linspace(0, top, min(top, _MOST_LEVELS) + 1).round()).astype(np.int64)
        self._levels, self._widths = edges[1:], np.diff(edges) * market.unit
        self._branched = np.argsort(-self._demand, kind="stable")[:_MOST_SINKS]
        self._profiles: dict[int, Phases] = {}
        self._classes = [(0, 0)]
        self._costs: list[Floats] = []
        self.bound = 0.0
        self.is_final = False

    def refine(self, ceiling: float, budget: Budget) -> None:
        """One round of splits. No chain need be followed beyond `ceiling`, the profit under some attack."""
        self._costs = self._costs or [self._cost(0, 0, budget)]
        ceiling -= self._sure
        through = self._through(ceiling, budget)
        best = through.min(axis=0)
        cheapest = min(float(best.min()), ceiling)
        self.bound = max(self.bound, self._sure + cheapest)
        alive = [at for at in np.argsort(best, kind="stable").tolist() if best[at] < ceiling]
        classes, costs, splits, is_cheapest_exact = [], [], 0, True
        room = _MOST_ENTRIES // len(self._levels) - len(alive)
        for at in alive:
            within, without = self._classes[at]
            hopeful = through[:, at] < ceiling
            bit = 0
            if splits < min(8 + len(alive) // 4, room):
                bit = self._bit_to_split(within, without, through[:, at] <= best[at] * (1 + 1e-9) + 1e-9)
            if bit and best[at] <= cheapest * (1 + 1e-9) + 1e-9:
                is_cheapest_exact = False
            splits += bool(bit)
            for child in [(within | bit, without), (within, without | bit)] if bit else [(within, without)]:
                classes.append(child)
                costs.append(
                    np.where(hopeful, self._cost(*child, budget) if bit else self._costs[at], np.inf)
                )
        self._classes, self._costs, self.is_final = classes, costs, is_cheapest_exact
        self._profiles = {within: self._profiles[within] for within, _ in classes}

    def _through(self, ceiling: float, budget: Budget) -> Floats:
        """By level and class, the cheapest chain that passes there."""
        within, without = (np.array(each, dtype=np.int64) for each in zip(*self._classes, strict=True))
        costs = np.stack(self._costs, axis=1)
        least = costs.min(axis=1)
        higher = np.append(np.cumsum(least[::-1])[-2::-1], 0.0)
        before, after = np.empty_like(costs), np.empty_like(costs)
        tried = cheapest_before(
            Classes(within, without, costs), np.repeat(higher[:, None], len(within), 1), ceiling, before
        )
        tried += cheapest_before(
            Classes(without, within, costs[::-1].copy()), before[::-1].copy(), ceiling, after
        )
        budget.work += (
            _WORK_OF_A_PAIR * tried + _WORK_OF_AN_ENTRY * costs.size + _WORK_OF_A_CLASS * len(within)
        )
        return before + costs + after[::-1]

    def _bit_to_split(self, within: int, without: int, where: Flags) -> int:
        """The undecided sink with most demand that is met at these levels; 0 if there is none."""
        full_at = self._profiles[within].full_at[self._branched]
        met = np.searchsorted(self._levels[where], full_at, side="right")
        stake = met * self._demand[self._branched] * ~self._members(within | without)
        return 1 << int(stake.argmax()) if stake.any() else 0

    def _cost(self, within: int, without: int, budget: Budget) -> Floats:
        _, counts, full_at = self._profile(within, budget)
        met = self._branched[self._members(without)]
        cost = np.maximum(counts - self._market.units, self._demand[met].sum()) * self._widths
        # A sink that is unmet even with no attack can be taken as unmet, which only lowers the sum.
        return np.where(self._levels <= full_at[met].min(initial=self._levels[-1]), cost, np.inf)

    def _profile(self, within: int, budget: Budget) -> Phases:
        if within not in self._profiles:
            demand = self._market.demand.copy()
            demand[self._branched[self._members(within)]] = self._market.ample
            self._profiles[within] = self._market.sell(
                budget, demand, self._least, levels=self._levels
            ).phases
        return self._profiles[within]

    def _members(self, bits: int) -> Flags:
        return np.asarray(bits >> np.arange(len(self._branched)) & 1, dtype=bool)
