"""The work rules and the pay rule of crews."""

from __future__ import annotations

import attrs

from stressplan.core import InputError, option


@attrs.frozen
class Rules:
    """What makes a pairing legal. Deadheads count as legs, but not as flying."""

    min_connection: float = option(
        "The least time between two legs of a duty.", default=25.0, unit="min", least=0
    )
    briefing: float = option("Duty time before the first departure.", default=45.0, unit="min", least=0)
    debriefing: float = option("Duty time after the last arrival.", default=15.0, unit="min", least=0)
    max_duty: float = option(
        "The longest duty, with briefing and debriefing.", default=780.0, unit="min", above=0
    )
    max_flying: float = option("The most scheduled flying in a duty.", default=480.0, unit="min", above=0)
    max_legs: int = option("The most legs in a duty.", default=6, least=1, most=50)
    min_rest: float = option(
        "The least time from a debriefing's end to the next briefing.", default=570.0, unit="min", least=0
    )
    max_duties: int = option("The most duties in a pairing.", default=4, least=1, most=50)
    open_ends: bool = option(
        "Let a pairing of the first day start away from base, and one of the last day end away.", default=True
    )
    duty_extension: float = option(
        "How far delays may stretch a duty beyond `max_duty` in a replay.", default=0.0, unit="min", least=0
    )

    def __attrs_post_init__(self) -> None:
        if self.longest_span <= 0:
            raise InputError(
                f"{self.max_duty:g} leaves no time beside briefing and debriefing; it is in minutes",
                place="max_duty",
            )

    @property
    def longest_span(self) -> float:
        """The most time from a duty's first departure to its last arrival."""
        return self.max_duty - self.briefing - self.debriefing

    @property
    def shortest_layover(self) -> float:
        """The least time from a duty's last arrival to the next duty's first departure."""
        return self.debriefing + self.min_rest + self.briefing


@attrs.frozen
class Pay:
    """What a crew costs. It is paid the most that its flying or any guarantee earns it."""

    hourly: float = option("Pay for an hour of credit, for the whole crew.", default=300.0, least=0)
    deadhead_credit: float = option(
        "The share of a deadhead's time that counts as credit.", default=0.5, least=0, most=1
    )
    min_credit: float = option("The least credit for a duty.", default=240.0, unit="min", least=0)
    duty_guarantee: float = option(
        "A duty earns at least this share of its length.", default=0.5, least=0, most=10
    )
    away_guarantee: float = option(
        "A pairing earns at least this share of its time away from base.", default=0.25, least=0, most=10
    )
    hotel: float = option("The cost of a rest away from base.", default=300.0, least=0)
    deadhead: float = option("The cost of the seats for one deadhead leg.", default=150.0, least=0)
