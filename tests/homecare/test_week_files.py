"""Weeks as JSON and as tables, sound and faulty."""

import csv
import json
import shutil
from pathlib import Path

import attrs
import openpyxl
import pytest

from stressplan.core import InputError, Source, StressplanWarning
from stressplan.plugins.homecare.week.formats.document import WeekJson
from stressplan.plugins.homecare.week.formats.tables import WeekTables
from stressplan.plugins.homecare.week.generate import WeekGenerator
from stressplan.plugins.homecare.week.model import Employee, PlannedVisit, Task, WeekPlan, daily
from stressplan.plugins.homecare.week.problem import WeekProblem
from stressplan.plugins.homecare.week.solvers.grid import grid_of
from stressplan.scenarios.sheets import plan_sheet

PROBLEM = WeekProblem()
TABLES = Path(__file__).parents[1] / "conformance" / "data" / "week"


def read_tables(path, problem=PROBLEM):
    return WeekTables().read(Source(path), problem)


def edited(tmp_path, table, old, new):
    path = shutil.copytree(TABLES, tmp_path / "week") / f"{table}.csv"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    return path


def test_tables_give_hours_by_day_and_linear_costs_where_none_are_listed():
    week = read_tables(TABLES)
    hours = {**daily(480, 720, ["Mon", "Tue", "Wed"]), "Fri": (540, 690)}
    assert week.caregivers[0] == Employee("C1", frozenset({"nursing", "cleaning"}), hours)
    assert week.tasks[0] == Task(
        "T1", "P1", "nursing", daily(480, 660), (9, 3, 1, 0), {30: 40, 45: 10.5, 60: 0}, area="north"
    )
    second = week.tasks[1]
    assert (second.frequency_costs, second.duration_costs) == ((2, 1, 0), {90: 30, 105: 15, 120: 0})
    assert (second.preferences, second.windows["Fri"], week.apart) == ({"C2": 5}, (0, 1440), (("T3", "T4"),))


def test_one_to_four_hours_are_13_modes_as_in_example_2(tmp_path):
    grid = grid_of(read_tables(edited(tmp_path, "tasks", "120,90", "240,60").parent))
    assert grid.modes[1] == 13
    assert list(15 * grid.length[1, [0, 1, 2, 12]]) == [60, 75, 90, 240]


def test_days_may_be_spelled_out_and_run_over_the_weekend(tmp_path):
    week = read_tables(edited(tmp_path, "caregivers", "Thu-Sat", "saturday to Mo; THU.").parent)
    assert list(week.caregiver["C2"].hours) == ["Mon", "Thu", "Sat", "Sun"]


def test_a_workbook_is_read_like_the_folder(tmp_path):
    book = openpyxl.Workbook()
    for path in TABLES.iterdir():
        sheet = book.create_sheet(path.stem.title())
        for row in csv.reader(path.read_text().splitlines()):
            sheet.append([int(cell) if cell.isdigit() else cell or None for cell in row])
    book.save(tmp_path / "week.xlsx")
    assert WeekTables().recognises(Source(tmp_path / "week.xlsx"))
    assert read_tables(tmp_path / "week.xlsx") == read_tables(TABLES)


def test_a_header_that_is_not_understood_is_remarked_on(tmp_path):
    week = read_tables(edited(tmp_path, "tasks", "skill", "needs").parent)
    unread, absent = PROBLEM.notes(week)
    assert unread.startswith("Not read: the column 'needs' of tasks.")
    assert absent == "The table of tasks has no column 'skill', so anyone may do any task."


@pytest.mark.parametrize(
    ("table", "old", "new", "line", "column", "cause"),
    [
        (
            "tasks",
            "P3,nursing",
            "P3,nursng",
            5,
            "skill",
            "nobody is qualified for T4: unknown skill 'nursng'",
        ),
        ("tasks", "08:00,11:00", "11:00,08:00", 2, "window_end", "ends at 08:00, before it starts at 11:00"),
        ("tasks", "10:00,14:00", "15:00,18:00", 5, "window_end", "no qualified caregiver works that long"),
        ("tasks", "south,1", "south,3", 4, "frequency", "T3 is wanted 3 times"),
        ("tasks", "T2,", "T2,P1,,,1,,,,60,,,\nT2,", 4, "task", "'T2' appears twice"),
        ("tasks", "T2,", "t2,P1,,,1,,,,60,,,\nT2,", 4, "task", "'t2' appears twice"),
        ("tasks", "08:00,11:00", "8,11", 2, "window_start", "as in 08:00"),
        ("tasks", "120,90", "120,100", 3, "min_duration", "no multiple of the step of 15"),
        ("tasks", "120,90", "90,120", 3, "min_duration", "more than the duration"),
        ("tasks", "9 3 1 0", "9 3 0", 2, "frequency_costs", "needs 4 costs"),
        ("tasks", "40 10.5", "1.000 10.5", 2, "duration_costs", "is ambiguous"),
        ("tasks", "Mon-Fri", "Mon-Fry", 3, "days", "did you mean 'Fri'"),
        ("caregivers", "09:00,11:30", "11:30,09:00", 3, "shift_end", "the shift of C1 ends at 09:00"),
        ("caregivers", ",Fri,", ",Wed,", 3, "days", "already has the hours of C1 on Wed"),
        ("preferences", "T2,C2", "T2,C7", 2, "caregiver", "unknown caregiver 'C7'"),
        ("apart", "T4", "T7", 2, None, "unknown task 'T7'"),
    ],
)
def test_a_fault_in_a_table_is_named_with_its_cell(tmp_path, table, old, new, line, column, cause):
    path = edited(tmp_path, table, old, new)
    with pytest.raises(InputError, match=cause) as caught:
        read_tables(path.parent)
    place = f"line {line}" + (f", column {column!r}" if column else "")
    assert (caught.value.file, caught.value.place) == (path, place)


def test_json_holds_a_whole_week(tmp_path):
    for week in read_tables(TABLES), PROBLEM.generate(WeekGenerator(areas=2)):
        WeekJson().write(week, tmp_path / "week.json")
        assert WeekJson().read(Source(tmp_path / "week.json"), PROBLEM) == week


def document(tmp_path, **changes):
    task = {"id": "T", "frequency_costs": [1, 0], "duration_costs": {"30": 0}} | changes
    caregiver = {"id": "C", "hours": {"Mon": ["9:00", 1020]}}
    path = tmp_path / "week.json"
    path.write_text(json.dumps({"caregivers": [caregiver], "tasks": [task], "weights": {"idle": 2}}))
    return Source(path)


def test_options_replace_only_what_they_name(tmp_path):
    problem = WeekProblem(step=10, weights={"frequency": 50})
    week = WeekJson().read(document(tmp_path, duration_costs={"20": 0}), problem)
    assert (week.step, week.weights.frequency, week.weights.idle) == (10, 50, 2)


@pytest.mark.parametrize(
    ("changes", "place", "cause"),
    [
        ({"skill": "nursing"}, "skill", "nobody is qualified for T"),
        ({"windows": {"Mon": ["12:00", "10:00"]}}, "windows.Mon", "ends at 10:00, before it starts"),
        ({"windows": {"Mon": ["noon", "14:00"]}}, "windows.Mon", "is not a time"),
        ({"windows": {"Monday": [0, 600]}}, "windows.Monday", "did you mean 'Mon'"),
        ({"duration_costs": {"20": 0}}, "duration_costs", "no multiple of the step"),
        ({"duration_costs": {"1h": 0}}, "duration_costs", "not a number of minutes"),
        ({"preferences": {"D": 1}}, "preferences", "unknown caregiver 'D'"),
        ({"window": {}}, "window", "did you mean 'windows'"),
    ],
)
def test_a_fault_in_json_is_named_with_its_key(tmp_path, changes, place, cause):
    source = document(tmp_path, **changes)
    with pytest.raises(InputError, match=cause) as caught:
        WeekJson().read(source, PROBLEM)
    assert (caught.value.file, caught.value.place) == (source.path, f"tasks.0.{place}")


def test_an_area_is_the_same_in_any_case(tmp_path):
    week = read_tables(edited(tmp_path, "tasks", "north", "North").parent)
    assert [task.area for task in week.tasks] == ["North", "North", "south", ""]


@pytest.mark.parametrize(
    ("table", "old", "new"),
    [
        ("tasks", "P3,nursing", "P3,NURSING"),
        ("tasks", "T2,P1", "T2,p1"),
        ("tasks", "days", "Weekdays"),
        ("tasks", "120,90", "2:00,1h30"),
        ("caregivers", "C1,,Fri", "c1,Nursing,Fri"),
        ("preferences", "T2,C2", "t2,c2"),
        ("apart", "T3,T4", "t3,t4"),
    ],
)
def test_other_spellings_give_the_same_week(tmp_path, table, old, new):
    assert read_tables(edited(tmp_path, table, old, new).parent) == read_tables(TABLES)


def test_tables_may_have_other_names_and_the_rest_are_noted(tmp_path):
    folder = shutil.copytree(TABLES, tmp_path / "week")
    for old, new in ("caregivers", "Staff"), ("preferences", "preference"), ("tasks", "visits"):
        (folder / f"{old}.csv").rename(folder / f"{new}.csv")
    assert (read_tables(folder), read_tables(folder).remarks) == (read_tables(TABLES), ())
    (folder / "apart.csv").rename(folder / "appart.csv")
    assert read_tables(folder).remarks == ("Not read: the file 'appart.csv' (if it is 'apart', rename it).",)


PLAN = WeekPlan((PlannedVisit("T1", "Mon", "C1", 480, 525), PlannedVisit("T2", "Tue", "C1", 480, 600)))


def read_back(tmp_path, old="", new="", plan=PLAN):
    week = read_tables(TABLES)
    text = plan_sheet(PROBLEM, week, plan)
    assert old in text
    (tmp_path / "rota.csv").write_text(text.replace(old, new, 1))
    return PROBLEM.read_plan(week, Source(tmp_path / "rota.csv"))


def test_a_plan_comes_back_from_its_table(tmp_path):
    assert read_back(tmp_path) == PLAN
    assert read_back(tmp_path, plan=WeekPlan(())) == WeekPlan(())
    assert read_back(tmp_path, "C1,Mon,08:00,08:45,T1,P1", "c1,monday,8.00,8.45,t1,p1") == PLAN


def test_minutes_go_before_the_end_of_an_edited_row(tmp_path):
    with pytest.warns(StressplanWarning, match="08:45 is ignored, and the visit ends at 09:00"):
        assert read_back(tmp_path, "08:00", "08:15").visits[0] == PlannedVisit("T1", "Mon", "C1", 495, 540)
    assert read_back(tmp_path, "08:45,T1,P1,north,45", "08:30,T1,P1,north,").visits[0].end == 510
    with pytest.raises(InputError, match="line 2, column 'patient': says 'P2', but the task T1 has"):
        read_back(tmp_path, "T1,P1", "T1,P2")


def test_a_plan_is_described_by_what_it_leaves_out_and_shortens():
    week = read_tables(TABLES)
    assert PROBLEM.describe_plan(attrs.evolve(week, tasks=week.tasks[:2]), PLAN) == [
        "Makes 2 of 5 wanted visits.",
        "Left out: T1 (2 of 3), T2 (1 of 2).",
        "Shortened over the week: T1 (15 min).",
    ]
