"""A week as an agency's spreadsheets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import ClassVar

import attrs

from stressplan.core import Format, InputError, Source, option, unknown
from stressplan.core.tables import Column, has_columns
from stressplan.core.tables.model import Kind
from stressplan.plugins.homecare.formats.agency.finding import sheet_names
from stressplan.plugins.homecare.formats.agency.rows import Row, read_rows
from stressplan.plugins.homecare.model import WEEK
from stressplan.plugins.homecare.naming import MINUTES_PER_DAY
from stressplan.plugins.homecare.week.formats.cells import costs_of, hours_of
from stressplan.plugins.homecare.week.model import DAYS, LARGEST_COST, STEP, Employee, Task, Week
from stressplan.plugins.homecare.week.problem import WeekProblem


def _optional(name: str, kind: Kind, *aliases: str) -> Column:
    return Column(name, kind, aliases, required=False, blank=True)


_COLUMNS = {
    "tasks": (
        Column("task", aliases=("task id", "id")),
        Column("frequency", "integer", ("visits", "visits a week", "visits per week", "times a week")),
        Column("duration", "integer", ("minutes", "preferred duration", "max duration")),
        _optional("min_duration", "integer", "shortest", "minimum duration"),
        _optional("patient", "text", "patient id", "client"),
        _optional("skill", "text", "service", "qualification"),
        _optional("area", "text", "cluster", "district", "zone"),
        _optional("days", "text", "day"),
        _optional("window_start", "clock", "earliest", "from", "start"),
        _optional("window_end", "clock", "until", "to", "end"),
        _optional("frequency_costs", "text"),
        _optional("duration_costs", "text"),
    ),
    "caregivers": (
        Column("caregiver", aliases=("caregiver id", "carer", "id", "name")),
        Column("shift_start", "clock", ("start", "from")),
        Column("shift_end", "clock", ("end", "to", "until")),
        _optional("skills", "text", "skill", "qualifications"),
        _optional("days", "text", "day", "working days"),
    ),
    "preferences": (Column("task"), Column("caregiver", aliases="carer"), Column("cost", "number")),
    "apart": (Column("task"), Column("other", aliases="other task")),
}
_COLUMN_OF_KEY = {"id": "task", "windows": "window_end", "frequency_costs": "frequency"}
_WITHOUT_COLUMN = (
    ("tasks", "skill", "anyone may do any task"),
    ("tasks", "min_duration", "no visit may be shortened"),
    ("tasks", "window_start", "no visit is too early"),
    ("tasks", "window_end", "no visit is too late"),
    ("caregivers", "days", "everyone works on all seven"),
)


@attrs.frozen
class WeekTables(Format[Week]):
    """Tables of `tasks` and `caregivers` and, if wanted, of `preferences` and of tasks to keep `apart`.

    The path is a workbook with those sheets, a folder with those files, or the table of tasks alone.
    """

    kind: ClassVar[str] = "week-tables"
    problems: ClassVar[tuple[str, ...]] = (WEEK,)

    caregivers: Source | None = option("The table of caregivers, if it is elsewhere.", default=None)

    def recognises(self, source: Source) -> bool:
        if _named_tables(source).keys() & {"tasks", "caregivers"}:
            return True
        return not source.path.is_dir() and has_columns(attrs.evolve(source, columns={}), _COLUMNS["tasks"])

    def read(self, source: Source, problem: WeekProblem) -> Week:
        rows = {name: read_rows(each, _COLUMNS[name]) for name, each in self._sources(source).items()}
        caregivers = _caregivers(rows["caregivers"])
        preferences = _preferences(rows.get("preferences", ()), rows["tasks"], caregivers)
        step = problem.step or STEP
        tasks = tuple(_task(row, step, preferences[row.cells["task"]]) for row in rows["tasks"])
        spelling = {task.area.casefold(): task.area for task in reversed(tasks)}  # North is north
        tasks = tuple(attrs.evolve(task, area=spelling[task.area.casefold()]) for task in tasks)
        apart = tuple((row.cells["task"], row.cells["other"]) for row in rows.get("apart", ()))
        # A header that was not understood would otherwise go unnoticed.
        remarks = tuple(
            f"The table of {table} has no column {column!r}, so {effect}."
            for table, column, effect in _WITHOUT_COLUMN
            if column not in rows[table][0].table.frame
        )
        try:
            return problem.prepare(Week(tuple(caregivers.values()), tasks, apart, step=step, remarks=remarks))
        except InputError as error:
            raise _at_its_cell(error, rows, list(caregivers)) from None

    def _sources(self, source: Source) -> dict[str, Source]:
        found = _named_tables(source)
        if source.sheet or not (source.path.is_dir() or "tasks" in found):
            found["tasks"] = source
        if self.caregivers:
            found["caregivers"] = self.caregivers
        if "tasks" not in found:
            raise source.error("the folder has no table of tasks, such as tasks.csv")
        if "caregivers" not in found:
            raise source.error(
                "there is no table of caregivers; give a folder with tasks.csv and caregivers.csv, "
                "a workbook with such sheets, "
                'or problem.format = { kind = "week-tables", caregivers = "FILE" }'
            )
        known = {name: [column.name for column in _COLUMNS[name]] for name in ("tasks", "caregivers")}
        for name in source.columns:
            if name not in (choices := known["tasks"] + known["caregivers"]):
                raise source.error(unknown("column", name, choices), "columns")
        headers = {
            "tasks": {name: header for name, header in source.columns.items() if name in known["tasks"]},
            "caregivers": {
                name: header for name, header in source.columns.items() if name not in known["tasks"]
            },
        }
        return {
            table: each if each is self.caregivers else attrs.evolve(each, columns=headers.get(table, {}))
            for table, each in found.items()
        }


def _named_tables(source: Source) -> dict[str, Source]:
    if source.path.is_dir():
        files = sorted(each for each in source.path.iterdir() if each.is_file())
        members = [(each.name.partition(".")[0], attrs.evolve(source, path=each)) for each in files]
    else:
        members = [(name, attrs.evolve(source, sheet=name)) for name in sheet_names(source)]
    found: dict[str, Source] = {}
    for name, member in members:
        if (table := name.strip().casefold()) in _COLUMNS and found.setdefault(table, member) is not member:
            raise source.error(f"there is more than one table of {table}; rename or remove the others")
    return found


def _caregivers(rows: Sequence[Row]) -> dict[str, Employee]:
    """A caregiver whose hours differ from day to day has several rows."""
    found: dict[str, Employee] = {}
    for row in rows:
        name, hours = row.cells["caregiver"], hours_of(row, "shift_start", "shift_end")
        so_far = found.get(name, Employee(name, frozenset(), {}))
        if doubled := [day for day in hours if day in so_far.hours]:
            raise row.error("days", f"an earlier row already has the hours of {name} on {doubled[0]}")
        found[name] = Employee(name, so_far.skills.union(row.names("skills")), {**so_far.hours, **hours})
    return found


def _preferences(
    rows: Sequence[Row], tasks: Sequence[Row], caregivers: Mapping[str, Employee]
) -> dict[str, dict[str, float]]:
    costs: dict[str, dict[str, float]] = {row.cells["task"]: {} for row in tasks}
    for row in rows:
        task, caregiver, cost = (row.cells[column] for column in ("task", "caregiver", "cost"))
        if task not in costs:
            raise row.error("task", unknown("task", task, costs))
        if caregiver not in caregivers:
            raise row.error("caregiver", unknown("caregiver", caregiver, caregivers))
        if abs(cost) > LARGEST_COST:
            raise row.error("cost", f"must be within {LARGEST_COST:,} of 0, not {cost:g}")
        if costs[task].setdefault(caregiver, cost) != cost:
            raise row.error("cost", f"an earlier row has another cost for {task} by {caregiver}")
    return costs


def _task(row: Row, step: int, preferences: Mapping[str, float]) -> Task:
    name, frequency = row.cells["task"], row.cells["frequency"]
    if not 0 <= frequency <= len(DAYS):
        cause = f"must be from 0 to {len(DAYS)}, not {frequency}; make each visit of a day a task of its own"
        raise row.error("frequency", cause)
    durations = _durations(row, step)
    by_visits = costs_of(row, "frequency_costs", frequency + 1, f"for 0 to {frequency} visits")
    meaning = f"for {durations[0]} to {durations[-1]} minutes in steps of {step}"
    by_minutes = costs_of(row, "duration_costs", len(durations), meaning)
    return Task(
        name,
        row.cells.get("patient", name),
        " ".join(row.cells.get("skill", "").split()),
        hours_of(row, "window_start", "window_end"),
        tuple(by_visits or map(float, range(frequency, -1, -1))),
        dict(zip(durations, by_minutes or [float(durations[-1] - each) for each in durations], strict=True)),
        preferences=preferences,
        area=row.cells.get("area", ""),
    )


def _durations(row: Row, step: int) -> range:
    longest = row.cells["duration"]
    shortest = int(row.cells.get("min_duration", longest))
    for column, minutes in ("duration", longest), ("min_duration", shortest):
        if not 0 < minutes <= MINUTES_PER_DAY:
            raise row.error(column, f"must be from 1 to {MINUTES_PER_DAY} minutes, not {minutes}")
        if minutes % step:
            raise row.error(
                column, f"{minutes} is no multiple of the step of {step}; round it, or set problem.step"
            )
    if shortest > longest:
        raise row.error("min_duration", f"{shortest} is more than the duration of {longest}")
    return range(shortest, longest + 1, step)


def _at_its_cell(error: InputError, rows: Mapping[str, Sequence[Row]], caregivers: list[str]) -> InputError:
    """From a place such as `caregivers.0.hours.Mon`."""
    table, number, key, day = [*error.place.split("."), "", ""][:4]
    if table == "caregivers":
        own = (row for row in rows[table] if row.cells["caregiver"] == caregivers[int(number)])
        row = next(row for row in own if day in hours_of(row, "shift_start", "shift_end"))
        return row.error("shift_end", error.cause)
    return rows[table][int(number)].error(_COLUMN_OF_KEY.get(key, key), error.cause)
