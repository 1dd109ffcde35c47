"""The format `agency`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import attrs

from stressplan.core import Floats, Format, Source, option
from stressplan.core.tables import has_columns
from stressplan.plugins.homecare.formats.agency.finding import (
    CAREGIVERS,
    PATIENTS,
    TRAVEL,
    named_tables,
    only_table,
)
from stressplan.plugins.homecare.formats.agency.people import OFFICE, People
from stressplan.plugins.homecare.formats.agency.rows import (
    CAREGIVER_COLUMNS,
    PATIENT_COLUMNS,
    Row,
    headers_by_table,
    read_rows,
)
from stressplan.plugins.homecare.formats.agency.travel import estimated_travel, read_travel
from stressplan.plugins.homecare.model import DELIVERY, ROUTING, Day
from stressplan.plugins.homecare.validation import Fault, validated


@attrs.frozen
class AgencyFormat(Format[Day]):
    """Tables of `patients`, `caregivers` and, unless they have coordinates, `travel` times.

    The path is a workbook with those sheets, a folder with those files, or the table of patients alone.
    """

    kind: ClassVar[str] = "agency"
    problems: ClassVar[tuple[str, ...]] = (ROUTING, DELIVERY)

    caregivers: Source | None = option("The table of caregivers, if it is elsewhere.", default=None)
    travel: Source | None = option("The table of travel times in minutes, if it is elsewhere.", default=None)
    speed: float = option("Mean speed, for travel times from coordinates.", default=30, unit="km/h", above=0)
    detour: float = option("The length of a trip over that of the straight line.", default=1.3, least=1)

    def recognises(self, source: Source) -> bool:
        if named_tables(source).keys() & {PATIENTS, CAREGIVERS}:
            return True
        return not source.path.is_dir() and has_columns(source, PATIENT_COLUMNS)

    def read(self, source: Source, problem: Any) -> Day:
        patients, caregivers, matrix = self._tables(source)
        rows = read_rows(patients, PATIENT_COLUMNS), read_rows(caregivers, CAREGIVER_COLUMNS)
        people = People(*rows, has_matrix=matrix is not None)
        travel = (
            read_travel(matrix, [each.id for each in people.places]) if matrix else self._estimate(people)
        )
        day = Day(
            people.places,
            travel,
            people.caregivers,
            people.visits,
            people.pairs,
            on_earth=people.on_earth,
            remarks=tuple(self._remarks(*rows, estimated=matrix is None)),
        )
        return validated(day, people.locate)

    def _tables(self, source: Source) -> tuple[Source, Source, Source | None]:
        patient_headers, caregiver_headers = headers_by_table(source)
        bare = attrs.evolve(source, columns={}, sheet=None)
        found = named_tables(bare)
        patients = source if source.sheet else only_table(source, PATIENTS, found) or source
        if patients.path.is_dir():
            raise source.error("the folder has no table of patients, such as patients.csv")
        if (caregivers := self.caregivers or only_table(source, CAREGIVERS, found)) is None:
            raise source.error(
                "there is no table of caregivers; give a folder with patients.csv and caregivers.csv, "
                'a workbook with such sheets, or problem.format = { kind = "agency", caregivers = "FILE" }'
            )
        return (
            attrs.evolve(patients, columns=patient_headers),
            attrs.evolve(caregivers, columns={**caregiver_headers, **caregivers.columns}),
            self.travel or only_table(source, TRAVEL, found),
        )

    def _estimate(self, people: People) -> Floats:
        spots = []
        for at, place in enumerate(people.places):
            if place.location is None:
                cause = f"{place.id} has no coordinates, and there is no table of travel times"
                if place.id == OFFICE:
                    cause += f"; add a row {OFFICE!r} to the patients, or give each caregiver's coordinates"
                raise people.locate(Fault("places", at, "", cause))
            spots.append(place.location)
        return estimated_travel(spots, people.on_earth, 60 * self.detour / self.speed)

    def _remarks(self, patients: Sequence[Row], caregivers: Sequence[Row], estimated: bool) -> Iterator[str]:
        if estimated:
            yield f"Travel is estimated as {self.detour:g} times the straight line, at {self.speed:g} km/h."
        # A header that was not understood would otherwise go unnoticed.
        for rows, column, effect in (
            (patients, "skill", "anyone may make any visit"),
            (patients, "earliest", "no visit is too early"),
            (patients, "latest", "no visit is too late"),
            (caregivers, "shift_start", "shifts start at midnight"),
            (caregivers, "shift_end", "shifts have no end"),
        ):
            if column not in rows[0].table.frame:
                yield f"There is no column {column!r}, so {effect}."
