"""The instance and the plan of `crew-pairing`."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import attrs

from stressplan.plugins.airline.crew.rules import Pay, Rules
from stressplan.plugins.airline.model import Operation
from stressplan.plugins.airline.schedule import Flight

KIND = "crew-pairing"


@attrs.frozen
class Leg:
    """A flight that a crew operates or, as a deadhead, rides on."""

    flight: str
    deadhead: bool = False


Duty = tuple[Leg, ...]


@attrs.frozen
class Pairing:
    """One crew's trip: duties with a rest between each two."""

    base: str
    duties: tuple[Duty, ...]

    @property
    def legs(self) -> Iterator[Leg]:
        return itertools.chain.from_iterable(self.duties)


@attrs.frozen
class Swap:
    """The crews of two flights from one airport can exchange the rest of their pairings from there."""

    flight: str
    """The flight of the pairing that is prone to delay."""
    other: str
    """The flight of the pairing with slack."""


@attrs.frozen
class CrewPlan:
    pairings: tuple[Pairing, ...]
    swaps: tuple[Swap, ...] = ()
    """The swaps to hold ready."""


@attrs.frozen(eq=False)
class NamedPlan(CrewPlan):
    """A plan from a table, whose own names for the pairings serve in messages."""

    names: tuple[str, ...] = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CrewPlan) and (self.pairings, self.swaps) == (other.pairings, other.swaps)

    __hash__ = CrewPlan.__hash__


@attrs.frozen(slots=False, cache_hash=True)
class Crewing(Operation):
    """An operation whose flights need crews. Its aircraft fly the rotations in the file, if it has any."""

    rules: Rules = attrs.field(factory=Rules, kw_only=True)
    pay: Pay = attrs.field(factory=Pay, kw_only=True)

    def may_start(self, base: str, flight: Flight) -> bool:
        """Whether a pairing from this base may begin with this flight."""
        return flight.origin == base or (self.rules.open_ends and flight.day == self.days[0])

    def may_end(self, base: str, flight: Flight) -> bool:
        return flight.destination == base or (self.rules.open_ends and flight.day == self.days[-1])


def crew_name(position: int) -> str:
    """The crew that flies the pairing at this position of a plan, in messages, tables and replays."""
    return f"crew {position + 1}"
