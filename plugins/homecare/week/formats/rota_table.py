"""A week's plan as a table with clock times, to hand to caregivers or to edit and bring back."""

from __future__ import annotations

from typing import Any

from stressplan.core import Source
from stressplan.core.tables import Column
from stressplan.plugins.homecare.formats.agency.rows import Row, optional, read_rows
from stressplan.plugins.homecare.formats.rota_cells import require_agreement, warn_of_ends
from stressplan.plugins.homecare.naming import Spellings, plain
from stressplan.plugins.homecare.week.formats.cells import day_number
from stressplan.plugins.homecare.week.model import DAYS, PlannedVisit, Week, WeekPlan, clock_time

_HEADERS = ("caregiver", "day", "start", "end", "task", "patient", "area", "minutes")
_COLUMNS = (
    Column("caregiver", aliases="carer"),
    optional("day", "text"),
    Column("start", "time", blank=True),
    Column("task", blank=True),
    optional("end", "time"),
    optional("minutes", "duration", "duration"),
    optional("patient", "text"),
    optional("area", "text"),
)


def plan_rows(week: Week, plan: WeekPlan) -> list[dict[str, Any]]:
    """A row for each visit. Without any, an empty row for each caregiver lets the table be read back."""
    rounds = plan.rounds()
    return [
        {
            "caregiver": caregiver.id,
            "day": day,
            "start": clock_time(visit.start),
            "end": clock_time(visit.end),
            "task": visit.task,
            "patient": week.task[visit.task].patient,
            "area": week.task[visit.task].area,
            "minutes": round(visit.end - visit.start),
        }
        for caregiver in week.caregivers
        for day in week.days
        for visit in rounds.get((caregiver.id, day), ())
    ] or [dict.fromkeys(_HEADERS, "") | {"caregiver": each.id} for each in week.caregivers]


def read_week_plan(week: Week, source: Source) -> WeekPlan:
    """Names that the week lacks are kept, for the checker to name."""
    tasks, staff = Spellings(week.task).meant, Spellings(week.caregiver).meant
    rows = [row for row in read_rows(source, _COLUMNS) if row.cells.keys() - {"caregiver", "day"}]
    visits = []
    for row in rows:
        for column in "task", "day", "start":
            if column not in row.cells:
                raise row.error(column, f"the {column} is missing")
        name, day = tasks(row.cells["task"]), DAYS[day_number(row, "day", row.cells["day"])]
        if task := week.task.get(name):
            require_agreement(row, "task", patient=task.patient, area=task.area)
        visits.append(PlannedVisit(name, day, staff(row.cells["caregiver"]), *map(plain, _times(row))))
    warn_of_ends([(row, visit.end) for row, visit in zip(rows, visits, strict=True)], "the column 'minutes'")
    return WeekPlan(tuple(visits))


def _times(row: Row) -> tuple[float, float]:
    if "minutes" in row.cells:
        return row.cells["start"], row.cells["start"] + row.cells["minutes"]
    if "end" not in row.cells:
        raise row.error("minutes", "the visit needs `minutes` or an `end`")
    return row.span("start", "end")
