"""Crews, their disruptions and their objectives when everything waits its turn."""

import datetime as dt
import math

import numpy as np
import pytest
from crew.days import held, late_starts, setting_of, slower, trial, value

from stressplan.core import InputError

# The crew changes aircraft at the hub, and sleeps at BBB.
ROWS = """
a,HUB,AAA,08:00,09:00,T1 b,AAA,HUB,09:40,10:40,T1 c,HUB,BBB,11:20,12:20,T2 2:d,BBB,HUB,00:00,01:00,T2
"""


@pytest.fixture
def trip(tmp_path):
    def build(**rules):
        return setting_of(tmp_path, ROWS, "HUB: a b c | d", extra=",tail", min_turn=30, rules=rules)

    return build


@pytest.fixture(params=["simpy", "compiled"])
def replay(request):
    def on_engine(*arguments):
        both = trial(*arguments)
        return both.replay(0) if request.param == "simpy" else both.outcomes([0]).replication(0)

    return on_engine


def test_crew_delay_is_only_the_wait_beyond_the_aircraft(trip, replay):
    # b waits for its aircraft until 11:10, c for its crew until 12:35, and d for a rest from 13:35 to 00:05.
    outcome = replay(trip(), slower("a", 100))
    assert late_starts(outcome) == {"b": 90, "c": 75, "d": 5}
    assert value(outcome, "crew-delay") == 75 + 5
    assert [value(outcome, "late-flights", threshold=each) for each in (4, 15, 75, 90)] == [4, 3, 2, 1]


def test_a_crew_that_runs_out_of_duty_time_rests_before_its_next_flight(trip, replay):
    # The duty may end at 12:45, so c must leave by 11:30. The crew lands at 11:10 and is ready at 11:35.
    outcome = replay(trip(max_duty=330), slower("b", 30))
    assert outcome.start[2] == 11 * 60 + 30 + 630
    assert value(outcome, "broken-duties") == 1
    stretched = replay(trip(max_duty=330, duty_extension=5), slower("b", 30))
    assert (late_starts(stretched), value(stretched, "broken-duties")) == ({"c": 15}, 0)


def test_delay_cost_follows_the_papers_curve(trip, replay):
    half_way = (4.5 / 0.07) ** (1 / 1.12)
    cancelled = {"kind": "cancellation", "activity": "c", "probability": 1}
    assert value(replay(trip()), "delay-cost") == 0
    outcome = replay(trip(), slower("d", half_way), cancelled)
    assert value(outcome, "delay-cost", height=10) == pytest.approx(5 + 10)
    assert value(outcome, "cancellations") == 1


def test_a_closure_keeps_a_flight_in_the_air_and_a_ground_stop_on_the_ground(trip, replay):
    spell = {"airport": "HUB", "at": dt.time(9, 30), "duration": 80}
    closed = replay(trip(), {"kind": "airport-closure", **spell})
    assert (late_starts(closed), closed.lateness.tolist()) == ({}, [0, 10, 0, 0])
    assert late_starts(replay(trip(), {"kind": "ground-stop", **spell})) == {"b": 70, "c": 55}


def test_flights_wait_for_a_sick_crew(trip, replay):
    outcome = replay(trip(), {"kind": "sick-crew", "probability": 1, "warning": 60, "duration": 65})
    assert late_starts(outcome) == {"a": 5, "d": 5}
    assert value(outcome, "crew-delay") == 10


def test_random_closures_keep_their_chance_and_their_hours(trip):
    hours = {"earliest": dt.time(7), "latest": dt.time(9)}
    closure = {"kind": "airport-closure", "airport": "*", "probability": 0.25, "duration": 30, **hours}
    [outages] = trial(trip(), closure).effects(range(2000)).outages
    occasions = 2000 * 3 * 2
    assert len(outages.start) == pytest.approx(occasions / 4, abs=4 * math.sqrt(occasions * 3 / 16))
    assert np.quantile(outages.start % 1440, [0, 0.5, 1]) == pytest.approx([420, 480, 540], abs=5)


def test_the_hours_of_a_random_closure_may_span_midnight(trip):
    hours = {"earliest": dt.time(22), "latest": dt.time(2)}
    closure = {"kind": "airport-closure", "probability": 1, "duration": 30, **hours}
    [outages] = trial(trip(), closure).effects(range(2000)).outages
    for night, starts in enumerate(np.sort(outages.start).reshape(2, -1)):
        assert np.quantile(starts - 1440 * night, [0, 0.5, 1]) == pytest.approx([1320, 1440, 1560], abs=10)


def test_each_duty_is_sick_with_the_given_chance_and_other_plans_lose_the_same_flights(tmp_path):
    rows = "a,HUB,AAA,08:00,09:00 b,AAA,HUB,09:40,10:40 c,HUB,AAA,12:00,13:00 d,AAA,HUB,14:00,15:00"
    days = []
    for pairings in (["HUB: a b c d"], ["HUB: a b", "HUB: c d"], ["HUB: c d", "HUB: a b"]):
        sick = trial(
            setting_of(tmp_path, rows, *pairings), {"kind": "sick-crew", "probability": 0.2, "duration": 9}
        )
        [outages] = sick.effects(range(4000)).outages
        assert len(outages.row) / 4000 / len(pairings) == pytest.approx(0.2, abs=0.025)
        days.append(set(zip(outages.row.tolist(), outages.start.tolist(), strict=True)))
    assert days[1] == days[2]
    assert {day for day, _ in days[0]} <= {day for day, _ in days[1]}


def test_being_held_is_not_crew_delay(trip, replay):
    assert value(replay(trip(), held("c", 20)), "crew-delay") == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give `at`"),
        ({"at": 5, "airport": "HUBB"}, "airport: unknown airport 'HUBB'; did you mean 'HUB'"),
        ({"at": dt.date(2023, 1, 1)}, "at: 2023-01-01 is far from the flights"),
        ({"at": 5, "duration": -1}, "duration: it cannot last a negative time"),
    ],
)
def test_a_faulty_closure_is_explained(trip, options, message):
    with pytest.raises(InputError, match=message):
        trial(trip(), {"kind": "ground-stop", "duration": 60, **options}).prepare()
