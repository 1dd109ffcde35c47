"""When crew control looks at a flight, and which remedy it takes."""

from __future__ import annotations

import datetime as dt
import math
from collections import Counter

from stressplan.core import TOLERANCE, Operator
from stressplan.plugins.airline.crew.control.cancelling import order_cancellation, order_leaving_behind
from stressplan.plugins.airline.crew.control.forecast import NONE, NOT_NEEDED, Limits, next_case
from stressplan.plugins.airline.crew.control.policy import Policy
from stressplan.plugins.airline.crew.control.reserves import best_call_out, order_call_out
from stressplan.plugins.airline.crew.control.roster import Roster
from stressplan.plugins.airline.crew.control.swaps import order_swap
from stressplan.plugins.airline.crew.replay import crew_shifts


class Desk:
    """One replication's crew control."""

    def __init__(self, operator: Operator, policy: Policy) -> None:
        rules = operator.original.instance.rules
        shifts = crew_shifts(rules)
        limits = Limits(
            longest=float(shifts.longest),
            rest=float(shifts.rest),
            max_flying=float(rules.max_flying),
            max_legs=rules.max_legs,
            max_duties=rules.max_duties,
            notice=float(policy.notice),
            window=float(policy.window),
            caution=float(policy.caution),
            min_gain=float(policy.min_gain),
            lookout=float(policy.notice + max(shifts.longest, policy.window)),
            # Far enough to see what a duty that is about to begin does to the start of the next.
            horizon=float(policy.notice + max(shifts.longest + shifts.rest, policy.window)),
        )
        self._policy = policy
        self._roster = Roster(operator, limits, policy.swaps)
        self._called: Counter[tuple[str, dt.date]] = Counter()
        self._look_at = 0.0
        self._swaps_only = not policy.reserves and policy.cancel_after == math.inf

    def react(self) -> None:
        roster = self._roster
        now = roster.operator.now
        if not roster.catch_up() and now < self._look_at:
            return
        roster.refresh()
        while True:
            leg, other, gain, time = next_case(roster.picture, roster.first, now, self._swaps_only)
            if leg == NONE:
                break
            if other == NOT_NEEDED:
                order_leaving_behind(roster, leg)
            else:
                self._decide(leg, other, gain, swap_now=time <= now)
        self._look_at = time
        if now < time < math.inf:
            roster.operator.wake_at(time)

    def _decide(self, leg: int, other: int, swap_gain: float, swap_now: bool) -> None:
        """Swap if that does about as well as a reserve, and cancel only if neither helps."""
        roster, policy, now = self._roster, self._policy, self._roster.operator.now
        flight = roster.flight_of(leg)
        due = roster.picture.flights[flight]["due"]
        pool = roster.crew_of[leg].base, roster.crewing.flights[flight].day
        call = (
            best_call_out(roster, leg, policy.cancel_after) if self._called[pool] < policy.reserves else None
        )
        if call and call.gain - swap_gain >= policy.reserve_gain:
            self._called[pool] += 1
            order_call_out(roster, call, f"reserve {self._called.total()}")
        elif swap_now:
            order_swap(roster, leg, other)
        else:
            if due <= now and roster.picture.legs[leg]["free"] - due > policy.cancel_after + TOLERANCE:
                self._give_up_on(leg)
            return
        if due <= now and policy.cancel_after < math.inf:
            roster.picture.legs[leg]["review_at"] = now  # the remedy may have left too long a wait

    def _give_up_on(self, leg: int) -> None:
        roster = self._roster
        if roster.picture.legs[leg]["deadhead"]:  # cancelling would strand that crew just the same
            order_leaving_behind(roster, leg)
        else:
            order_cancellation(roster, roster.flight_of(leg))
