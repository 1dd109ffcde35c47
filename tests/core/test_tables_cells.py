import datetime as dt

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stressplan.core.errors import InputError
from stressplan.core.sources import Source
from stressplan.core.tables import Column, read_table


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("cells") / "cells.csv"

    def read_cells(kind, *cells, blank=False, separator=";", **options):
        rows = "".join(f'a{separator}"{cell}"\n' for cell in cells)
        path.write_text(f"id{separator}value\n{rows}", encoding="utf-8")
        columns = [Column("id"), Column("value", kind, blank=blank)]
        return read_table(Source(path, **options), columns).frame["value"]

    return read_cells


SPELLINGS = [
    ("number", 1234.5, "1234.5|1234,5|1,234.5|1.234,5|1 234,5|1\u202f234,5|1'234.5|+1.2345E+03"),
    ("number", -0.125, "-0.125|\u22120,125|-.125|(0.125)|0.125-"),
    ("integer", 1234567, "1234567|1234567.00|1,234,567|1.234.567|12,34,567"),
    ("integer", 1234, "1,234|1.234|\uff11\uff12\uff13\uff14"),
    ("boolean", True, "1|1.00|1,0|TRUE|Yes|y"),
    ("boolean", False, "0|0.00|false|NO"),
    ("clock", 580, "940|0940|940.0|9:40|09:40:00|9:40 AM|9:40a.m.|9h40|9.40E+02"),
    ("clock", 1110, "6:30 PM|18:30|1830|1,830"),
    ("clock", 5, "5|0005|12:05 AM"),
    ("clock", 720, "12 pm|1200"),
    ("clock", 1440, "2400|24:00"),
    ("clock", 0.5, "00:00:30"),
    ("time", 510, "8:30|0830|830|8.30|08,30|8.30 am|8h30"),
    ("time", 480, "8.00|8 AM|800"),
    ("time", 1250, "8.50 pm"),
    ("time", 0, "0|0.00|00:00"),
    ("time", 7, "0007|00:07"),
    ("duration", 90, "90|90,0|1:30|01:30:00|90 min|90 Mins.|1h30|1 hr 30 min|1.5 h|1,5 hours"),
    ("share", 0.125, "0.125|12.5%|12,5 %"),
    ("date", dt.datetime(2008, 2, 4), "2008-02-04|2008/2/4|20080204|04.02.2008|2/4/2008 12:00:00 AM"),
    ("date", dt.datetime(2008, 2, 4), "4 Feb 2008|04-Feb-08|04FEB2008|Monday, February 4th, 2008"),
    ("date", dt.datetime(2008, 2, 14), "14/02/2008|2/14/08|14-2-2008|2008-02-14T00:00:00Z"),
    ("datetime", dt.datetime(2008, 2, 14, 18, 5), "2008-02-14T18:05|2/14/2008 6:05:00 PM|20080214T180500"),
    ("datetime", dt.datetime(2008, 2, 15), "2008-02-14 24:00|2008-02-15"),
    ("datetime", dt.datetime(2008, 2, 4, 6, tzinfo=dt.UTC), "2008-02-04 06:00Z|2008-02-04T00:30:00-05:30"),
    ("text", "NA", "NA| NA |NA\u200b"),
]


@pytest.mark.parametrize(
    ("kind", "cell", "expected"),
    [(kind, cell, value) for kind, value, cells in SPELLINGS for cell in cells.split("|")],
)
def test_spellings(read, kind, cell, expected):
    assert read(kind, cell).tolist() == [expected]


BAD = {
    "number": "inf|1e999|1_000|1,2,3|1.2.3|12 34|5 min|--1|10²|NA",
    "integer": "1.5|1e17",
    "boolean": "2|maybe",
    "clock": "960|2401|24:01|6.30|13:00 PM|6:75|-5",
    "time": "7|15|07|7.0|8.5|8.50|8.25|8.33|8.75|25.30",
    "duration": "20:00|1:75|h|1 day|30-45 min",
    "share": "%|half",
    "date": "2024-02-30|13/13/2024|2024-01-01 06:30|45296|4 Foo 2008",
    "datetime": "2024-01-01 25:00|2024-01-01 06:00+99|06:30|9999-12-31 24:00",
}


@pytest.mark.parametrize(("kind", "cell"), [(kind, cell) for kind in BAD for cell in BAD[kind].split("|")])
def test_a_bad_cell_is_named(read, kind, cell):
    with pytest.raises(InputError) as caught:
        read(kind, cell)
    assert caught.value.place == "line 2, column 'value'"
    assert caught.value.cause.startswith(repr(cell))


@pytest.mark.parametrize(
    ("kind", "dtype"),
    [("integer", "f"), ("number", "f"), ("clock", "f"), ("date", "M"), ("datetime", "O")],
)
def test_blanks_are_missing_values(read, kind, dtype):
    values = read(kind, "", "NA", "n/a", "NULL", "-", blank=True)
    assert values.isna().all()
    assert values.dtype.kind == dtype


def test_types_of_the_other_kinds(read):
    assert read("integer", "1").dtype == "int64"
    assert read("boolean", "", "1", blank=True).tolist() == [False, True]
    assert read("text", "", "-", blank=True).tolist() == ["", "-"]
    assert type(read("datetime", "2024-01-01 06:00")[0]) is dt.datetime


def test_an_ambiguous_number_needs_another_cell_or_the_option(read):
    with pytest.raises(InputError, match=r"line 3.*'1\.234' could be 1\.234 or 1234; set decimal"):
        read("number", "7", "1.234")
    with pytest.raises(InputError, match="set decimal"):
        read("number", "1,234", separator=",")
    assert read("number", "1.234", "0,5").tolist() == [1234, 0.5]
    assert read("number", "1.234", "0.5").tolist() == [1.234, 0.5]
    assert read("number", "1.234", decimal=",").tolist() == [1234]
    assert read("number", "1.234", separator=",").tolist() == [1.234]
    with pytest.raises(InputError, match='not a number with decimal = ","'):
        read("number", "0.5", decimal=",")


def test_an_ambiguous_date_needs_another_cell_or_the_option(read):
    with pytest.raises(
        InputError, match=r"line 3.*'01/02/2024' could be 1 February or 2 January.*date_order"
    ):
        read("date", "01/01/2024", "01/02/2024")
    assert read("date", "01/02/2024", "13/02/2024")[0] == pd.Timestamp("2024-02-01")
    assert read("date", "01/02/2024", "01/13/2024")[0] == pd.Timestamp("2024-01-02")
    assert read("date", "01/02/2024", date_order="mdy")[0] == pd.Timestamp("2024-01-02")
    assert read("date", "1/2/2024 12:00:00 AM", date_order="dmy")[0] == pd.Timestamp("2024-02-01")
    with pytest.raises(InputError, match=r"line 3.*'01/13/2024' is not a date with the day first"):
        read("date", "13/01/2024", "01/13/2024")


def test_another_column_settles_the_notation(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("a;b;c;d\n1.234;2,5;01/02/2024;13/02/2024\n")
    columns = [Column("a", "number"), Column("b", "number"), Column("c", "date"), Column("d", "date")]
    frame = read_table(Source(path), columns).frame
    assert (frame["a"][0], frame["c"][0]) == (1234, pd.Timestamp("2024-02-01"))


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(
    spelling=st.sampled_from([(kind, cell) for kind, _, cells in SPELLINGS for cell in cells.split("|")]),
    at=st.integers(0, 25),
    length=st.integers(0, 2),
    new=st.text("0129.,:-+/ eTZp²٣", max_size=3),
)
def test_a_mutated_cell_gives_a_value_or_an_input_error(read, spelling, at, length, new):
    kind, cell = spelling
    try:
        outcome = len(read(kind, cell[:at] + new + cell[at + length :]))
    except InputError as error:
        outcome = error.place
    assert outcome in (1, "line 2, column 'value'")


def test_one_clear_cell_shows_that_minutes_follow_the_dot(read):
    assert read("time", "8.50", "9.15").tolist() == [530, 555]
