"""What the office does when a day goes wrong. docs/home-care-replay.md gives the rules."""

from __future__ import annotations

from typing import Any, Literal, TypeAlias, cast, get_args

import attrs

from stressplan.core import InputError, Operator, Recovery, option
from stressplan.plugins.homecare.activities import HOME_CARE
from stressplan.plugins.homecare.control import moves
from stressplan.plugins.homecare.control.desk import Desk, News
from stressplan.plugins.homecare.control.insertion import Leeway
from stressplan.plugins.homecare.model import DELIVERY
from stressplan.plugins.homecare.replan_week import ReplanWeek

Move: TypeAlias = Literal["hand-over", "fill-slot", "shorten", "skip-late"]

_USUAL_LEEWAY = Leeway(lateness=60.0, overtime=30.0)


def _max_lateness() -> Any:
    return option(
        "How long after its window a visit is still worth making; by default 60, "
        "and in `home-care-delivery` the lateness steps.",
        default=None,
        unit="min",
        least=0,
    )


def _max_overtime() -> Any:
    return option(
        "The overtime that taking over a visit may cause; by default 30, and in `home-care-delivery` 0.",
        default=None,
        unit="min",
        least=0,
    )


def _tolerance() -> Any:
    return option(
        "The expected lateness beyond which colleagues are asked.", default=10.0, unit="min", least=0
    )


def _most_cut() -> Any:
    return option("The share of a visit's planned time that may be cut.", default=0.25, least=0, most=1)


@attrs.frozen
class Dispatch(Recovery):
    """The office hands visits to colleagues, fills freed slots, shortens visits, and skips hopeless ones."""

    kind = "dispatch"
    problems = HOME_CARE
    moves: tuple[Move, ...] = option("The moves that it may make.", default=get_args(Move))
    tolerance: float = _tolerance()
    max_lateness: float | None = _max_lateness()
    max_overtime: float | None = _max_overtime()
    most_cut: float = _most_cut()

    def __attrs_post_init__(self) -> None:
        if not self.moves:
            raise InputError(f"name at least one of {', '.join(get_args(Move))}", place="moves")

    def react(self, operator: Operator) -> None:
        if "desk" not in operator.memory:
            operator.memory["desk"] = Desk(operator)
        desk: Desk = operator.memory["desk"]
        if any(news := desk.hear()):
            leeway = self._leeway(desk)
            self._cover(desk, news, leeway)
            for caregiver in dict.fromkeys(news.behind):
                if caregiver in desk.routes:
                    self._catch_up(desk, caregiver, leeway)
        desk.send_orders()

    def _cover(self, desk: Desk, news: News, leeway: Leeway) -> None:
        """Find somebody for visits that have nobody, and work for those who have lost some."""
        hands_over, fills = "hand-over" in self.moves, "fill-slot" in self.moves
        stranded = []
        for caregiver, blocks in news.gone.items():
            if hands_over or blocks:
                stranded += desk.dismiss(caregiver)
            else:
                desk.strike_off(caregiver)
        for visit in sorted(stranded, key=lambda each: (each.latest, each.earliest)):
            if visit.id in desk.stranded and not (hands_over and moves.hand_over(desk, visit, leeway)):
                moves.give_up(desk, visit, "nobody to take it")
        for visit in news.urgent:
            if visit.id not in desk.waiting_list:
                continue
            if hands_over:
                moves.hand_over(desk, visit, leeway)
            elif fills:
                moves.slot_in(desk, visit, leeway.lateness)
        for caregiver in dict.fromkeys(news.freed) if fills else ():
            if caregiver in desk.routes:
                moves.fill(desk, caregiver, leeway.lateness)

    def _catch_up(self, desk: Desk, caregiver: str, leeway: Leeway) -> None:
        """The moves that cost patients least come first."""
        if not desk.may_be_late(caregiver):
            return
        if "hand-over" in self.moves:
            moves.relieve(desk, caregiver, self.tolerance, leeway)
        if "skip-late" in self.moves:
            moves.skip_late(desk, caregiver, leeway.lateness)
        if "shorten" in self.moves:
            moves.shorten(desk, caregiver, self.most_cut)

    def _leeway(self, desk: Desk) -> Leeway:
        usual, steps = _USUAL_LEEWAY, desk.day.steps
        if desk.operator.original.problem.kind == DELIVERY:
            usual = Leeway(steps.length * len(steps.shares), 0.0)
        return Leeway(
            usual.lateness if self.max_lateness is None else self.max_lateness,
            usual.overtime if self.max_overtime is None else self.max_overtime,
        )


@attrs.frozen
class _OneMove(Recovery):
    """`dispatch` with the move that has this recovery's kind, and with that move's options only."""

    problems = HOME_CARE

    def react(self, operator: Operator) -> None:
        if "dispatch" not in operator.memory:
            options = attrs.asdict(self, recurse=False)
            operator.memory["dispatch"] = Dispatch(moves=(cast(Move, self.kind),), **options)
        operator.memory["dispatch"].react(operator)


@attrs.frozen
class HandOver(_OneMove):
    """A qualified colleague takes a visit that is urgent, would be late, or has lost its caregiver."""

    kind = "hand-over"
    tolerance: float = _tolerance()
    max_lateness: float | None = _max_lateness()
    max_overtime: float | None = _max_overtime()


@attrs.frozen
class FillSlot(_OneMove):
    """Urgent visits, and requests that the plan left out, go into free time where they make nobody late."""

    kind = "fill-slot"
    max_lateness: float | None = _max_lateness()


@attrs.frozen
class Shorten(_OneMove):
    """A caregiver who is behind cuts visits short, as far as that keeps later ones or the shift in time."""

    kind = "shorten"
    most_cut: float = _most_cut()


@attrs.frozen
class SkipLate(_OneMove):
    """A visit that would start too long after its window is given up before the caregiver sets out."""

    kind = "skip-late"
    max_lateness: float | None = _max_lateness()


RECOVERIES: list[type[Recovery]] = [Dispatch, HandOver, FillSlot, Shorten, SkipLate, ReplanWeek]
