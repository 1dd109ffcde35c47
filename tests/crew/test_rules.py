"""The checker, the pay rule, uncoverable flights, and the options that choose flights and bases."""

import pytest
from crew import brute_force
from crew.support import DATA, load, load_timetable, needs_data, plan_of

from stressplan.core import InputError
from stressplan.plugins.airline.crew.coverage import uncoverable
from stressplan.plugins.airline.crew.legality import is_legal
from stressplan.plugins.airline.crew.model import CrewPlan, Pairing
from stressplan.plugins.airline.crew.pay import pairing_cost

TRIP = """
a,HUB,X,08:00,10:00 b,X,HUB,10:30,12:30 c,HUB,Y,13:30,16:30 2:d,Y,HUB,06:00,09:00
2:e,HUB,X,10:00,11:00 2:f,X,HUB,12:00,13:00
"""
GOOD = ("HUB: a b c | d", "HUB: e f")
# The first pairing of GOOD meets each of these exactly.
LIMITS = {"min_connection": 30, "max_duty": 570, "max_flying": 420, "max_legs": 3, "min_rest": 750}
LIMITS |= {"max_duties": 2, "open_ends": False}


def trip(folder, bases=("HUB",), pay=None, **rules):
    return load_timetable(folder, TRIP, bases=list(bases), rules=LIMITS | rules, pay=pay or {})


def broken(loaded, plan):
    problem, crewing = loaded
    return [(each.rule, each.place) for each in problem.check(crewing, plan)]


def test_a_plan_at_every_limit_is_valid(tmp_path):
    loaded = trip(tmp_path)
    assert broken(loaded, plan_of(*GOOD)) == []
    assert is_legal(loaded[1], plan_of(*GOOD).pairings[0])


@pytest.mark.parametrize(
    ("change", "rule", "place"),
    [
        ({"min_connection": 31}, "min-connection", "pairing 1, duty 1"),
        ({"max_duty": 569}, "max-duty", "pairing 1, duty 1"),
        ({"briefing": 46, "min_rest": 0}, "max-duty", "pairing 1, duty 1"),
        ({"debriefing": 16, "min_rest": 0}, "max-duty", "pairing 1, duty 1"),
        ({"max_flying": 419}, "max-flying", "pairing 1, duty 1"),
        ({"max_legs": 2}, "max-legs", "pairing 1, duty 1"),
        ({"min_rest": 751}, "min-rest", "pairing 1, duty 2"),
        ({"max_duties": 1}, "max-duties", "pairing 1"),
    ],
    ids=str,
)
def test_one_step_past_a_limit_breaks_just_that_rule(tmp_path, change, rule, place):
    loaded = trip(tmp_path, **change)
    assert broken(loaded, plan_of(*GOOD)) == [(rule, place)]
    assert not is_legal(loaded[1], plan_of(*GOOD).pairings[0])


@pytest.mark.parametrize(
    ("pairings", "expected"),
    [
        (["HUB: a b c | d", "HUB: e f*"], [("coverage", "flight f")]),
        ([*GOOD, "HUB: e f*"], [("coverage", "flight e")]),
        (["HUB: a b c | d", "HUB: e f g"], [("unknown-flight", "pairing 2")]),
        (["HUB: a b c | d", "HUB: e f |"], [("empty", "pairing 2")]),
        (["HUB: a b c | d", "X: e f"], [("base", "pairing 2")]),
        (["HUB: a b c | d", "HUB: e", "HUB: f"], [("base", "pairing 2"), ("base", "pairing 3")]),
        (["HUB: a b c | f", "HUB: c* | d e f*"], [("continuity", "pairing 1, flight f")]),
    ],
    ids=str,
)
def test_a_broken_copy_is_rejected(tmp_path, pairings, expected):
    assert broken(trip(tmp_path), plan_of(*pairings)) == expected


def test_a_pairing_without_duties_is_rejected(tmp_path):
    plan = CrewPlan((*plan_of(*GOOD).pairings, Pairing("HUB", ())))
    assert broken(trip(tmp_path), plan) == [("empty", "pairing 3")]


def test_deadheads_count_as_legs_but_not_as_flying(tmp_path):
    plan = plan_of("HUB: a* b* c | d", "HUB: a b", "HUB: e f")
    assert broken(trip(tmp_path, max_flying=240), plan) == []
    assert broken(trip(tmp_path, max_legs=2), plan) == [("max-legs", "pairing 1, duty 1")]


def test_open_ends_hold_only_on_the_first_and_the_last_day(tmp_path):
    loaded = trip(tmp_path, open_ends=True)
    assert broken(loaded, plan_of("HUB: a b*", "HUB: b c | d e", "HUB: e* f")) == []
    ends_early_and_starts_late = plan_of("HUB: a b c", "HUB: d e f")
    assert broken(loaded, ends_early_and_starts_late) == [("base", "pairing 1"), ("base", "pairing 2")]


def test_a_crew_must_return_to_its_own_base(tmp_path):
    loaded = trip(tmp_path, bases=["HUB", "x"])
    assert broken(loaded, plan_of("HUB: a b*", "X: b c | d e", "HUB: e* f")) == []
    assert broken(loaded, plan_of("HUB: a b*", "X: b c | d e f")) == [("base", "pairing 2")]


@pytest.mark.parametrize(
    ("pairing", "pay", "expected"),
    [
        ("HUB: a b c | d", {}, (420 + 240) * 5 + 300),
        ("HUB: a b c | d", {"min_credit": 0}, (420 + 180) * 5 + 300),
        ("HUB: a b c | d", {"duty_guarantee": 0.9}, (0.9 * 570 + 240) * 5 + 300),
        ("HUB: a b c | d", {"away_guarantee": 0.5, "hotel": 80}, 0.5 * 1560 * 5 + 80),
        ("HUB: a b c* | d", {}, (240 + 90 + 240) * 5 + 300 + 150),
        ("HUB: a b c* | d", {"deadhead_credit": 1, "deadhead": 7, "hourly": 60}, 420 + 240 + 300 + 7),
        ("HUB: a b | e f", {"away_guarantee": 0}, (240 + 240) * 5),
    ],
    ids=["defaults", "flying", "duty", "away", "deadhead", "deadhead's rates", "no hotel at home"],
)
def test_pay_by_hand(tmp_path, pairing, pay, expected):
    _, crewing = trip(tmp_path, pay=pay)
    assert pairing_cost(crewing, plan_of(pairing).pairings[0]) == pytest.approx(expected)


def test_uncoverable_flights_are_those_in_no_enumerated_pairing(tmp_path):
    kinds = set()
    for seed in range(40):
        rules = {"open_ends": seed % 2 == 0, "max_duties": 1 + seed % 3, "max_legs": 2 + seed % 5 // 2}
        rules |= {"max_duty": 600, "max_flying": 240}
        rows = brute_force.random_timetable(seed, flights=14, airports="ABC")
        _, crewing = load_timetable(tmp_path, rows, bases=["A", "B"][: 1 + seed // 20], rules=rules)
        expected = crewing.by_id.keys() - brute_force.coverable(crewing)
        assert uncoverable(crewing).keys() == expected, seed
        kinds |= {name in expected for name in crewing.by_id}
    assert kinds == {True, False}


@pytest.mark.parametrize(
    ("row", "rules", "reason"),
    [
        ("2:z,HUB,X,01:00,09:00", {}, "it takes 480 min, and max_flying is 420"),
        ("2:z,HUB,X,01:00,10:00", {"max_flying": 600}, "briefing and debriefing is over max_duty"),
        ("2:z,Z,HUB,10:00,11:00", {}, "no crew can get from a base to Z"),
        ("2:z,HUB,Z,10:00,11:00", {}, "no crew can get from Z back to a base"),
        ("2:z,Y,X,06:00,07:00 3:y,X,HUB,06:00,07:00", {"max_legs": 1}, "within the limits on duties"),
    ],
)
def test_an_uncoverable_flight_is_excused_with_its_reason(tmp_path, row, rules, reason):
    problem, crewing = load_timetable(tmp_path, f"{TRIP} {row}", bases=["HUB"], rules=LIMITS | rules)
    listed = {
        each["flight"]: each["reason"] for each in problem.dump_plan(crewing, CrewPlan(()))["uncovered"]
    }
    assert reason in listed["z"]
    assert listed["z"] in problem.notes(crewing)[-1]
    assert ("coverage", "flight z") not in broken((problem, crewing), CrewPlan(()))
    assert ("coverage", "flight a") in broken((problem, crewing), CrewPlan(()))


def test_the_base_is_the_busiest_airport_unless_one_is_named(tmp_path):
    assert load_timetable(tmp_path, TRIP)[1].bases == ("HUB",)
    with pytest.raises(InputError, match="bases: unknown airport 'HUBB'; did you mean 'HUB'"):
        trip(tmp_path, bases=["HUBB"])


def test_a_limit_in_hours_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"max_duty: 13 leaves no time .* in minutes"):
        trip(tmp_path, max_duty=13)


FLEETS = "a,HUB,X,08:00,09:00,A319-111 b,X,HUB,10:00,11:00,A319-112 c,HUB,X,12:00,13:00,A3190"


@pytest.mark.parametrize(
    ("fleet", "flights"), [(["A319-111"], "a"), (["a319"], "ab"), (["A31*"], "abc"), (["*2", "A3190"], "bc")]
)
def test_the_fleet_filter_takes_a_type_a_family_or_a_pattern(tmp_path, fleet, flights):
    assert "".join(load_timetable(tmp_path, FLEETS, ",fleet", fleet=fleet)[1].by_id) == flights


def test_a_fleet_that_is_not_there_is_refused(tmp_path):
    with pytest.raises(InputError, match="fleet: unknown fleet 'B737'"):
        load_timetable(tmp_path, FLEETS, ",fleet", fleet=["B737"])
    with pytest.raises(InputError, match=r"fleet: the flights have no aircraft types; set problem\.fleets"):
        load_timetable(tmp_path, TRIP, fleet=["A319"])


def test_types_come_from_a_register_that_lists_some_tails_alone(tmp_path):
    register = tmp_path / "register.csv"
    register.write_text("tailnum,type,model,aircraft_type\nN1\nN3,\nN2,Corporation,A318-111,Fixed Wing\n")
    rows = "a,HUB,X,08:00,09:00,N1 b,HUB,X,10:00,11:00,N2"
    assert list(load_timetable(tmp_path, rows, ",tail", fleets=register, fleet=["A318"])[1].by_id) == ["b"]
    register.write_text("tailnum,type,model\nN1;Corporation;A319\nN2,Corporation,A318\n")
    with pytest.raises(InputError, match="line 2: the row has 1 field"):
        load_timetable(tmp_path, rows, ",tail", fleets=register)


@needs_data
def test_the_fleet_filter_on_the_public_register():
    """Frontier's A318s have the tails from N801FR on, and its A319s those from N901FR."""
    folder = DATA / "bts-2008"
    keys = {"fleets": folder / "plane-data.csv.gz", "fleet": ["A318"], "days": 2}
    _, crewing = load(path=folder / "F9_2008-01.csv.gz", **keys)
    assert {flight.tail[:2] for flight in crewing.flights} == {"N8"}
