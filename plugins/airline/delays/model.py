"""The saved delay model. Its classes mirror the JSON file, key for key."""

from __future__ import annotations

import datetime as dt
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import attrs

from stressplan.core import InputError, Source, option, read_model, unknown
from stressplan.plugins.airline.localtime import time_of_day
from stressplan.plugins.airline.schedule import Flight

MODEL_NAME = "flight-delays"
FORMAT_VERSION = 1

LONG_DELAY = 30.0
"""The minutes at the gate from which `Calibration.long_delays` applies."""

_HOURS = tuple(f"{hour:02}" for hour in range(24))
_PARTS_OF_DAY = ("night",) * 5 + ("morning",) * 6 + ("midday",) * 4 + ("afternoon",) * 4 + ("evening",) * 5
_LARGEST = 1e6


def part_of_day(hour: int) -> str:
    return _PARTS_OF_DAY[hour]


def standing_keys(flights: Sequence[Flight], zones: Mapping[str, str]) -> dict[str, list[str]]:
    """For each table of a `Pattern` that holds on every day, each flight's key in it. Broad ones go first."""
    hours = [time_of_day(flight.departure, zones[flight.origin]) // 60 for flight in flights]
    return {
        "hours": [_HOURS[hour] for hour in hours],
        "origins": [flight.origin for flight in flights],
        "destinations": [flight.destination for flight in flights],
        "origins_by_time": [
            f"{flight.origin} {part_of_day(hour)}" for flight, hour in zip(flights, hours, strict=True)
        ],
        "routes": [f"{flight.origin}-{flight.destination}" for flight in flights],
    }


@attrs.frozen
class Day:
    """How one day of history differed from the usual: everywhere, and beyond that at single airports."""

    everywhere: float
    origins: Mapping[str, float] = attrs.field(factory=dict)
    destinations: Mapping[str, float] = attrs.field(factory=dict)

    def __attrs_post_init__(self) -> None:
        _require_codes(origins=self.origins, destinations=self.destinations)


@attrs.frozen
class Spread:
    """Quantiles for the flights whose measure is at least `start`, and below the next spread's."""

    start: float
    quantiles: tuple[float, ...]


@attrs.frozen
class Pattern:
    """What a flight can expect. At the gate the entries are factors on `usual`; en route, added minutes."""

    usual: float
    hours: Mapping[str, float]
    origins: Mapping[str, float]
    destinations: Mapping[str, float]
    origins_by_time: Mapping[str, float]
    routes: Mapping[str, float]
    spreads: tuple[Spread, ...]
    days: Mapping[str, Day]

    def __attrs_post_init__(self) -> None:
        for hour in self.hours.keys() - _HOURS:
            raise InputError("is not an hour from 00 to 23", place=f"hours.{hour}")
        for key in self.origins_by_time:
            if (part := key.rpartition(" ")[2]) not in _PARTS_OF_DAY:
                raise InputError(unknown("time of day", part, _PARTS_OF_DAY), place=f"origins_by_time.{key}")
        _require_codes(origins=self.origins, destinations=self.destinations, routes=self.routes)
        _require_codes(origins_by_time=[key.rpartition(" ")[0] for key in self.origins_by_time])
        for name in ("spreads", "days"):
            if not getattr(self, name):
                raise InputError("must not be empty", place=name)
        _require_rising([spread.start for spread in self.spreads], "spreads", "the starts")

    def numbers(self) -> Iterator[tuple[str, float]]:
        """Every number, after its dotted key."""
        return _leaves(attrs.asdict(self), "")


@attrs.frozen
class Calibration:
    """Factors on gate delays, with which a replay that only waits gives the recorded arrival delays."""

    short_delays: float = option("On the first 30 minutes of a delay.", default=1.0, least=0, most=_LARGEST)
    long_delays: float = option("On the rest.", default=1.0, least=0, most=_LARGEST)


@attrs.frozen
class Records:
    """What a model was fitted to."""

    carriers: tuple[str, ...]
    first_day: dt.date
    last_day: dt.date
    flights: int
    min_turn: float
    min_turn_at: Mapping[str, float]
    airports: tuple[str, ...]


@attrs.frozen
class DelayModel:
    """Root delays: those that a flight has even if its aircraft is there in time."""

    fitted_to: Records
    calibration: Calibration
    probabilities: tuple[float, ...]
    """Where the quantiles of each spread are taken."""
    en_route_if_held: float
    """The minutes that a flight loses en route, beyond the pattern, if it had a root delay at the gate."""
    gate: Pattern
    en_route: Pattern

    def __attrs_post_init__(self) -> None:
        if self.probabilities[:1] != (0,) or self.probabilities[-1] != 1:
            raise InputError("must run from 0 to 1", place="probabilities")
        _require_rising(self.probabilities, "probabilities", "the values", strictly=True)
        for day in sorted(self.gate.days.keys() ^ self.en_route.days.keys()):
            lacking = "en_route" if day in self.gate.days else "gate"
            raise InputError(f"{day} is missing; both parts need the same days", place=f"{lacking}.days")
        for name, pattern, least in ("gate", self.gate, 0.0), ("en_route", self.en_route, -_LARGEST):
            for place, value in pattern.numbers():
                if not least <= value <= _LARGEST:
                    cause = f"must be from {least:,.0f} to {_LARGEST:,.0f}, not {value:g}"
                    raise InputError(cause, place=name + place)
            for position, spread in enumerate(pattern.spreads):
                place = f"{name}.spreads.{position}.quantiles"
                if (count := len(spread.quantiles)) != len(self.probabilities):
                    raise InputError(
                        f"{count} values for {len(self.probabilities)} probabilities", place=place
                    )
                _require_rising(spread.quantiles, place, "the values")

    def document(self) -> dict[str, Any]:
        keys = attrs.asdict(self, value_serializer=lambda _, __, value: _as_json(value))
        return {"format_version": FORMAT_VERSION, "model": MODEL_NAME, **keys}

    @classmethod
    def read(cls, source: Source) -> DelayModel:
        return read_model(source, cls, MODEL_NAME, FORMAT_VERSION)


def is_saved_model(source: Source) -> bool:
    """Tells a model from records without reading a long file."""
    with suppress(OSError, ValueError), source.path.open("rb") as file:
        if file.read(64).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
            return True
    return source.path.name.lower().endswith((".json", ".json.gz"))


def _as_json(value: Any) -> Any:
    return value.isoformat() if isinstance(value, dt.date) else value


def _leaves(node: Any, place: str) -> Iterator[tuple[str, float]]:
    if isinstance(node, dict | list | tuple):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _leaves(value, f"{place}.{key}")
    else:
        yield place, node


def _require_codes(**tables: Iterable[str]) -> None:
    """Schedules hold their airports in capitals, so another spelling would match nothing, unnoticed."""
    for name, codes in tables.items():
        for code in codes:
            if code != code.strip().upper():
                raise InputError(f"must be written {code.strip().upper()!r}", place=f"{name}.{code}")


def _require_rising(values: Sequence[float], place: str, what: str, *, strictly: bool = False) -> None:
    for before, after in itertools.pairwise(values):
        if after < before or (strictly and after == before):
            raise InputError(f"{what} must rise, but {after:g} follows {before:g}", place=place)
