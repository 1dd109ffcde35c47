"""What the home care problems share: patients, caregivers, visits and skills. Times are in minutes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TypeAlias

import attrs
import numpy as np

from stressplan.core import Activity, Clock, Floats

ROUTING, DELIVERY, WEEK = "home-care-routing", "home-care-delivery", "home-care-week"

Location: TypeAlias = tuple[float, float]
"""East and north: x and y or, on a day that is `on_earth`, longitude and latitude."""


@attrs.frozen
class Place:
    """A patient's home, under the patient's id, or where caregivers begin and end."""

    id: str
    location: Location | None = None


@attrs.frozen
class Caregiver:
    id: str
    skills: frozenset[str]
    origin: str
    destination: str
    """The places where the route begins and ends."""
    shift_start: float = 0.0
    shift_end: float = math.inf
    """A hard limit in `home-care-delivery`. In `home-care-routing`, time beyond it is overtime."""


@attrs.frozen
class Visit:
    """One caregiver's work at one patient's. It should start between `earliest` and `latest`."""

    id: str
    patient: str
    skill: str
    """Empty if anyone can do it."""
    duration: float
    earliest: float = 0.0
    latest: float = math.inf
    usual: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    """The caregivers whom the patient knows."""
    score: float = attrs.field(default=0.0, kw_only=True)
    scores: Mapping[str, float] = attrs.field(factory=dict, kw_only=True, hash=False)
    """By caregiver, where it differs from `score`."""
    probability: float = attrs.field(default=1.0, kw_only=True)
    """The chance that the booking stands."""

    def suits(self, caregiver: Caregiver) -> bool:
        return not self.skill or self.skill in caregiver.skills


@attrs.frozen
class Pair:
    """Visits to one patient by two caregivers. The second starts `min_gap` to `max_gap` after the first."""

    first: str
    second: str
    min_gap: float = 0.0
    max_gap: float = 0.0


@attrs.frozen
class LatenessSteps:
    """A visit that starts up to k steps late keeps the k-th share of its score. Later than that is barred."""

    length: float = 0.0
    shares: tuple[float, ...] = ()


@attrs.frozen
class Progress:
    """What a day that is replanned in a replay keeps of its past. Solvers and checkers need not read it."""

    caregivers: tuple[Caregiver, ...]
    """As they began the day, those who have left included."""
    begun: Mapping[str, tuple[Activity, ...]] = attrs.field(hash=False)
    """By caregiver: the trips and visits that have started."""
    spent: frozenset[str]
    """The activities that have started or were dropped."""


@attrs.frozen(slots=False)
class Day:
    """The instance of `home-care-routing` and of `home-care-delivery`."""

    places: tuple[Place, ...]
    travel: Floats = attrs.field(eq=attrs.cmp_using(eq=np.array_equal), hash=False, repr=False)
    """The time from each place to each other."""
    caregivers: tuple[Caregiver, ...]
    visits: tuple[Visit, ...]
    pairs: tuple[Pair, ...] = ()
    """No visit is in more than one."""
    steps: LatenessSteps = attrs.field(factory=LatenessSteps, kw_only=True)
    change_costs: Mapping[str, tuple[str, float]] = attrs.field(factory=dict, kw_only=True, hash=False)
    """By visit: a caregiver, and what a solver adds to the cost, or takes off the score, for any other."""
    progress: Progress | None = attrs.field(default=None, kw_only=True)
    on_earth: bool = attrs.field(default=False, kw_only=True)
    clock: Clock = attrs.field(default=Clock("min", from_midnight=True), kw_only=True)
    remarks: tuple[str, ...] = attrs.field(default=(), kw_only=True, eq=False)
    """What the reader made of untidy input."""

    @cached_property
    def place_number(self) -> dict[str, int]:
        return {place.id: number for number, place in enumerate(self.places)}

    @cached_property
    def visit(self) -> dict[str, Visit]:
        return {each.id: each for each in self.visits}

    @cached_property
    def caregiver(self) -> dict[str, Caregiver]:
        return {each.id: each for each in self.caregivers}

    def time_between(self, origin: str, destination: str) -> float:
        return float(self.travel[self.place_number[origin], self.place_number[destination]])


@attrs.frozen
class Stop:
    visit: str
    start: float
    stated_duration: float | None = attrs.field(default=None, kw_only=True)
    """What a plan file says, if that is not the visit's duration. It is there for the checker to refuse."""


@attrs.frozen
class Rota:
    """The plan for a day: each caregiver's stops in order. An idle caregiver may be left out."""

    routes: Mapping[str, tuple[Stop, ...]] = attrs.field(hash=False)

    def stops(self) -> Iterator[tuple[str, Stop]]:
        return ((caregiver, stop) for caregiver, route in self.routes.items() for stop in route)
