import pytest
from toy import chain, trial

from stressplan.core import Operator

NETWORK = chain((0, 10), (10, 10), (20, 10))


def everything_seen(*disruptions, until):
    seen = []

    def spy(operator):
        if operator.now + 1 < until:
            operator.wake_at(operator.now + 1)
        if operator.now < until:
            statuses = [operator.status(name) for name in NETWORK.ids]
            plans = [each.network.activities for each in (operator.setting, operator.original)]
            seen.append(
                (operator.now, operator.news, operator.past(), statuses, plans, dict(operator.memory))
            )

    trial(NETWORK, *disruptions, recovery=spy).replay(0)
    return seen


def outage(at, duration):
    def script(replay):
        yield replay.env.timeout(at)
        replay.outage(resource="M", duration=duration, expected=2)

    return script


@pytest.mark.parametrize(
    ("one", "other", "revealed"),
    [
        (
            {"kind": "duration", "activity": "b", "add": 3},
            {"kind": "duration", "activity": "b", "add": 9},
            23,
        ),
        (
            {"kind": "late-start", "activity": "b", "delay": 4},
            {"kind": "late-start", "activity": "b", "delay": 8},
            14,
        ),
        (
            {"kind": "cancellation", "activity": "c", "probability": 1},
            {"kind": "cancellation", "probability": 0},
            20,
        ),
        ({"kind": "outage", "at": 15, "duration": 5}, {"kind": "outage", "at": 25, "duration": 5}, 15),
        (outage(5, 7), outage(5, 30), 12),
    ],
)
def test_two_days_look_the_same_until_they_differ(one, other, revealed):
    assert everything_seen(one, until=revealed) == everything_seen(other, until=revealed)
    assert everything_seen(one, until=revealed + 2) != everything_seen(other, until=revealed + 2)


def test_the_length_of_a_random_outage_is_known_only_by_its_mean():
    pasts = [seen[2] for seen in everything_seen({"kind": "outage", "at": 5, "duration": [2, 6]}, until=7)]
    assert pasts[-1].unavailable == {"M": 5 + 4}
    assert pasts[-1].started == {"a": (0, 9 + 5)}


def test_the_operator_offers_nothing_beyond_its_protocol():
    offered = set()
    trial(NETWORK, recovery=lambda operator: offered.update(dir(operator))).replay(0)
    assert {name for name in offered if name[0] != "_"} == {name for name in dir(Operator) if name[0] != "_"}
