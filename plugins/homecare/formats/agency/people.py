"""Caregivers, visits and places from the rows of the agency's tables."""

from __future__ import annotations

import re
from collections.abc import Sequence

import attrs

from stressplan.core import InputError
from stressplan.core.tables.cells import BadCell
from stressplan.core.tables.numbers import parse_number
from stressplan.plugins.homecare.formats.agency.rows import Row
from stressplan.plugins.homecare.model import Caregiver, Pair, Place, Visit
from stressplan.plugins.homecare.naming import Spellings, folded, visit_ids
from stressplan.plugins.homecare.validation import Fault

OFFICE = "office"
_PAIR_COLUMNS = ("second_skill", "second_duration", "min_gap", "max_gap")
_BETWEEN_SCORES = re.compile(r"[;|\n]|,(?=[^,;|:=]*[:=])")


class People:
    """Names are matched whatever their case. Each item remembers its row, so that a fault can be placed."""

    def __init__(self, patients: Sequence[Row], caregivers: Sequence[Row], *, has_matrix: bool) -> None:
        self.on_earth = any({"latitude", "longitude"} & set(row.cells) for row in (*patients, *caregivers))
        self._has_matrix = has_matrix
        self._places: dict[str, tuple[Place, Row]] = {}
        self._skills = Spellings(skill for row in caregivers for skill in row.names("skills"))
        self._staff = Spellings(row.cells["caregiver"] for row in caregivers)
        _require_one_shift_each(caregivers)
        homes = {row.cells.get("home", OFFICE).casefold() for row in caregivers} | {OFFICE}

        needs: list[tuple[Visit, Row]] = []
        for row in patients:
            patient = self._place(row.cells["patient"], row)
            if "duration" in row.cells:
                needs += [(visit, row) for visit in self._visits(patient, row)]
            elif patient.casefold() not in homes:
                raise row.error("duration", f"the visit to {patient} has no duration")
        ids = visit_ids([(visit.patient, visit.skill) for visit, _ in needs])
        self.visits = tuple(attrs.evolve(visit, id=name) for name, (visit, _) in zip(ids, needs, strict=True))
        self._seconds = [at for at in range(1, len(needs)) if needs[at][1] is needs[at - 1][1]]
        self.pairs = tuple(Pair(ids[at - 1], ids[at], *_gaps(needs[at][1])) for at in self._seconds)
        self.caregivers = tuple(map(self._caregiver, caregivers))

        used = {each.patient for each in self.visits} | {each.origin for each in self.caregivers}
        places = [(place, row) for place, row in self._places.values() if place.id in used]
        self.places = tuple(place for place, _ in places)
        self._patients = patients[0].table.source
        self._rows = {
            "places": [row for _, row in places],
            "caregivers": list(caregivers),
            "visits": [row for _, row in needs],
            "pairs": [needs[at][1] for at in self._seconds],
        }

    def locate(self, fault: Fault) -> InputError:
        if fault.index is None:
            return self._patients.error(fault.cause)
        if fault.part == "travel":
            return self._rows["places"][fault.index].error(None, fault.cause)
        row, column = self._rows[fault.part][fault.index], fault.field
        if fault.part == "visits" and fault.index in self._seconds and f"second_{column}" in row.cells:
            column = f"second_{column}"
        return row.error("caregiver" if column == "id" else column, fault.cause)

    def _place(self, name: str, row: Row) -> str:
        """Register a place under its first spelling. One of its rows is enough to say where it is."""
        location = row.location(self.on_earth)
        place, first = self._places.setdefault(name.casefold(), (Place(name, location), row))
        if location and place.location and location != place.location:
            where = first.table.places.describe(first.number, None)
            raise row.error(None, f"{name} has other coordinates in {first.table.source.path.name}, {where}")
        if location and not place.location:
            self._places[name.casefold()] = Place(place.id, location), row
        return place.id

    def _caregiver(self, row: Row) -> Caregiver:
        name = row.cells["caregiver"]
        has_own = row.location(self.on_earth) is not None
        if has_own and self._has_matrix and "home" not in row.cells:
            raise row.error(
                "home", f"{name} has coordinates; under `home`, name that place of the travel matrix"
            )
        home = self._place(row.cells.get("home", f"home of {name}" if has_own else OFFICE), row)
        skills = frozenset(map(self._skills, row.names("skills")))
        return Caregiver(name, skills, home, home, *row.span("shift_start", "shift_end"))

    def _visits(self, patient: str, row: Row) -> list[Visit]:
        """One visit, or the two of a pair, which share the row's score. Their ids are given later."""
        cells, count = row.cells, _caregivers_needed(row)
        first = Visit(
            "",
            patient,
            self._skill(row, "skill"),
            cells["duration"],
            *row.span("earliest", "latest"),
            usual=tuple(map(self._staff, row.names("usual"))),
            score=cells.get("score", 0.0) / count,
            scores={self._staff(name): score / count for name, score in _scores(row).items()},
            probability=cells.get("probability", 1.0),
        )
        if count == 1:
            return [first]
        min_gap, max_gap = _gaps(row)
        second = attrs.evolve(
            first,
            skill=self._skill(row, "second_skill") or first.skill,
            duration=cells.get("second_duration", first.duration),
            earliest=first.earliest + min_gap,
            latest=first.latest + max_gap,
        )
        return [first, second]

    def _skill(self, row: Row, column: str) -> str:
        skill, *others = row.names(column) or [""]
        if others:
            raise row.error(
                column, "a visit needs one skill; put that of a second caregiver under `second_skill`"
            )
        return self._skills(skill)


def _require_one_shift_each(rows: Sequence[Row]) -> None:
    """Two shifts cannot pass for two people: with overtime, a rota could have one in two places at once."""
    seen: dict[str, Row] = {}
    for row in rows:
        name = row.cells["caregiver"]
        if (first := seen.setdefault(folded(name), row)) is not row:
            raise row.error(
                "caregiver",
                f"{name!r} appears twice, first in {first.table.places.describe(first.number, None)}; "
                f"give each person, and each part of a split shift, a name of its own, such as '{name} 2'",
            )


def _caregivers_needed(row: Row) -> int:
    about_second = [column for column in _PAIR_COLUMNS if row.cells.get(column)]
    count = int(row.cells.get("caregivers", 2 if about_second else 1))
    if count not in (1, 2):
        raise row.error("caregivers", f"a visit needs 1 or 2 caregivers, not {count}")
    if count == 1 and about_second:
        raise row.error(about_second[0], "is about a second caregiver, but the row asks for 1")
    return count


def _gaps(row: Row) -> tuple[float, float]:
    least = row.cells.get("min_gap", 0.0)
    most = row.cells.get("max_gap", 0.0)
    if least and "max_gap" not in row.cells:
        raise row.error("min_gap", "a `min_gap` needs a `max_gap` too")
    if not 0 <= least <= most:
        raise row.error("max_gap", f"the gaps must be 0 or more, the least first, not {least:g} and {most:g}")
    return least, most


def _scores(row: Row) -> dict[str, float]:
    scores = {}
    for item in filter(str.strip, _BETWEEN_SCORES.split(row.cells.get("scores", ""))):
        name, _, number = (part.strip() for part in item.replace("=", ":").rpartition(":"))
        if not name or name in scores:
            raise row.error(
                "scores", f"expected each caregiver once, as in 'c1: 8; c2: 5', not {item.strip()!r}"
            )
        try:
            scores[name] = parse_number(number, mark="," if "," in number else ".", strict=False)
        except BadCell as error:
            raise row.error("scores", f"{number!r} {error}") from None
    return scores
