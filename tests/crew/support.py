"""What the crew tests share: loading as a scenario does, small timetables, and the public data."""

from pathlib import Path

import pytest

from stressplan.core import Builder, Host
from stressplan.core.loading import ProblemInput
from stressplan.plugins.airline.crew.model import CrewPlan, Leg, Pairing

DATA = Path(__file__).parents[3] / "shared" / "data" / "airline"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public data is not in ../shared/data")
HOST = Host()

# Table 1 of Ilagan and Sy (2017).
TABLE_1 = """
1,MNL,CEB,09:25,10:25 2,CEB,MNL,10:50,11:50 3,MNL,CEB,12:15,13:15 4,CEB,MNL,13:40,14:40
5,MNL,CEB,15:05,16:05 6,CEB,MNL,16:30,17:30 7,MNL,CEB,17:55,18:55 8,CEB,MNL,19:20,20:20
9,ZAM,CEB,08:25,10:15 10,CEB,ZAM,11:50,14:00 11,ZAM,CEB,15:40,17:50 12,CEB,ZAM,19:30,21:30
13,TUG,MNL,09:35,11:20 14,MNL,TUG,12:40,14:25 15,TUG,MNL,15:30,17:15 16,MNL,TUG,18:20,20:05
"""


def load(**keys):
    given = ProblemInput.build(Builder(HOST), {"kind": "crew-pairing", **keys})
    return given.problem, given.load(HOST)


def write_timetable(folder, rows, extra=""):
    """Rows of id, origin, destination, departure, arrival and extra columns. A leading `2:` is the day."""
    lines = [f"date,id,origin,destination,departure,arrival{extra}"]
    for row in rows.split():
        day, rest = row.split(":", 1) if ":" in row.split(",")[0] else (1, row)
        lines.append(f"2024-01-{int(day):02},{rest}")
    path = folder / "flights.csv"
    path.write_text("\n".join(lines) + "\n")
    return path


def load_timetable(folder, rows, extra="", **keys):
    """All times are UTC, and time 0 of a replay is midnight on the first day."""
    return load(path=write_timetable(folder, rows, extra), time_zone="UTC", **keys)


def plan_of(*pairings):
    """From texts such as "HUB: a b | c d*", where | is a rest and * a deadhead."""

    def pairing(base, duties):
        legs = [[Leg(each.rstrip("*"), "*" in each) for each in duty.split()] for duty in duties.split("|")]
        return Pairing(base, tuple(map(tuple, legs)))

    return CrewPlan(tuple(pairing(*text.split(":")) for text in pairings))
