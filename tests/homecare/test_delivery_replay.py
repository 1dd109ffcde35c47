"""The score that a plan promises against the score that its replays collect."""

import math

import pytest

from stressplan.scenarios import Scenario

REPLICATIONS = 4000


def replayed(disruptions, replications, **problem):
    """The planned score, and what each replication collects. Short windows make some visits late."""
    results = Scenario(
        problem={
            "kind": "home-care-delivery",
            "generate": {"patients": 30, "caregivers": 2, "window": 10},
            **problem,
        },
        plans=[{"name": "plan", "solver": "iterated-local-search", "work_limit": 0.05}],
        disruptions=disruptions,
        replications=replications,
        seed=3,
    ).run()
    assert results.failed == 0
    return results.values("plan", "score")[0], results.values("plan", "collected-score"), results


@pytest.mark.parametrize("notice", [{}, {"notice": 60}], ids=["at the door", "with notice"])
def test_the_mean_score_under_cancellations_is_the_expected_score(notice):
    expected, collected, _ = replayed([{"kind": "booking-cancellation", **notice}], REPLICATIONS)
    error = collected.std() / math.sqrt(REPLICATIONS)
    assert 0 < error < 0.002 * expected
    assert collected.mean() == pytest.approx(expected, abs=3.5 * error)


def test_with_sure_bookings_every_replay_collects_the_planned_score_late_visits_included():
    expected, collected, results = replayed([{"kind": "booking-cancellation"}], 5, probability=1)
    assert results.values("plan", "lateness").min() > 0
    assert collected == pytest.approx([expected] * 5)
