"""Patients a, b, c and d live 10, 20, 30 and 40 minutes from the office, on one road."""

import attrs
import pytest
from homecare.days import ROAD, carer, on_the_road, trial_of, value, visits_of

from stressplan.core import InputError
from stressplan.plugins.homecare.model import LatenessSteps, Pair, Place, Visit

ROUND = on_the_road(
    [carer("Ann", "nurse", until=130), carer("Bob"), carer("Cat", "nurse")],
    [Visit("A", "a", "", 40, 10, 20), Visit("B", "b", "nurse", 40, 60, 70)],
    {"Ann": {"A": 10, "B": 60}},
)
JOINT = on_the_road(
    [carer("Ann"), carer("Bob"), carer("Cat")],
    [Visit("A", "a", "", 20, 10, 20), Visit("B1", "b", "", 30, 40, 50), Visit("B2", "b", "", 30, 40, 50)],
    {"Ann": {"A": 10, "B1": 40}, "Bob": {"B2": 40}},
    [Pair("B1", "B2")],
)
REQUESTS = on_the_road(
    [carer("Ann", until=200)],
    [
        Visit("A", "a", "", 40, 10, 20, score=5),
        Visit("B", "b", "", 40, 100, 100, score=8, scores={"Ann": 10}),
        Visit("C", "c", "", 40, 30, 40, score=3),
        Visit("D", "d", "", 45, 30, 40, score=9),
    ],
    {"Ann": {"A": 10, "B": 100}},
    kind="home-care-delivery",
    steps=LatenessSteps(10, (0.8, 0.5)),
)
ANN_IS_ILL = {"kind": "absent-caregiver", "caregiver": "Ann", "probability": 1}
EVERY_RECOVERY = [
    "right-shift",
    "skip",
    "hand-over",
    "fill-slot",
    "shorten",
    "skip-late",
    "dispatch",
    "replan",
]


def overrun(visit, minutes):
    return {"kind": "visit-time", "activity": visit, "add": minutes}


def cancelled(visit, **notice):
    return {"kind": "booking-cancellation", "activity": visit, "probability": 1, **notice}


def day(setting, *disruptions, recovery="right-shift"):
    return trial_of(setting, *disruptions, recovery=recovery).replay(0)


def values(outcome, *objectives):
    return [value(outcome, each) for each in objectives]


def test_slow_roads_make_visits_late_and_the_day_long():
    outcome = day(ROUND, {"kind": "travel-time", "factor": 3})
    assert visits_of(outcome) == {"A": ("Ann", 30, 70), "B": ("Ann", 100, 140)}
    assert values(outcome, "lateness", "travel", "overtime", "missed-visits") == [10 + 30, 120, 200 - 130, 0]


def test_a_joint_visit_waits_for_both():
    made = visits_of(day(JOINT, overrun("A", 25)))
    assert (made["B1"], made["B2"]) == (("Ann", 65, 95), ("Bob", 65, 95))


@pytest.mark.parametrize(("late", "starts", "broken"), [("A", (65, 75), 0), ("to B2", (40, 75), 1)])
def test_a_pair_keeps_its_least_gap_and_a_broken_greatest_is_counted(late, starts, broken):
    instance, routes = JOINT.instance, {"Ann": {"A": 10, "B1": 40}, "Bob": {"B2": 50}}
    setting = on_the_road(instance.caregivers, instance.visits, routes, [Pair("B1", "B2", 10, 30)])
    outcome = day(setting, {"kind": "duration", "activity": late, "add": 25 if late == "A" else 55})
    assert tuple(visits_of(outcome)[name][1] for name in ("B1", "B2")) == starts
    assert value(outcome, "broken-gaps") == broken


@pytest.mark.parametrize(("notice", "travel"), [({}, 40), ({"notice": 30}, 20), ({"notice": 5}, 40)])
def test_notice_saves_the_trip_unless_the_caregiver_has_set_out(notice, travel):
    assert values(day(ROUND, cancelled("B", **notice)), "travel", "missed-visits") == [travel, 0]


def test_a_pair_is_one_booking():
    outcome = day(JOINT, cancelled("B1"))
    assert (list(visits_of(outcome)), value(outcome, "missed-visits")) == (["A"], 0)


@pytest.mark.parametrize("recovery", EVERY_RECOVERY)
def test_half_of_a_joint_visit_is_never_made_alone(recovery):
    ill = {"kind": "absent-caregiver", "caregiver": ["Bob", "Cat"], "probability": 1}
    outcome = day(JOINT, ill, recovery=recovery)
    assert (visits_of(outcome), value(outcome, "missed-visits")) == ({"A": ("Ann", 10, 30)}, 2)


@pytest.mark.parametrize("recovery", ["hand-over", "replan"])
def test_only_a_qualified_colleague_takes_over(recovery):
    outcome = day(ROUND, ANN_IS_ILL | {"leaves_after": 30}, recovery=recovery)
    assert visits_of(outcome) == {"A": ("Ann", 10, 50), "B": ("Cat", 60, 100)}
    assert values(outcome, "missed-visits", "continuity", "travel") == [0, 0.5, 10 + 40]


@pytest.mark.parametrize("recovery", ["hand-over", "replan"])
def test_a_colleague_makes_the_way_that_the_absentee_had_already_made(recovery):
    outcome = day(
        ROUND,
        ANN_IS_ILL | {"leaves_after": 55},
        {"kind": "travel-time", "activity": "to B", "add": 1},
        recovery=recovery,
    )
    assert visits_of(outcome)["B"] == ("Cat", 55 + 21, 116)


def test_a_late_visit_goes_to_a_colleague_only_if_that_pays():
    instance = ROUND.instance
    visits = [*instance.visits, Visit("C", "c", "", 20, 30, 30), Visit("D", "d", "", 20, 300, 300)]
    busy = on_the_road(instance.caregivers, visits, {"Ann": {"A": 10, "B": 60}, "Cat": {"C": 30, "D": 300}})
    # At 100 Ann could be there by 110 and home 40 late; Cat, at d, by 120 and in time for D.
    assert visits_of(day(busy, overrun("A", 50), recovery="hand-over"))["B"] == ("Ann", 110, 150)
    # Ann reaches a at 60, so that B is expected at 110; Cat is at d then, 20 minutes away.
    slow = {"kind": "travel-time", "activity": "to A", "add": 50}
    made = visits_of(day(busy, slow, recovery="hand-over"))
    assert (made["B"], made["D"]) == (("Cat", 80, 120), ("Cat", 300, 320))


def test_replanning_tries_a_cancelled_trip_again():
    outcome = day(ROUND, {"kind": "cancellation", "activity": "to B", "probability": 1}, recovery="replan")
    assert [each.activity.id for each in outcome.added] == ["to B (2)"]


@pytest.mark.parametrize(("delay", "cut"), [(10, 0), (16, 6), (40, 10 + 10)])
def test_visits_are_cut_by_what_helps_and_no_more_than_allowed(delay, cut):
    outcome = day(ROUND, {"kind": "travel-time", "activity": "to A", "add": delay}, recovery="shorten")
    assert value(outcome, "care-cut") == cut
    assert visits_of(outcome)["B"][1] == 60 + delay - min(cut, 10)


@pytest.mark.parametrize(
    ("recovery", "travel"), [("skip", 40), ({"kind": "skip-late", "max_lateness": 15}, 20)]
)
def test_a_late_visit_is_skipped_at_the_door_or_before_setting_out(recovery, travel):
    assert values(day(ROUND, overrun("A", 30), recovery=recovery), "missed-visits", "travel") == [1, travel]


@pytest.mark.parametrize(("minutes", "score"), [(40, 15), (50, 5 + 8), (51, 5 + 5), (61, 5)])
def test_the_score_falls_in_steps(minutes, score):
    assert value(day(REQUESTS, overrun("A", minutes)), "collected-score") == score


@pytest.mark.parametrize("recovery", ["fill-slot", "dispatch"])
def test_a_freed_slot_goes_to_a_request_that_makes_nobody_late(recovery):
    # D is worth more, but would end at 85, 20 minutes from B.
    outcome = day(REQUESTS, cancelled("A", notice=60), recovery=recovery)
    assert visits_of(outcome) == {"C": ("Ann", 30, 70), "B": ("Ann", 100, 140)}
    assert values(outcome, "collected-score", "travel", "missed-visits") == [13, 60, 0]


@pytest.mark.parametrize("recovery", ["right-shift", "hand-over", "fill-slot", "replan"])
def test_urgent_visits_are_missed_unless_somebody_is_sent(recovery):
    calls = {
        "kind": "urgent-visits",
        "per_day": 4,
        "after": 200,
        "before": 200,
        "within": 120,
        "duration": 5,
        "skill": "nurse",
    }
    outcome = day(ROUND, calls, recovery=recovery)
    urgent = {name: (who, start) for name, (who, start, _) in visits_of(outcome).items() if "urgent" in name}
    assert len(urgent) + value(outcome, "missed-visits") == 4
    assert len(urgent) == (0 if recovery == "right-shift" else 4)
    assert all(who == "Cat" and 210 <= start <= 320 for who, start in urgent.values())


@pytest.mark.parametrize(
    ("disruption", "message"),
    [
        (ANN_IS_ILL | {"caregiver": "Anne"}, "Ann"),
        ({"kind": "urgent-visits", "per_day": 1, "skill": "nurs"}, "nurse"),
        ({"kind": "urgent-visits", "per_day": 5}, "at most the number of patients"),
        ({"kind": "urgent-visits", "per_day": 1, "after": 600}, "begin at 600 and end at 480"),
    ],
)
def test_bad_options_are_named(disruption, message):
    with pytest.raises(InputError, match=message):
        trial_of(ROUND, disruption).prepare()


GAPPED = on_the_road(
    [carer("Ann", "nurse"), carer("Bob", until=165), carer("Cat", "nurse")],
    [
        Visit("B1", "b", "nurse", 30, 60, 200),
        Visit("B2", "b", "", 30, 60, 200),
        Visit("A", "a", "nurse", 60, 40, 40),
    ],
    {"Ann": {"B1": 60}, "Bob": {"B2": 90}, "Cat": {"A": 40}},
    [Pair("B1", "B2", 30, 200)],
)


@pytest.mark.parametrize("notice", [{}, {"notice": 60}])
@pytest.mark.parametrize("only", [{"activity": "B2"}, {"resource": "Bob"}, {"activity": "B*"}], ids=str)
@pytest.mark.parametrize("setting", [JOINT, GAPPED], ids=["joint", "gapped"])
def test_either_visit_of_a_pair_names_the_booking(setting, only, notice):
    outcome = day(setting, {"kind": "booking-cancellation", "probability": 1, **only, **notice})
    assert (list(visits_of(outcome)), value(outcome, "missed-visits")) == (["A"], 0)


@pytest.mark.parametrize(("allowed", "missed", "overtime"), [(24, 1, 0), (25, 0, 25)])
def test_the_limit_on_overtime_holds_for_the_colleague_who_waits(allowed, missed, overtime):
    # With A from 40 to 100, Ann starts B1 at 110. Bob starts B2 at 140, and is home at 190.
    recovery = {"kind": "hand-over", "max_lateness": 0, "max_overtime": allowed}
    outcome = day(GAPPED, ANN_IS_ILL | {"caregiver": "Cat"}, recovery=recovery)
    assert values(outcome, "missed-visits", "overtime") == [missed, overtime]


@pytest.mark.parametrize(("allowed", "overtime"), [(24, 0), (25, 25)])
def test_so_it_does_when_the_paired_visit_itself_is_handed_over(allowed, overtime):
    recovery = {"kind": "hand-over", "max_lateness": 0, "max_overtime": allowed}
    outcome = day(GAPPED, ANN_IS_ILL, recovery=recovery)
    assert ("B1" in visits_of(outcome), value(outcome, "overtime")) == (bool(overtime), overtime)


@pytest.mark.parametrize("recovery", ["right-shift", "fill-slot", "shorten", "skip-late"])
def test_a_recovery_that_makes_no_move_saves_no_trip(recovery):
    outcome = day(JOINT, ANN_IS_ILL | {"caregiver": "Bob"}, recovery=recovery)
    assert value(outcome, "travel") == 10 + 10 + 20


@pytest.mark.parametrize("kind", ["home-care-routing", "home-care-delivery"])
def test_replanning_keeps_the_starts_that_it_has_no_reason_to_change(kind):
    visits = [Visit(name, name.lower(), "", 20, 0, 300, score=5) for name in "ABCD"]
    setting = on_the_road([carer("Ann")], visits, {"Ann": {"A": 50, "B": 100, "C": 150, "D": 200}}, kind=kind)
    made = visits_of(day(setting, cancelled("B", notice=0), recovery="replan"))
    assert {name: start for name, (_, start, _) in made.items()} == {"A": 50, "C": 150, "D": 200}


def test_replanning_moves_a_start_only_as_far_as_it_must():
    visits = [Visit("A", "a", "", 20, 0, 100), Visit("B", "b", "", 60, 110, 110)]
    setting = on_the_road([carer("Ann"), carer("Bob")], visits, {"Ann": {"B": 110}, "Bob": {"A": 100}})
    assert visits_of(day(setting, ANN_IS_ILL, recovery="replan")) == {
        "A": ("Bob", 80, 100),
        "B": ("Bob", 110, 170),
    }


@pytest.mark.parametrize(("ill", "second"), [(["Bob"], "Cat"), (["Bob", "Cat"], None)])
def test_replanning_never_gives_both_visits_of_a_pair_to_one_caregiver(ill, second):
    leaving = ANN_IS_ILL | {"caregiver": ill, "leaves_after": 70}
    made = visits_of(day(GAPPED, leaving, recovery="replan"))
    assert (made["B1"][0], made.get("B2", [None])[0]) == ("Ann", second)


@pytest.mark.parametrize(
    ("trouble", "driven"),
    [
        (cancelled("B"), [0, 10, 20, 0]),
        (cancelled("*"), [0, 10, 20, 0]),
        (cancelled("B", notice=60), [0, 10, 0]),
        (ANN_IS_ILL | {"leaves_after": 30}, [0, 10]),
    ],
)
def test_the_map_shows_the_trips_that_were_driven(trouble, driven):
    places = tuple(Place(name, (east, 0)) for name, east in ROAD.items())
    setting = attrs.evolve(ROUND, instance=attrs.evolve(ROUND.instance, places=places))
    routes = setting.problem.pictures(setting, day(setting, trouble))[0].figure["data"]
    assert {each["name"]: each["x"] for each in routes if "lines" in each["mode"]} == {"Ann": driven}
