"""Shifts, destinations and reassignment, as stories whose times are worked out by hand."""

import attrs
import pytest
from toy import InboundStop, chain, story, trial

from stressplan.core import Activity, Network, PluginError, Resource, Shifts


def on_shifts(*spans, gaps=(), **shifts):
    network = chain(*spans, pausable=False)
    worker = Resource("M", network.ids, gaps=gaps, shifts=Shifts(**{"longest": 10, "rest": 8, **shifts}))
    return attrs.evolve(network, resources=[worker])


def longer(activity, amount):
    return {"kind": "duration", "activity": activity, "add": amount}


def held(activity, amount):
    return {"kind": "late-start", "activity": activity, "delay": amount}


@pytest.fixture(params=["simpy", "compiled"])
def replay(request):
    def on_engine(*arguments, **options):
        both = trial(*arguments, **options)
        return both.replay(0) if request.param == "simpy" else both.outcomes([0]).replication(0)

    return on_engine


@pytest.mark.parametrize(
    ("disruption", "ready", "start", "time_outs"),
    [
        (longer("a", 2), [0, 6], [0, 6], [0, 0]),  # b ends just as the shift does
        (longer("a", 3), [0, 15], [0, 15], [0, 1]),  # rests from a's end at 7
        (longer("b", 9), [0, 4], [0, 4], [0, 0]),  # what is under way is finished
        (held("a", 3), [0, 15], [3, 15], [0, 1]),  # the shift began when a was ready
        (held("b", 3), [0, 11], [0, 14], [0, 1]),  # rests from 6, the last moment at which b could start
    ],
)
def test_a_resource_that_would_overrun_its_shift_rests_first(replay, disruption, ready, start, time_outs):
    outcome = replay(on_shifts((0, 4), (4, 4)), disruption)
    assert (outcome.ready.tolist(), outcome.start.tolist()) == (ready, start)
    assert outcome.time_outs.tolist() == time_outs


def test_riding_never_times_out_but_uses_up_the_shift(replay):
    outcome = replay(on_shifts((0, 4), (4, 4), (8, 1), riding=["b"]), longer("a", 3))
    assert outcome.start.tolist() == [0, 7, 11 + 8]
    assert outcome.time_outs.tolist() == [0, 0, 1]


def test_a_planned_rest_is_kept_and_begins_a_new_shift(replay):
    outcome = replay(on_shifts((0, 4), (12, 10), gaps=[8]), longer("a", 3))
    assert outcome.start.tolist() == [0, 15]
    assert not outcome.time_outs.any()


def test_waiting_for_an_absent_resource_is_inherited_and_is_no_working_time(replay):
    outcome = replay(on_shifts((2, 10)), {"kind": "outage", "at": 1, "duration": 6})
    assert (outcome.ready.tolist(), outcome.start.tolist(), outcome.time_outs.tolist()) == ([7], [7], [0])


def test_the_trace_tells_of_a_time_out():
    events = trial(on_shifts((0, 4), (4, 4)), longer("a", 3)).replay(0).events
    [event] = [each for each in events if each.kind == "time-out"]
    assert (event.time, event.subject, event.details) == (7, "M", {"activity": "b", "until": 15})


def test_a_plan_that_overruns_a_shift_is_refused():
    with pytest.raises(PluginError, match="b is planned to end after the longest shift of M"):
        trial(on_shifts((0, 4), (7, 4))).prepare()


TRIPS = Network(
    [
        Activity("there", 0, 5, place="P", destination="Q", pausable=False),
        Activity("later", 4, 5, place="P", destination="Q", pausable=False),
        Activity("back", 4, 1, place="Q", destination="P", pausable=False),
    ]
)


def test_nothing_arrives_at_or_leaves_a_closed_place(replay):
    outcome = replay(TRIPS, {"kind": "outage", "place": "Q", "at": 3, "duration": 4})
    assert (outcome.start.tolist(), outcome.end.tolist()) == ([0, 4, 7], [7, 9, 8])


def test_an_inbound_stop_holds_only_what_has_yet_to_set_out(replay):
    outcome = replay(TRIPS, InboundStop(place="Q", between=(3, 3), duration=4))
    assert (outcome.start.tolist(), outcome.end.tolist()) == ([0, 7, 4], [5, 12, 5])


def at_five(*resources):
    def recovery(operator):
        if operator.now == 0:
            operator.wake_at(5)
        elif operator.now == 5:
            operator.reassign(*resources)

    return recovery


def test_reassigned_work_waits_for_its_new_resource_only():
    recovery = at_five(Resource("M", ["a", "c"], gaps=[1]), Resource("N", ["b"]))
    outcome = trial(chain((0, 4), (4, 4), (8, 4)), longer("a", 6), recovery=recovery).replay(0)
    assert [each for each in story(outcome) if each[1] == "start"] == [
        (0, "start", "a"),
        (5, "start", "b"),
        (11, "start", "c"),
    ]
    assert [each.sequence for each in outcome.revised.network.resources] == [("a", "c"), ("b",)]
    assert [each.sequence for each in outcome.network.resources] == [("a", "b", "c")]


def test_a_reassignment_does_not_leak_into_the_next_replication():
    reassign = at_five(Resource("M", ["a"]), Resource("N", ["b"]))
    calls = iter([reassign, reassign])
    both = trial(chain((0, 4), (4, 4)), longer("a", 6), recovery=lambda operator: next(calls, id)(operator))
    assert [both.replay(number).start.tolist() for number in (0, 1)] == [[0, 5], [0, 10]]


@pytest.mark.parametrize(
    ("resources", "message"),
    [
        ([Resource("M", ["b"])], "must begin with its past: a"),
        ([Resource("N", ["a"])], "cannot give N a, which is running"),
        ([Resource("N", ["z"])], "'z', which is not in the plan"),
        ([Resource("N", ["b", "b"])], "an activity twice"),
        ([Resource("N"), Resource("N")], "two sequences at once"),
        ([Resource("N", ["b"], gaps=[1])], "one gap between each two"),
    ],
)
def test_a_faulty_reassignment_is_named(resources, message):
    with pytest.raises(PluginError, match=message):
        trial(chain((0, 4), (4, 4)), longer("a", 6), recovery=at_five(*resources)).replay(0)
