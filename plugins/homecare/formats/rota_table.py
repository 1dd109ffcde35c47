"""A rota as a table with clock times, to hand to caregivers or to edit and bring back."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from stressplan.core import TOLERANCE, Source
from stressplan.core.tables import Column
from stressplan.plugins.homecare.formats.agency.rows import Row, read_rows
from stressplan.plugins.homecare.formats.rota_cells import require_agreement, warn_of_ends
from stressplan.plugins.homecare.formats.solution import Entry, rota_from, visits_meant
from stressplan.plugins.homecare.model import Caregiver, Day, Rota
from stressplan.plugins.homecare.naming import MINUTES_PER_DAY, Spellings, clock_time, plain

_COLUMNS = (
    Column("caregiver", aliases="carer"),
    Column("start", "time", blank=True),
    Column("end", "time", required=False, blank=True),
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


def read_rota(day: Day, source: Source) -> Rota:
    """The rows may be in any order: each caregiver's stops follow their starts."""
    names = _Names(day)
    entries, rows, caregivers = [], [], []
    for row in read_rows(source, _COLUMNS):
        caregiver = names.caregiver(row.cells["caregiver"])
        subject = row.cells.get("visit") or row.cells.get("patient")
        if "start" in row.cells:
            if not subject:
                raise row.error(None, "has a start, but neither a `visit` nor a `patient`")
            start = _start(row.cells["start"], row.cells.get("exact_start", math.nan))
            entries.append(Entry(caregiver, *names.of_stop(row), start))
            rows.append(row)
        elif subject:
            raise row.error("start", f"the start of {subject} is missing")
        if subject or caregiver in day.caregiver:
            caregivers.append(caregiver)
    meant = visits_meant(day, entries)
    known = (each for each in zip(rows, entries, meant, strict=True) if each[2] in day.visit)
    warn_of_ends(
        [(row, entry.start + day.visit[name].duration) for row, entry, name in known],
        "the patient's duration",
    )
    return rota_from(day, caregivers, sorted(entries, key=lambda entry: entry.start))


class _Names:
    """The day's spellings of a row's names. Those that the day lacks are kept, for the checker to name."""

    def __init__(self, day: Day) -> None:
        self._day = day
        self.caregiver, self._visit = Spellings(day.caregiver).meant, Spellings(day.visit).meant
        self._skills: dict[str, set[str]] = {}
        for visit in day.visits:
            self._skills.setdefault(visit.patient, set()).add(visit.skill)
        self._patient = Spellings(self._skills).meant

    def of_stop(self, row: Row) -> tuple[str, str, str]:
        """The visit, the patient and the skill. A patient who needs only one skill may go without it."""
        name, patient = self._visit(row.cells.get("visit", "")), self._patient(row.cells.get("patient", ""))
        if visit := self._day.visit.get(name):
            require_agreement(row, "visit", patient=visit.patient, skill=visit.skill)
        skills = sorted(self._skills.get(patient, ()))
        return (
            name,
            patient,
            Spellings(skills).meant(row.cells.get("skill", skills[0] if len(skills) == 1 else "")),
        )


def _start(shown: float, exact: float) -> float:
    """The exact start, unless someone has changed the clock time."""
    if math.isnan(exact):
        return shown
    days, minute = divmod(round(exact), MINUTES_PER_DAY)
    return exact if minute == shown else days * MINUTES_PER_DAY + shown
