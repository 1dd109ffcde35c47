import subprocess
import sys
import tomllib

import numpy as np
import pytest
from airline.support import HOST, as_flown, load

from stressplan.core import InputError


@pytest.mark.parametrize(
    "keys",
    [
        {"generate": {}},
        {"generate": {"aircraft": 1, "seed": 4}},
        {"generate": {"aircraft": 40, "hub": "atl", "seed": 2, "history_days": 0}, "min_turn": 45},
        {"generate": {"hub": "SEA", "seed": 3}, "first_day": "2025-03-08", "days": 2},
    ],
)
def test_generated_rotations_keep_every_rule_without_excuses(keys):
    setting = as_flown(*load(**keys, strict=True))
    assert not list(setting.problem.check(setting.instance, setting.plan))
    assert not list(setting.network.contradictions())
    assert len(setting.instance.flown) == keys["generate"].get("aircraft", 24)
    assert len(setting.instance.days) == keys.get("days", 3)


def test_the_seed_decides_timetable_and_history():
    first, again, other = (load(generate={"aircraft": 4, "seed": seed})[1] for seed in (1, 1, 2))
    assert first == again
    assert first.flights != other.flights


def test_history_has_usual_punctuality_and_some_bad_days():
    _, instance = load(generate={})
    delays = {}
    for flight in instance.other_days:
        delays.setdefault(flight.day, []).append(flight.arrival_delay)
    on_time = np.array([np.mean(np.array(day) < 15) for day in delays.values()])
    assert len(on_time) == 28
    assert 0.7 < on_time.mean() < 0.9
    assert on_time.min() < np.median(on_time) - 0.15


@pytest.mark.parametrize("hub", ["QQQ", "LHR"])
def test_a_hub_out_of_reach_is_refused(hub):
    with pytest.raises(InputError, match=rf"generate\.hub: .*{hub}"):
        load(generate={"hub": hub})


def test_the_bundled_scenarios_problem_loads():
    scenario = tomllib.loads(HOST.scenarios["flight-delays"].path.read_text())
    assert len(load(**scenario["problem"])[1].flown) == scenario["problem"]["generate"]["aircraft"]


def test_registering_imports_nothing_heavy():
    code = "import sys, stressplan.plugins.airline; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"pandas", "scipy", "numba", "airportsdata", "ortools"} & set(loaded.split())
