"""When crew control looks at a flight, and which remedy it takes."""

from __future__ import annotations

import datetime as dt
import math
from collections import Counter
from typing import TYPE_CHECKING

from stressplan.core import TOLERANCE, Operator
from stressplan.plugins.airline.crew.control.cancelling import order_cancellation
from stressplan.plugins.airline.crew.control.forecast import NONE, Limits, next_review
from stressplan.plugins.airline.crew.control.reserves import best_call_out, order_call_out
from stressplan.plugins.airline.crew.control.roster import Roster
from stressplan.plugins.airline.crew.control.swaps import best_exchange, last_moment, order_swap
from stressplan.plugins.airline.crew.replay import crew_shifts

if TYPE_CHECKING:
    from stressplan.plugins.airline.crew.recoveries import Policy

_RETRY_AFTER = 30.0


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
        self._roster = Roster(operator, limits)
        self._called: Counter[tuple[str, dt.date]] = Counter()
        self._look_at = 0.0

    def react(self) -> None:
        roster = self._roster
        now = roster.operator.now
        if not roster.catch_up() and now < self._look_at:
            return
        roster.refresh()
        stale = True
        while True:
            leg, self._look_at = next_review(roster.picture, roster.first, now, stale)
            if leg == NONE:
                break
            stale = self._review(leg, now)
        if now < self._look_at < math.inf:
            roster.operator.wake_at(self._look_at)

    def _review(self, at: int, now: float) -> bool:
        """Take the best remedy for a leg in trouble, if its time has come. Says whether it gave an order."""
        roster, policy = self._roster, self._policy
        leg, flight = roster.picture.legs[at], roster.flight_of(at)
        due = float(roster.picture.flights[flight]["due"])
        wait = leg["free"] - due
        leg["reviewed_trouble"], leg["review_at"] = leg["trouble"], due if due > now else now + _RETRY_AFTER

        swap = best_exchange(roster, at, policy.swaps == "planned") if policy.swaps != "none" else None
        pool = roster.crew_of[at].base, roster.crewing.flights[flight].day
        call = best_call_out(roster, at) if self._called[pool] < policy.reserves else None
        if call and call.gain - (swap.gain if swap else 0.0) >= policy.reserve_gain:
            self._called[pool] += 1
            order_call_out(roster, call, f"reserve {self._called.total()}")
        elif swap and (moment := last_moment(roster, swap)) > now:
            leg["review_at"] = moment
            return False
        elif swap:
            order_swap(roster, swap)
        elif due <= now and wait > policy.cancel_after + TOLERANCE:
            order_cancellation(roster, flight)
        else:
            return False
        if due <= now and policy.cancel_after < math.inf:
            roster.picture.legs[at]["review_at"] = now  # the remedy may have left too long a wait
        return True
