"""Instances in the benchmarks' JSON, and from the generator."""

import gzip
import json
from functools import reduce
from operator import getitem
from pathlib import Path

import attrs
import numpy as np
import pytest
from homecare.support import load

from stressplan.core import InputError
from stressplan.plugins.homecare.formats.hhcrsp import HhcrspFormat
from stressplan.plugins.homecare.model import Pair, Visit

FOUR_PATIENTS = Path(__file__).parents[1] / "conformance" / "data" / "four-patients.json"


def load_changed(folder, key, value):
    instance = json.loads(FOUR_PATIENTS.read_text())
    *outer, last = (int(step) if step.isdigit() else step for step in key.split("."))
    reduce(getitem, outer, instance)[last] = value
    (folder / "day.json").write_text(json.dumps(instance))
    return load(path=folder / "day.json")[1]


def test_a_packed_instance_is_read_with_default_durations_and_pairs(tmp_path):
    (tmp_path / "day.gz").write_bytes(gzip.compress(FOUR_PATIENTS.read_bytes()))
    problem, day = load(path=tmp_path / "day.gz")
    assert problem.describe(day) == "6 visits (2 pairs) to 4 patients, 3 caregivers"
    assert day.visits[0] == Visit("p1/s1", "p1", "s1", 30, 20, 80)
    assert day.pairs == (Pair("p2/s1", "p2/s2"), Pair("p4/s2", "p4/s1", 10, 30))
    assert (day.time_between("d", "p1"), day.time_between("p1", "d")) == (10, 11)


@pytest.mark.parametrize(
    ("given", "read"), [(19.999999999999996, 19), (20.000000000000004, 20), (19.5, 19.5)]
)
def test_only_an_opening_with_float_noise_is_truncated(tmp_path, given, read):
    day = load_changed(tmp_path, "patients.0.time_window.0", given)
    assert day.visits[0].earliest == read
    assert bool(day.remarks) == (read == 19)


@pytest.mark.parametrize(
    ("key", "value", "place", "cause"),
    [
        ("caregivers.1.abilities", ["s1"], "patients.1.required_caregivers.1.service", "qualified for p2/s2"),
        (
            "caregivers",
            [{"id": "c", "abilities": ["s1", "s2"]}],
            "patients.1.required_caregivers",
            "only c is",
        ),
        (
            "patients.2.time_window",
            [30, 10],
            "patients.2.time_window",
            "ends at 10 .* before it starts at 30",
        ),
        ("distances", [[0] * 5] * 4, "distances", "has 4 rows, but the office and 4 patients need 5"),
        ("distances.3", [1, 2], "distances.3", "has 2 values"),
        ("distances.3.1", -2, "distances.3.1", "from p3 to p1 must be from 0"),
        ("distances.3.1", "far", "distances.3.1", "expected a number"),
        ("patients.2.id", "p1", "patients.2.id", "'p1' appears twice"),
        ("caregivers.2.id", "c1", "caregivers.2.id", "'c1' appears twice"),
        ("patients.3.synchronization.distance", [9, 5], "patients.3.synchronization.distance", "before it"),
        ("patients.1.synchronization", None, "patients.1", "'synchronization' is missing"),
        ("services", [], "patients.0.required_caregivers.0", "p1/s1 has no duration"),
    ],
)
def test_a_fault_is_named_on_loading(tmp_path, key, value, place, cause):
    with pytest.raises(InputError, match=cause) as caught:
        load_changed(tmp_path, key, value)
    assert (caught.value.file, caught.value.place) == (tmp_path / "day.json", place)


def test_a_day_made_in_python_is_held_to_the_same_rules():
    _, day = load(path=FOUR_PATIENTS)
    with pytest.raises(InputError, match="travel: the travel matrix is 4 by 4, for 5 places"):
        load(instance=attrs.evolve(day, travel=np.zeros((4, 4))))


def test_what_the_format_cannot_hold_is_not_dropped_silently(tmp_path):
    with pytest.raises(InputError, match="cannot hold shifts"):
        HhcrspFormat().write(load(generate={})[1], tmp_path / "day.json")


@pytest.mark.parametrize("caregivers", [1, 2, 3, 7])
def test_the_generator_gives_what_was_asked_for_with_any_staff(caregivers):
    _, day = load(generate={"patients": 40, "caregivers": caregivers, "pairs": 0.25, "seed": caregivers})
    assert len({visit.patient for visit in day.visits}) == 40
    assert (len(day.caregivers), len(day.pairs)) == (caregivers, 10 * (caregivers > 1))
