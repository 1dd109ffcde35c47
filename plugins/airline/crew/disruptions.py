"""What goes wrong with crews and airports."""

from __future__ import annotations

import datetime as dt
from typing import ClassVar, Literal

import attrs
import numpy as np

from stressplan.core import (
    Component,
    Disruption,
    Distribution,
    Draws,
    Effects,
    InputError,
    Moment,
    Sampler,
    Setting,
    Site,
    located,
    option,
    unknown,
)
from stressplan.plugins.airline.crew.model import KIND, CrewPlan, crew_name
from stressplan.plugins.airline.crew.objectives import AIRLINE_PROBLEMS
from stressplan.plugins.airline.schedule import Schedule

_DAY = 1440.0


@attrs.frozen
class _Spell(Disruption):
    """Something is out of use for a while."""

    duration: Distribution = option("How long it lasts. Recoveries know only the mean.", unit="min")

    def __attrs_post_init__(self) -> None:
        if self.duration.average() < 0:
            raise InputError("it cannot last a negative time", place="duration")


@attrs.frozen
class AirportClosure(_Spell):
    """No flight leaves or lands at an airport for a while: at a given time (`at`), or on random days."""

    kind: ClassVar[str] = "airport-closure"
    problems: ClassVar[tuple[str, ...]] = AIRLINE_PROBLEMS
    site_kind: ClassVar[Literal["place", "inbound"]] = "place"

    airport: tuple[str, ...] = option(
        'The airports, each with its own luck; `"*"` for all. By default the busiest.', default=()
    )
    at: Moment | None = option("When it begins, in local time.", default=None)
    probability: float | None = option(
        "The chance at each airport: on each day, or with `at` on that occasion (by default 1).",
        default=None,
        least=0,
        most=1,
    )
    earliest: dt.time = option("The earliest local time at which a random one begins.", default=dt.time(6))
    latest: dt.time = option("The latest local time at which a random one begins.", default=dt.time(22))

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.at is None and self.probability is None:
            raise InputError(
                "give `at`, for one at a given time, or `probability`, for the chance on each day"
            )

    def sampler(self, setting: Setting) -> Sampler:
        schedule: Schedule = setting.instance
        occasions = [each for code in self._airports(schedule) for each in self._occasions(setting, code)]
        sites = [Site(self.site_kind, code) for code, _, _, _ in occasions]
        names = tuple(f"{code} {label}" for code, label, _, _ in occasions)
        earliest, latest = np.array([each[2:] for each in occasions]).T
        probability = 1.0 if self.probability is None else self.probability

        def interrupt(draws: Draws, effects: Effects) -> None:
            start = earliest + draws.uniform(names, "start") * (latest - earliest)
            happens = draws.uniform(names, "hit") < probability
            duration = np.where(happens, draws.sample(self.duration, names, "duration"), 0.0)
            effects.outage(sites, start[..., None], duration[..., None], expected=self.duration.average())

        return interrupt

    def _airports(self, schedule: Schedule) -> tuple[str, ...]:
        if "*" in self.airport:
            return schedule.airports
        codes = tuple(dict.fromkeys(code.upper() for code in self.airport))
        for code in codes:
            if code not in schedule.airports:
                raise InputError(unknown("airport", code, schedule.airports), place="airport")
        return codes or schedule.airports[:1]

    def _occasions(self, setting: Setting, code: str) -> list[tuple[str, str, float, float]]:
        """The airport, a key for the draws, and the first and last time at which it may begin."""
        clock = setting.network.clock
        if self.at is None:
            overnight = dt.timedelta(days=self.latest < self.earliest)
            return [
                (
                    code,
                    day.isoformat(),
                    clock.time_of(dt.datetime.combine(day, self.earliest), code),
                    clock.time_of(dt.datetime.combine(day + overnight, self.latest), code),
                )
                for day in setting.instance.days
            ]
        with located(place="at"):
            time, end = clock.time_of(self.at, code), float(setting.network.planned_end.max())
            if not -_DAY <= time <= end + _DAY:
                raise InputError(f"{self.at} is far from the flights, {clock.show(0)} to {clock.show(end)}")
        return [(code, "", time, time)]


@attrs.frozen
class GroundStop(AirportClosure):
    """Flights bound for an airport are held at their origins. Those in the air land, and departures go on."""

    kind: ClassVar[str] = "ground-stop"
    site_kind: ClassVar[Literal["place", "inbound"]] = "inbound"


@attrs.frozen
class SickCrew(_Spell):
    """A crew reports sick before a duty, and its flights wait until it is back or is replaced.

    The draws belong to the flights that the duty operates, so different plans lose the crews of much the
    same flights.
    """

    kind: ClassVar[str] = "sick-crew"
    problems: ClassVar[tuple[str, ...]] = (KIND,)

    probability: float = option("The chance for each duty that operates a flight.", least=0, most=1)
    warning: float = option(
        "How long before the duty's first departure it begins.", default=120.0, unit="min", least=0
    )

    def sampler(self, setting: Setting) -> Sampler | None:
        plan: CrewPlan = setting.plan
        network = setting.network
        sites, starts, sizes = [], [], []
        flights: list[str] = []
        for position, pairing in enumerate(plan.pairings):
            for duty in pairing.duties:
                if operated := [leg.flight for leg in duty if not leg.deadhead]:
                    sites.append(Site("resource", crew_name(position)))
                    starts.append(network.planned_start[network.index[duty[0].flight]] - self.warning)
                    sizes.append(len(operated))
                    flights += operated
        if not sites:
            return None
        names, firsts = tuple(flights), np.cumsum([0, *sizes[:-1]])
        # The least of n uniform numbers lies below this with exactly the wanted probability.
        threshold = 1 - (1 - self.probability) ** (1 / np.array(sizes))

        def fall_sick(draws: Draws, effects: Effects) -> None:
            luck = draws.uniform(names, "hit")
            worst = np.minimum.reduceat(luck, firsts, axis=1)
            is_worst = luck == np.repeat(worst, sizes, axis=1)
            lengths = np.where(is_worst, draws.sample(self.duration, names, "duration"), 0.0)
            duration = np.where(worst < threshold, np.maximum.reduceat(lengths, firsts, axis=1), 0.0)
            effects.outage(
                sites, np.array(starts)[:, None], duration[..., None], expected=self.duration.average()
            )

        return fall_sick


DISRUPTIONS: list[type[Component]] = [AirportClosure, GroundStop, SickCrew]
