"""Short stories with exact event logs. Each is also told to the compiled engine where it can run."""

import attrs
import numpy as np
import pytest
import simpy
from toy import Given, chain, story, trial

from stressplan.core import Activity, Network, PluginError, Precedence, Resource, Setting, StressplanError
from stressplan.simulation import Trial


def spans(replayed):
    """(start, end) of each activity, or None where dropped, after checking that the engines agree."""
    outcome = replayed.replay(0)
    if not replayed.needs_simpy():
        np.testing.assert_array_equal(replayed.outcomes([0]).end[0], outcome.end)
    times = zip(outcome.start, outcome.end, outcome.dropped, strict=True)
    return [None if dropped else (start, end) for start, end, dropped in times]


def longer(activity, amount):
    return {"kind": "duration", "activity": activity, "add": amount}


def test_slack_absorbs_part_of_an_overrun():
    late = trial(chain((0, 5), (8, 5), (20, 5), gap=1), longer("a", 4))
    assert story(late.replay(0)) == [
        (0, "start", "a"),
        (9, "end", "a"),
        (10, "start", "b"),
        (15, "end", "b"),
        (20, "start", "c"),
        (25, "end", "c"),
    ]


def test_asap_keeps_the_order_and_the_releases_but_not_the_planned_starts():
    assert spans(trial(chain((4, 5), (20, 5), gap=1, release=2), start="asap")) == [(2, 7), (8, 13)]


def test_a_duration_never_falls_below_zero():
    assert spans(trial(chain((3, 5)), longer("a", -9))) == [(3, 3)]


def test_factors_apply_before_additions_in_whatever_order_they_are_listed():
    add, double = longer("a", 1), {"kind": "duration", "factor": 2}
    assert spans(trial(chain((0, 5)), add, double)) == spans(trial(chain((0, 5)), double, add)) == [(0, 11)]


def test_a_late_start_adds_to_inherited_delay():
    late = trial(chain((0, 5), (5, 5)), longer("a", 2), {"kind": "late-start", "activity": "b", "delay": 3})
    assert spans(late) == [(0, 7), (10, 15)]
    assert late.replay(0).ready.tolist() == [0, 7]


def test_a_breakdown_pauses_work():
    broken = trial(chain((0, 5), (5, 5)), {"kind": "outage", "at": 3, "duration": 4})
    assert story(broken.replay(0)) == [
        (0, "start", "a"),
        (3, "down", "M"),
        (3, "pause", "a"),
        (7, "up", "M"),
        (7, "resume", "a"),
        (9, "end", "a"),
        (9, "start", "b"),
        (14, "end", "b"),
    ]


@pytest.mark.parametrize(
    ("outage", "expected"),
    [
        ({"at": 3, "duration": 4, "interrupted": "restart"}, [(0, 12), (12, 17)]),
        ({"at": 5, "duration": 2}, [(0, 5), (7, 12)]),  # a has ended; b cannot start
        ({"at": 0, "duration": 2}, [(2, 7), (7, 12)]),
        ({"at": 3, "duration": 0, "interrupted": "restart"}, [(0, 5), (5, 10)]),
        ({"every": 4, "duration": 1}, [(0, 6), (6, 12)]),  # down 4-5 and 9-10
        ({"every": 4, "duration": 1, "before": 6}, [(0, 6), (6, 11)]),
    ],
)
def test_outage_edges(outage, expected):
    assert spans(trial(chain((0, 5), (5, 5)), {"kind": "outage", **outage})) == expected


def test_recurring_outages_go_on_far_beyond_the_planned_end():
    # One unit of work in every ten: the fifth is done from 40 to 41.
    assert spans(trial(chain((0, 5)), {"kind": "outage", "every": 1, "duration": 9})) == [(0, 41)]


def test_a_closed_place_stops_starts_but_not_what_cannot_be_paused():
    flights = chain((0, 5), (5, 5), place="DEN", pausable=False)
    assert spans(trial(flights, {"kind": "outage", "place": "DEN", "at": 2, "duration": 6})) == [
        (0, 5),
        (8, 13),
    ]


def test_a_joint_start_waits_for_the_last_partner():
    activities = [Activity("travel", 0, 5), Activity("lift-1", 5, 2), Activity("lift-2", 5, 3)]
    carers = [Resource("Ann", ["travel", "lift-1"]), Resource("Bo", ["lift-2"])]
    network = Network(activities, carers, together=[("lift-1", "lift-2")])
    assert spans(trial(network, longer("travel", 4))) == [(0, 9), (9, 11), (9, 12)]


def test_a_lag_from_the_start_ignores_an_overrun():
    network = Network(
        [Activity("a", 0, 5), Activity("b", 2, 1)], [], [Precedence("a", "b", 2, anchor="start")]
    )
    late = {"kind": "late-start", "activity": "a", "delay": 1}
    assert spans(trial(network, longer("a", 50), late)) == [(1, 56), (3, 4)]


def test_skip_drops_what_is_too_late_and_the_next_still_waits_for_the_machine():
    skipping = trial(
        chain((0, 5), (5, 5), (10, 5)), longer("a", 6), recovery={"kind": "skip", "tolerance": 2}
    )
    assert spans(skipping) == [(0, 11), None, (11, 16)]


def test_skip_waits_until_its_tolerance_is_used_up_since_it_cannot_know_the_delay():
    held = {"kind": "late-start", "activity": "a", "delay": 9}
    skipping = trial(chain((0, 1), (1, 1)), held, recovery={"kind": "skip", "tolerance": 3})
    assert story(skipping.replay(0)) == [(3, "drop", "a"), (3, "start", "b"), (4, "end", "b")]


def test_a_cancellation_takes_only_required_successors_with_it():
    activities = [Activity("a", 0, 5), Activity("needs-a", 5, 1), Activity("after-a", 7, 1)]
    links = [Precedence("a", "needs-a", required=True), Precedence("a", "after-a", 2)]
    cancelled = {"kind": "cancellation", "activity": "a", "probability": 1}
    assert spans(trial(Network(activities, [], links), cancelled, start="asap")) == [None, None, (0, 1)]


def test_a_script_is_a_simpy_process_that_can_follow_the_work():
    def tool_wear(replay):
        yield replay.started("b")
        yield replay.env.timeout(1)
        replay.extend("b", 3)
        yield replay.ended("b")
        replay.outage(resource="M", duration=2)
        replay.cancel("d")
        while True:
            yield replay.env.timeout(1)

    assert spans(trial(chain((0, 5), (5, 5), (10, 5), (15, 1)), tool_wear)) == [
        (0, 5),
        (5, 13),
        (15, 20),
        None,
    ]


def test_a_plain_function_acts_at_the_start():
    assert spans(trial(chain((0, 5)), lambda replay: replay.delay("a", 2))) == [(2, 7)]


def test_a_script_that_returns_a_value_is_told_how_to_act():
    with pytest.raises(PluginError, match="must act through its argument"):
        trial(chain((0, 5)), lambda replay: 3).replay(0)


def test_a_recovery_decides_after_ends_and_before_starts():
    def drop_b_if_a_is_late(operator):
        if any(event.kind == "end" and event.subject == "a" and event.time > 5 for event in operator.news):
            operator.drop("b")
            operator.postpone("c", 12)

    replayed = trial(chain((0, 5), (5, 5), (10, 5)), longer("a", 1), recovery=drop_b_if_a_is_late)
    assert spans(replayed) == [(0, 6), None, (12, 17)]


def test_a_recovery_can_adopt_another_order_but_not_undo_the_past():
    first = chain((0, 5), (5, 5), (10, 1))

    def reorder(sequence):
        def react(operator):
            if operator.now == 0:
                operator.wake_at(2)
            elif operator.now == 2:
                starts = {"a": 0, "c": 5, "b": 6}
                activities = [attrs.evolve(each, start=starts[each.id]) for each in first.activities]
                operator.adopt(first, Network(activities, [Resource("M", sequence)]))

        return trial(first, longer("a", 1), recovery=react)

    assert spans(reorder(["a", "c", "b"])) == [(0, 6), (7, 12), (6, 7)]
    with pytest.raises(PluginError, match="puts c before a, which has started"):
        reorder(["c", "a", "b"]).replay(0)


def test_a_problem_can_bring_its_own_processes():
    @attrs.frozen
    class Queue(Given):
        def processes(self, replay):
            desk = simpy.Resource(replay.env)

            def customer():
                with desk.request() as turn:
                    yield turn
                    yield replay.env.timeout(4)
                replay.record["last"] = replay.env.now

            return [customer() for _ in range(3)]

    own = Trial(Setting(Queue(), None, Network()))
    assert own.replay(0).record == {"last": 12}
    assert "own SimPy processes" in own.needs_simpy()


def test_a_process_that_waits_for_ever_is_a_deadlock():
    @attrs.frozen
    class Stuck(Given):
        def processes(self, replay):
            def waiter():
                yield replay.env.event()

            return [waiter()]

    with pytest.raises(StressplanError, match="deadlock at time 0"):
        Trial(Setting(Stuck(), None, Network())).replay(0)


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ([Precedence("a", "b"), Precedence("b", "a")], "wait for each other"),
        ([Precedence("a", "b", 1)], "b is planned at 0, but awaits a until 1"),
        ([Precedence("a", "bb")], "did you mean 'b'"),
    ],
)
def test_an_impossible_network_is_refused_before_any_replay(links, message):
    with pytest.raises(PluginError, match=message):
        trial(Network([Activity("a", 0, 0), Activity("b", 0, 0)], [], links)).prepare()


def test_a_hold_that_spans_a_replan_is_served_once_and_is_not_inherited_delay():
    network = chain((0, 5))

    def adopt_the_same(operator):
        if operator.now == 0:
            operator.wake_at(3)
        elif operator.now == 3:
            operator.adopt(network, network)

    outcome = trial(network, {"kind": "late-start", "delay": 8}, recovery=adopt_the_same).replay(0)
    assert (outcome.ready[0], outcome.start[0]) == (0, 8)


def test_a_recovery_can_give_up_work_that_is_under_way():
    def give_up(operator):
        if operator.past().unavailable == {"M": np.inf} and operator.status("a") == "running":
            operator.drop("a")
            operator.drop("b")

    lost = trial(chain((0, 5), (5, 5)), {"kind": "outage", "at": 2}, recovery=give_up)
    assert spans(lost) == [None, None]


def forgets_to_yield(replay):
    replay.env.timeout(3)
    replay.outage(resource="M", duration=1)


def yields_a_number(replay):
    yield 3


@pytest.mark.parametrize(
    ("script", "cause"),
    [(forgets_to_yield, "forgets-to-yield' waits for nothing"), (yields_a_number, "number' yielded 3")],
)
def test_common_slips_in_a_script_are_named(script, cause):
    with pytest.raises(PluginError, match=cause):
        trial(chain((0, 5)), script).replay(0)
