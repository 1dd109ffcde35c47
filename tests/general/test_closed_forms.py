"""Simulated means against what theory gives, within four standard errors."""

import datetime as dt
import math
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from scipy import stats
from toy import BUILDER, chain, trial

from stressplan.core import Activity, Clock, Distribution, InputError, Network, Objective, Resource

DAYS = range(60_000)


def exponential(mean):
    return {"distribution": "exponential", "mean": mean}


def assert_mean(sample, expected):
    assert abs(sample.mean() - expected) < 4 * sample.std() / math.sqrt(len(sample))


def measured(objective, replayed):
    return BUILDER.build(Objective, objective).replayed(replayed.outcomes(DAYS))


def test_parallel_work_ends_at_the_harmonic_number():
    network = Network([Activity(f"a{n}", 0, 0) for n in range(4)])
    finish = measured("finish-time", trial(network, {"kind": "duration", "add": exponential(10)}))
    assert_mean(finish, 10 * (1 + 1 / 2 + 1 / 3 + 1 / 4))


def test_a_buffer_passes_on_the_tail_of_an_exponential_delay():
    late = trial(chain((0, 60), (80, 60)), {"kind": "duration", "activity": "a", "add": exponential(10)})
    passed_on = 10 * math.exp(-20 / 10)
    assert_mean(measured("propagated-delay", late), passed_on)
    assert_mean(measured("total-delay", late), 10 + passed_on)
    assert_mean(measured("max-delay", late), 10)
    assert_mean(measured("on-time", late), 1 - (math.exp(-15 / 10) + math.exp(-35 / 10)) / 2)


def test_the_simpy_engine_matches_a_closed_form_too():
    late = trial(chain((0, 5), (5, 5)), {"kind": "late-start", "delay": exponential(2), "probability": 0.25})
    assert_mean(np.array([late.replay(day).end[1] for day in range(3000)]), 10 + 2 * 0.25 * 2)


@pytest.mark.parametrize(
    ("interrupted", "expected"),
    [("resume", 30 * (1 + 5 / 20)), ("restart", (20 + 5) * (math.exp(30 / 20) - 1))],
)
def test_breakdowns_stretch_work_as_renewal_theory_says(interrupted, expected):
    outage = {
        "kind": "outage",
        "every": exponential(20),
        "duration": exponential(5),
        "interrupted": interrupted,
    }
    assert_mean(trial(chain((0, 30)), outage).outcomes(range(5000)).end[:, 0], expected)


def test_cancellations_are_binomial_and_not_on_time():
    cancelled = trial(chain(*((n, 1) for n in range(10))), {"kind": "cancellation", "probability": 0.2})
    assert_mean(measured("dropped", cancelled), 2)
    assert_mean(measured("on-time", cancelled), 0.8)


def test_skip_drops_as_often_as_the_delay_exceeds_its_tolerance():
    held = {"kind": "late-start", "delay": exponential(4)}
    assert_mean(
        measured("dropped", trial(chain((0, 1)), held, recovery={"kind": "skip", "tolerance": 6})),
        math.exp(-1.5),
    )


@pytest.mark.parametrize(
    ("given", "mean", "sd"),
    [
        (exponential(3), 3, 3),
        ({"distribution": "normal", "mean": -2, "sd": 4}, -2, 4),
        ({"distribution": "lognormal", "mean": 10, "cv": 0.3}, 10, 3),
        ({"distribution": "gamma", "mean": 10, "sd": 12}, 10, 12),
        ({"distribution": "weibull", "mean": 10, "cv": 0.4}, 10, 4),
        ({"distribution": "uniform", "low": 2, "high": 8}, 5, math.sqrt(3)),
        ({"distribution": "uniform", "mean": 5, "cv": 0.2}, 5, 1),
        ({"distribution": "triangular", "low": 0, "mode": 3, "high": 6}, 3, math.sqrt(1.5)),
        ({"distribution": "pert", "low": 0, "mode": 3, "high": 12}, 4, math.sqrt(4 * 8 / 7)),
        ({"distribution": "empirical", "values": [10, 0], "weights": [1, 4]}, 2, 4),
        ([1, 1, 4], 2, math.sqrt(2)),
        ({"distribution": "scipy.beta", "a": 2, "b": 2, "scale": 10}, 5, math.sqrt(5)),
        ({"distribution": "poisson", "mu": 4}, 4, 2),
        (stats.chi2(8), 8, 4),
    ],
)
def test_distributions_have_the_mean_and_spread_asked_for(given, mean, sd):
    sample = trial(chain((0, 0)), {"kind": "duration", "add": given}).effects(DAYS).extension[:, 0]
    assert_mean(sample, mean)
    assert sample.std() == pytest.approx(sd, rel=0.04)
    assert BUILDER.build(Distribution, given).average() == pytest.approx(mean, rel=1e-3)


def test_an_empirical_distribution_reads_a_column(tmp_path):
    (tmp_path / "seen.csv").write_text("job;Minutes over\na;1,5\nb;\nc;4,5\n")
    given = {"distribution": "empirical", "file": tmp_path / "seen.csv", "column": "minutes over"}
    assert BUILDER.build(Distribution, given).quantile(np.array([0.25, 0.75])).tolist() == [1.5, 4.5]


TWO_DAYS = Network(
    [
        Activity("mon-den", 60, 1, day="mon", place="DEN", tags=["heavy"]),
        Activity("mon-jfk", 300, 1, day="mon", place="JFK"),
        Activity("tue-den", 1500, 1, day="tue", place="DEN"),
        Activity("tue-jfk", 1700, 1, day="tue", place="JFK", tags=["heavy"]),
    ],
    [Resource("N1", ["mon-den", "mon-jfk"]), Resource("N2", ["tue-den", "tue-jfk"])],
    clock=Clock(
        "min",
        dt.datetime(2008, 1, 7, tzinfo=ZoneInfo("America/Denver")),
        {"JFK": ZoneInfo("America/New_York")},
    ),
)


@pytest.mark.parametrize(
    ("filters", "hit"),
    [
        ({"tag": "heavy"}, [1, 0, 0, 1]),
        ({"resource": "N2"}, [0, 0, 1, 1]),
        ({"place": ["JFK"], "tag": "heavy"}, [0, 0, 0, 1]),
        ({"activity": "*-den"}, [1, 0, 1, 0]),
        ({"after": 300, "before": 1700}, [0, 1, 1, 0]),
        ({"after": dt.date(2008, 1, 8)}, [0, 0, 1, 1]),
        ({"after": "06:30", "before": "07:30"}, [0, 1, 0, 0]),  # 05:00 in Denver is 07:00 in New York
    ],
)
def test_filters(filters, hit):
    assert (
        trial(TWO_DAYS, {"kind": "duration", "add": 1, **filters}).effects([0]).extension[0].tolist() == hit
    )


@pytest.mark.parametrize(("by", "partner"), [("day", 1), ("place", 2), ("resource", 1)])
def test_a_shared_factor_correlates_its_group_only(by, partner):
    shared = {"by": by, "factor": [0.5, 1.5]}
    added = (
        trial(TWO_DAYS, {"kind": "duration", "add": exponential(1), "shared": shared}).effects(DAYS).extension
    )
    expected = np.eye(4)[0]
    expected[partner] = 0.25 / (1.25 * 2 - 1)  # Var(factor) / Var(factor * exponential)
    np.testing.assert_allclose(np.corrcoef(added.T)[0], expected, atol=0.02)


def test_a_group_with_no_factor_shares_one_draw():
    cancelled = (
        trial(TWO_DAYS, {"kind": "cancellation", "probability": 0.5, "shared": "day"}).effects(DAYS).cancelled
    )
    assert (cancelled[:, 0] == cancelled[:, 1]).all()
    assert_mean(cancelled[:, 0] == cancelled[:, 2], 0.5)


def test_outages_of_one_day_share_their_factor():
    outage = {
        "kind": "outage",
        "every": 400,
        "duration": 10,
        "shared": {"by": "day", "factor": exponential(1)},
    }
    (outages,) = trial(TWO_DAYS, outage).effects([0]).outages
    lengths = (outages.end - outages.start).round(6)
    assert len(set(lengths[outages.start < 1440])) == 1
    assert len(set(lengths)) == 2


def test_a_scripted_closure_is_in_the_places_local_time():
    closure = {"kind": "outage", "place": "JFK", "at": dt.datetime(2008, 1, 7, 6, 30), "duration": 90}
    assert trial(TWO_DAYS, closure).replay(0).start[1] == 6 * 60  # 08:00 in New York


@pytest.mark.parametrize(
    ("disruption", "message"),
    [
        ({"kind": "duration"}, "give `factor`, `add` or both"),
        (
            {"kind": "duration", "add": 1, "place": "DNE"},
            "disruptions.0.place: unknown place 'DNE'; did you mean 'DEN'",
        ),
        ({"kind": "duration", "add": {"distribution": "lognormall"}}, "did you mean 'lognormal'"),
        ({"kind": "duration", "add": {"distribution": "gamma", "mean": 1}}, "add: give the spread"),
        ({"kind": "duration", "add": {"distribution": "scipy.beta", "a": 1}}, "needs b"),
        ({"kind": "duration", "add": {"distribution": "scipy.beta", "a": -1, "b": 1}}, "not defined for"),
        ({"kind": "duration", "add": 1, "after": 9, "before": 2}, "must be earlier"),
        ({"kind": "cancellation", "probability": 20}, "probability: must be at most 1, not 20"),
        ({"kind": "outage", "duration": 5}, "give either `every`"),
        (
            {"kind": "outage", "every": 0, "duration": 5},
            "every: the mean time between outages must be above 0",
        ),
        ({"kind": "outage", "every": 0.01, "duration": 0.01}, "check the unit"),
        ({"kind": "outage", "at": dt.date(2009, 1, 7), "duration": 5}, "long after the plan ends"),
    ],
)
def test_a_faulty_disruption_is_named(disruption, message):
    with pytest.raises(InputError, match=message):
        trial(TWO_DAYS, disruption).prepare()
