"""An agency's spreadsheets, and the pictures that it gets back."""

import datetime as dt
from pathlib import Path

import openpyxl
import pytest
from homecare.support import load, run

from stressplan.core import InputError, Setting, Source, StressplanWarning
from stressplan.plugins.homecare.model import Caregiver, Pair, Stop, Visit
from stressplan.plugins.homecare.routing.problem import RoutingProblem

EXAMPLE = Path(__file__).parents[2] / "examples" / "agency"
TABLES = {
    "patients": """patient,skill,duration,earliest,latest,second_skill,min_gap,max_gap
p1,care,30,08:00,09:00,,,
p2,Nursing,45,08:30,09:30,care,10,40
""",
    "caregivers": """caregiver,skills,shift_start,shift_end
c1,care,07:30,13:00
c2,care; nursing,08:00,16:00
""",
    "travel": """,office,p1,p2
office,0,10,14
p1,11,0,8
p2,15,7,0
""",
}


def load_tables(folder, keys=None, **tables):
    for name, text in (TABLES | tables).items():
        if text:
            (folder / f"{name}.csv").write_text(text)
    return load(**{"path": folder, **(keys or {})})[1]


def test_a_folder_gives_visits_pairs_shifts_and_travel(tmp_path):
    day = load_tables(tmp_path)
    assert day.visits == (
        Visit("p1/care", "p1", "care", 30, 480, 540),
        Visit("p2/nursing", "p2", "nursing", 45, 510, 570),
        Visit("p2/care", "p2", "care", 45, 520, 610),
    )
    assert day.pairs == (Pair("p2/nursing", "p2/care", 10, 40),)
    assert day.caregivers[1] == Caregiver("c2", frozenset({"care", "nursing"}), "office", "office", 480, 960)
    assert (day.time_between("office", "p2"), day.time_between("p2", "office")) == (14, 15)


def test_a_workbook_and_separate_files_give_the_same_day(tmp_path):
    day, book = load_tables(tmp_path), openpyxl.Workbook()
    for name, text in TABLES.items():
        sheet = book.create_sheet(name.title())
        sheet.append(["Monday"])
        for line in text.splitlines():
            cells = line.split(",")
            typed = [dt.time.fromisoformat(c) if ":" in c else int(c) if c.isdigit() else c for c in cells]
            sheet.append([None, *typed])
    book.save(tmp_path / "monday.xlsx")
    assert load(path=tmp_path / "monday.xlsx")[1] == day
    elsewhere = {
        "kind": "agency",
        "caregivers": tmp_path / "caregivers.csv",
        "travel": tmp_path / "travel.csv",
    }
    assert load(path=tmp_path / "patients.csv", format=elsewhere)[1] == day
    with pytest.raises(InputError, match="no table of caregivers"):
        load(path=tmp_path / "patients.csv")


@pytest.mark.parametrize(
    "travel",
    [
        "from / to;P2;p9;Office;p1\np1;8,0;3;11;-\np9;1;0;1;1\np2;0;3;15;7\noffice;14;3;0;10\n",
        "from,to,minutes\noffice,p1,10\np1,office,11\noffice,p2,14\np2,office,15\np1,p2,8\np2,p1,7\n",
    ],
)
def test_travel_may_be_in_any_order_or_a_row_per_trip(tmp_path, travel):
    assert load_tables(tmp_path, travel=travel) == load_tables(tmp_path)


def test_own_headers_can_be_named(tmp_path):
    renamed = {
        name: text.replace("duration", "Dauer").replace("skills", "Kann") for name, text in TABLES.items()
    }
    assert load_tables(
        tmp_path, {"columns": {"duration": "Dauer", "skills": "Kann"}}, **renamed
    ) == load_tables(tmp_path)


@pytest.mark.parametrize(
    ("axes", "spots", "minutes"),
    [
        # A degree is 111.2 km along a meridian, and half of that along the 60th parallel.
        ("latitude,longitude", ("60,10", "61,10", "60,11"), (167, 84)),
        ("x,y", ("0,0", "6,8", "0,2"), (15, 3)),
    ],
)
def test_coordinates_give_whole_minutes_at_the_speed_and_detour(tmp_path, axes, spots, minutes):
    day = load_tables(
        tmp_path,
        {"format": {"kind": "agency", "speed": 60, "detour": 1.5}},
        patients=f"patient,duration,{axes}\noffice,,{spots[0]}\np1,30,{spots[1]}\n",
        caregivers=f"caregiver,{axes}\nc1,,\nc2,{spots[2]}\n",
        travel="",
    )
    assert [each.origin for each in day.caregivers] == ["office", "home of c2"]
    assert (day.time_between("office", "p1"), day.time_between("office", "home of c2")) == minutes
    assert "There is no column 'latest', so no visit is too late." in day.remarks


def test_delivery_reads_scores_probabilities_and_usual_caregivers(tmp_path):
    patients = "patient;duration;score;scores;probability;usual\np1;30;10;C1: 7,5, c2: 4;0,9;c2\n"
    day = load_tables(tmp_path, {"kind": "home-care-delivery"}, patients=patients)
    extras = {"score": 10, "scores": {"c1": 7.5, "c2": 4}, "probability": 0.9, "usual": ("c2",)}
    assert day.visits == (Visit("p1", "p1", "", 30, **extras),)


def test_two_caregivers_start_together_and_share_the_score(tmp_path):
    day = load_tables(tmp_path, patients="patient,duration,caregivers,score\np1,30,2,10\n")
    assert day.visits == tuple(Visit(name, "p1", "", 30, score=5) for name in ("p1#1", "p1#2"))
    assert day.pairs == (Pair("p1#1", "p1#2", 0, 0),)


@pytest.mark.parametrize(
    ("table", "old", "new", "place", "cause"),
    [
        ("patients", "Nursing", "nursng", "line 3, column 'skill'", "no caregiver is qualified.*'nursing'"),
        ("patients", "care,10", "dance,10", "line 3, column 'second_skill'", "qualified for p2/dance"),
        ("patients", "care,10", "nursing,10", "line 3", "two different caregivers, but only c2"),
        ("patients", "09:00", "07:00", "line 2, column 'latest'", "ends at .*07:00.* before .*08:00"),
        ("patients", "care,30", "care,", "line 2, column 'duration'", "p1 has no duration"),
        ("patients", "10,40", "10,", "line 3, column 'min_gap'", "needs a `max_gap`"),
        ("caregivers", "c1", "c2", "line 3, column 'caregiver'", "'c2' appears twice"),
        ("caregivers", "c1", "C2", "line 3, column 'caregiver'", "first in line 2; .* split shift"),
        ("caregivers", "07:30,13:00", "7,15", "line 2, column 'shift_start'", "as in 07:00"),
        ("caregivers", "13:00", "6:00", "line 2, column 'shift_end'", "the shift of c1 ends"),
        ("travel", "p2,15,7,0\n", "", "", "has no row for p2"),
        ("travel", "p1,p2", "p1,p3", "line 1", "has no column for p2"),
        ("travel", "p2,15", "p1,15", "line 4", "a second row for p1"),
        ("travel", "15,7", "15,", "line 4, column 'p1'", "from p2 to p1 is missing"),
        ("travel", "15,7", "15,-7", "line 4, column 'p1'", "must be from 0"),
    ],
)
def test_a_fault_is_named_with_its_file_and_cell(tmp_path, table, old, new, place, cause):
    with pytest.raises(InputError, match=cause) as caught:
        load_tables(tmp_path, **{table: TABLES[table].replace(old, new)})
    assert (caught.value.file.name, caught.value.place) == (f"{table}.csv", place)


def test_without_a_matrix_every_place_needs_coordinates(tmp_path):
    with pytest.raises(InputError, match=r"patients\.csv: line 2: p1 has no coordinates"):
        load_tables(tmp_path, travel="")


def test_the_example_is_drawn_as_a_map_and_a_timeline():
    problem, day = load(path=EXAMPLE)
    [rota] = run("cp-sat", problem, day, work_limit=0).plans
    routes, times = (each.figure for each in problem.pictures(Setting(problem, day, rota)))
    [first] = (trace for trace in routes["data"] if trace["name"] == "c1")
    assert len(first["x"]) == len(rota.routes["c1"]) + 2
    assert (first["x"][0], first["y"][0]) == (first["x"][-1], first["y"][-1]) == (1.2604, 52.6455)
    bars = {trace["name"]: len(trace["x"]) for trace in times["data"]}
    assert (bars["nursing"], bars["therapy"], bars["shift"]) == (4, 2, 4)
    assert times["layout"]["xaxis"]["ticktext"][0] == "07:00"


def test_typed_times_durations_and_percentages_are_read(tmp_path):
    patients = "patient,duration,earliest,latest,probability,No. of carers\np1,0:30,8.00,8.30,50%,2\n"
    day = load_tables(tmp_path, patients=patients)
    assert day.visits == tuple(
        Visit(name, "p1", "", 30, 480, 510, probability=0.5) for name in ("p1#1", "p1#2")
    )


def test_one_note_lists_the_columns_and_files_that_were_not_read(tmp_path):
    patients = "patient,duration,Carers on the call,Phone,x,y\noffice,,,,0,0\np1,30,2,555,1,1\n"
    (tmp_path / "readme.md").write_text("Not a table.")
    day = load_tables(tmp_path, patients=patients, travel="", travle=TABLES["travel"])
    assert day.remarks[0] == (
        "Not read: the column 'Carers on the call' of patients (if it is 'caregivers', set columns = "
        """{ caregivers = "Carers on the call" }); the column 'Phone' of patients; """
        "the file 'travle.csv' (if it is 'travel', rename it, or give it as format.travel)."
    )
    assert len(load(path=tmp_path, columns={"caregivers": "Carers on the call"})[1].pairs) == 1


def test_tidy_tables_get_no_note_and_an_error_names_what_was_not_read(tmp_path):
    assert load_tables(tmp_path).remarks == ()
    (tmp_path / "travel.csv").rename(tmp_path / "distances.csv")
    with pytest.raises(
        InputError, match=r"no table of travel times\. Not read: the file 'distances.csv'.* named 'travel'"
    ):
        load(path=tmp_path)


def test_sheets_may_have_other_names_and_the_rest_are_noted(tmp_path):
    book = openpyxl.Workbook()
    titles = {"Monday": "patients", "Staff": "caregivers", "Travel time": "travel", "Old": "travel"}
    for title, name in titles.items():
        sheet = book.create_sheet(title)
        for line in TABLES[name].splitlines():
            sheet.append(line.split(","))
    book.save(tmp_path / "day.xlsx")
    day = load(path=tmp_path / "day.xlsx")[1]
    assert (day.time_between("office", "p2"), day.remarks) == (14, ("Not read: the sheet 'Old'.",))


@pytest.mark.parametrize(
    ("table", "old", "new", "note"),
    [
        ("caregivers", "07:30,13:00", "-,-", "no limit to the shift of c1."),
        ("caregivers", "c1,care", "c3,cair,07:30,13:00\nc1,care", "No visit suits the skills of c3."),
        ("patients", "care,30", "care,0.5", "are under 5: p1/care."),
    ],
)
def test_an_unlikely_value_is_noted(tmp_path, table, old, new, note):
    [remark] = load_tables(tmp_path, **{table: TABLES[table].replace(old, new)}).remarks
    assert note in remark


def test_delivery_names_the_row_of_a_pair(tmp_path):
    with pytest.raises(InputError, match=r"patients\.csv: line 3: p2/nursing and p2/care are a pair"):
        load_tables(tmp_path, {"kind": "home-care-delivery"})


def read_rota(folder, rows):
    day = load_tables(folder)
    (folder / "rota.txt").write_text(f"caregiver,start,end,patient,skill,visit\n{rows}\n")
    return day, RoutingProblem().read_plan(day, Source(folder / "rota.txt"))


@pytest.mark.parametrize("row", ["C1,08:00,08:30,P1,Care,p1/CARE", "c1,8.00,,P1,CARE,", "c1,08:00,,p1,,"])
def test_a_rota_may_spell_names_in_any_case(tmp_path, row):
    assert read_rota(tmp_path, row)[1].routes == {"c1": (Stop("p1/care", 480),)}


def test_a_misspelt_name_in_a_rota_gets_the_nearest(tmp_path):
    found = RoutingProblem().check(*read_rota(tmp_path, "cc1,08:00,,p1,cair,"))
    assert [each.cause.partition("; ")[2] for each in found][:2] == [
        "did you mean 'c1'?",
        "did you mean 'p1/care' or 'p2/care'?",
    ]


@pytest.mark.parametrize(("cells", "column"), [("p2,care", "patient"), ("p1,nursing", "skill")])
def test_a_rota_row_may_not_contradict_its_visit(tmp_path, cells, column):
    with pytest.raises(InputError, match=f"line 2, column '{column}': .* the visit p1/care has the {column}"):
        read_rota(tmp_path, f"c1,08:00,08:30,{cells},p1/care")


def test_an_end_that_does_not_fit_is_warned_of_and_the_start_counts(tmp_path):
    with pytest.warns(StressplanWarning, match="line 2, column 'end': 08:30 is ignored, .* ends at 08:58"):
        assert read_rota(tmp_path, "c1,08:28,08:30,,,p1/care")[1].routes == {"c1": (Stop("p1/care", 508),)}
