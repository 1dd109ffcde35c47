"""A rota as a table with clock times, to hand to caregivers or to edit and bring back."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from stressplan.core import TOLERANCE, Source
from stressplan.core.tables import Column, read_table
from stressplan.plugins.homecare.formats.solution import Entry, rota_from
from stressplan.plugins.homecare.model import Caregiver, Day, Rota
from stressplan.plugins.homecare.naming import MINUTES_PER_DAY, clock_time, plain

_COLUMNS = (
    Column("caregiver"),
    Column("start", "clock", blank=True),
    Column("visit", required=False, blank=True),
    Column("patient", required=False, blank=True),
    Column("skill", required=False, blank=True),
    Column("exact_start", "number", required=False, blank=True),
)


def rota_rows(day: Day, rota: Rota) -> list[dict[str, Any]]:
    """A row for each stop, and an empty one for an idle caregiver."""
    owner = {stop.visit: caregiver for caregiver, stop in rota.stops()}
    colleague = {
        own: owner.get(other, "")
        for pair in day.pairs
        for own, other in ((pair.first, pair.second), (pair.second, pair.first))
    }
    rows = [row for each in day.caregivers for row in _rows_of(day, rota, each, colleague)]
    if all(_is_clock_time(stop.start) for _, stop in rota.stops()):
        for row in rows:
            del row["exact_start"]
    return rows


def _rows_of(
    day: Day, rota: Rota, caregiver: Caregiver, colleague: dict[str, str]
) -> Iterator[dict[str, Any]]:
    headers = "start", "end", "patient", "skill", "visit", "with", "window", "travel", "late", "exact_start"
    empty = {"caregiver": caregiver.id, **dict.fromkeys(headers, "")}
    route, place = rota.routes.get(caregiver.id, ()), caregiver.origin
    if not route:
        yield empty
    for stop in route:
        visit = day.visit[stop.visit]
        closes = f" to {clock_time(visit.latest)}" if math.isfinite(visit.latest) else " on"
        yield empty | {
            "start": clock_time(stop.start),
            "end": clock_time(stop.start + visit.duration),
            "patient": visit.patient,
            "skill": visit.skill,
            "visit": visit.id,
            "with": colleague.get(visit.id, ""),
            "window": clock_time(visit.earliest) + closes,
            "travel": plain(round(day.time_between(place, visit.patient), 2)),
            "late": plain(round(max(0.0, stop.start - visit.latest), 2)),
            "exact_start": plain(stop.start),
        }
        place = visit.patient


def _is_clock_time(minutes: float) -> bool:
    return abs(minutes - round(minutes)) < TOLERANCE / 10 and round(minutes) < MINUTES_PER_DAY


def holds_table(source: Source) -> bool:
    """Whether the file is anything other than JSON."""
    data = source.read_bytes()
    return data.startswith((b"PK\x03\x04", b"PAR1")) or source.decode(data).lstrip()[:1] not in "{["


def read_rota(day: Day, source: Source) -> Rota:
    """The rows may be in any order: each caregiver's stops follow their starts."""
    table = read_table(source, _COLUMNS)
    entries = []
    for at, row in enumerate(table.frame.to_dict("records")):
        visit, patient = row.get("visit", ""), row.get("patient", "")
        if math.isnan(row["start"]):
            if visit or patient:
                raise table.error(at, "start", f"the start of {visit or patient} is missing")
        elif visit or patient:
            start = _start(row["start"], row.get("exact_start", math.nan))
            entries.append(Entry(row["caregiver"], visit, patient, row.get("skill", ""), start))
        else:
            raise table.error(at, None, "has a start, but neither a `visit` nor a `patient`")
    busy = {entry.caregiver for entry in entries}
    caregivers = [name for name in table.frame["caregiver"] if name in busy or name in day.caregiver]
    return rota_from(day, caregivers, sorted(entries, key=lambda entry: entry.start))


def _start(shown: float, exact: float) -> float:
    """The exact start, unless someone has changed the clock time."""
    if math.isnan(exact):
        return shown
    days, minute = divmod(round(exact), MINUTES_PER_DAY)
    return exact if minute == shown else days * MINUTES_PER_DAY + shown
