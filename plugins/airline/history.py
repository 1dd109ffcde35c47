"""Recorded delays, split into what each flight caused and what a late aircraft passed on to it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import attrs
import numpy as np

from stressplan.core import Floats, InputError, Source
from stressplan.plugins.airline.formats import read_schedule
from stressplan.plugins.airline.options import ScheduleOptions
from stressplan.plugins.airline.schedule import Flight, Schedule
from stressplan.plugins.airline.turns import Turns


class RootDelays(NamedTuple):
    """Minutes for each flight. The three add up to its recorded arrival delay."""

    inherited: Floats
    """How long after the scheduled departure its aircraft was ready."""
    departure: Floats
    """How much longer it stayed at the gate."""
    en_route: Floats
    """The rest: taxiing and flying, an early departure, or a turn faster than the least."""


def root_delays(flights: Sequence[Flight], turns: Turns) -> RootDelays:
    """Undo the replay's rule along each tail, for flights in order of departure.

    A flight with no recorded delay adds none of its own.
    """
    parts = []
    previous: dict[str, tuple[Flight, float]] = {}
    for flight in flights:
        inherited = 0.0
        if flight.tail in previous:
            before, lateness = previous[flight.tail]
            if (gap := turns.recorded_gap(before, flight)) is not None:
                inherited = max(0.0, before.arrival - flight.departure + lateness + gap)
        leaving, arriving = flight.delays or (inherited, inherited)
        held = max(0.0, leaving - inherited)
        parts.append((inherited, held, arriving - inherited - held))
        if flight.tail:
            # A replay never leaves early, so it cannot land before the scheduled departure.
            previous[flight.tail] = flight, max(arriving, -flight.block)
    return RootDelays(*np.array(parts, dtype=np.float64).reshape(-1, 3).T)


def has_delays(flights: Iterable[Flight]) -> bool:
    return any(flight.delays for flight in flights)


def own_history(schedule: Schedule) -> Schedule:
    """Every day of the file from which a schedule came."""
    return Schedule(schedule.flights + schedule.other_days, schedule.zones)


def read_history(sources: Sequence[Source], options: ScheduleOptions, schedule: Schedule) -> Schedule:
    """The flights of several files as one schedule. Of many carriers, it takes that of `schedule`."""
    carriers = {flight.carrier for flight in schedule.flights}
    carrier = carriers.pop() if len(carriers) == 1 else None
    zones = tuple(options.time_zones.items())
    return merged([_read(source, _stamp(source), carrier, options.time_zone, zones) for source in sources])


def merged(files: Sequence[Schedule]) -> Schedule:
    """A flight that is in several files counts once."""
    flights = {(flight.id, flight.day): flight for file in files for flight in file.flights}
    return Schedule(flights.values(), {code: zone for file in files for code, zone in file.zones.items()})


def on_days(history: Schedule, days: Collection[dt.date]) -> Schedule:
    wanted = set(days)
    return Schedule([flight for flight in history.flights if flight.day in wanted], history.zones)


def _stamp(source: Source) -> tuple[str, int, int] | None:
    """Changes when the file does. The reader says what is wrong with a file that has none."""
    with suppress(OSError, ValueError):
        status = source.path.stat()
        return str(source.path.resolve()), status.st_mtime_ns, status.st_size
    return None


@lru_cache(maxsize=12)
def _read(
    source: Source,
    stamp: object,
    carrier: str | None,
    time_zone: str | None,
    time_zones: tuple[tuple[str, str], ...],
) -> Schedule:
    options = ScheduleOptions(carrier=carrier, time_zone=time_zone, time_zones=dict(time_zones))
    try:
        file = read_schedule(source, options)
    except InputError as error:
        # A file of one other carrier may stand in as history, as for a route network that is new.
        try:
            file = read_schedule(source, attrs.evolve(options, carrier=None))
        except InputError:
            raise error from None
    if not has_delays(file.flights):
        raise source.error("holds no departure or arrival delays, so it cannot serve as history")
    return file
