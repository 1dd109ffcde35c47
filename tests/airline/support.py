"""What the airline tests share: loading as a scenario does, small tables, and the public records."""

import datetime as dt
from functools import cache
from pathlib import Path

import pytest

from stressplan.core import Builder, Host, Request, Setting, solve
from stressplan.core.loading import ProblemInput
from stressplan.plugins.general.objectives import PropagatedDelay

BTS = Path(__file__).parents[3] / "shared" / "data" / "airline" / "bts-2008"
needs_records = pytest.mark.skipif(not BTS.is_dir(), reason="the BTS records are not in ../shared/data")
HOST = Host()


def load(**keys):
    given = ProblemInput.build(Builder(HOST), {"kind": "aircraft-rotations", **keys})
    return given.problem, given.load(HOST)


def load_text(folder, text, **keys):
    path = folder / "flights.csv"
    path.write_text("\n".join(line.strip() for line in text.strip().splitlines()) + "\n")
    return load(path=path, **keys)


def load_day(folder, rows, extra="", **keys):
    """One day in UTC from rows of id, tail, origin, destination, departure, arrival and the extra columns."""
    lines = [f"2024-01-15,{row}" for row in rows.split()]
    header = f"date,id,tail,origin,destination,departure,arrival{extra}"
    return load_text(folder, "\n".join([header, *lines]), time_zone="UTC", **keys)


@cache
def month(name):
    return load(path=BTS / f"{name}.csv.gz")


@cache
def frontier_week():
    return load(path=BTS / "F9_2008-01.csv.gz", first_day=dt.date(2008, 1, 7), days=7)


def as_flown(problem, instance):
    return Setting(problem, instance, instance.as_flown())


def run(solver, problem, instance, objective=None, **request):
    objectives = [objective or PropagatedDelay()]
    return solve(solver, Request(problem=problem, instance=instance, objectives=objectives, **request))
