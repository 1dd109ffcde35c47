"""The instance and the plan of `aircraft-rotations`."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from functools import cached_property

import attrs

from stressplan.core import Past
from stressplan.plugins.airline.schedule import Flight, Schedule, by_tail
from stressplan.plugins.airline.turns import Irregularity, Turns


@attrs.frozen
class Rotations:
    """The ids of the flights that each tail flies, in order."""

    rotations: Mapping[str, tuple[str, ...]]


@attrs.frozen(slots=False, cache_hash=True)
class Operation(Schedule):
    """A schedule with the rules that its aircraft keep. Either all its flights have tails, or none."""

    turns: Turns = attrs.field(kw_only=True)
    strict: bool = attrs.field(default=False, kw_only=True)
    """True if not even the connections in the records may break the rules."""

    @cached_property
    def flown(self) -> dict[str, list[Flight]]:
        """Each tail's flights in the records, by scheduled departure. Empty if there are no tails."""
        return by_tail(self.flights)

    @cached_property
    def irregular(self) -> dict[tuple[str, str], Irregularity]:
        """The connections in the records that are not ordinary turns, by the ids of their two flights."""
        return {
            (before.id, after.id): kind
            for flights in self.flown.values()
            for before, after in itertools.pairwise(flights)
            if (kind := self.turns.irregularity(before, after))
        }

    def as_flown(self) -> Rotations:
        return Rotations({tail: tuple(each.id for each in flights) for tail, flights in self.flown.items()})

    def gap(self, before: Flight, after: Flight) -> float | None:
        """The ground time that an aircraft needs between two flights; None if no delay passes."""
        if (before.id, after.id) in self.irregular:
            return self.turns.recorded_gap(before, after)
        return self.turns.at(after.origin)


@attrs.frozen(slots=False, eq=False)
class Midday(Operation):
    """An operation during a replay: `past` has happened under the plan `in_force`."""

    past: Past = attrs.field(kw_only=True)
    in_force: Rotations = attrs.field(kw_only=True)

    def settled(self, tail: str) -> tuple[str, ...]:
        """A tail's flights up to the last that has left."""
        line = self.in_force.rotations.get(tail, ())
        return line[: max((n for n, name in enumerate(line, 1) if name in self.past.started), default=0)]
