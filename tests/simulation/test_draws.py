import hashlib

import attrs
import numpy as np
import pytest
from scipy import stats
from toy import BUILDER, chain, trial

from stressplan.core import Activity, Distribution, Network, Resource
from stressplan.simulation import training_seed
from stressplan.simulation.draws import KeyedDraws

NOISE = {"kind": "duration", "add": {"distribution": "exponential", "mean": 3}}


def draws(seed=1, stream="s", replications=range(20_000)):
    return KeyedDraws(seed, stream, np.array(replications, dtype=np.int64))


def test_uniform_numbers_are_uniform_and_unrelated_across_every_key():
    base = draws().uniform(["a", "b"])
    columns = [
        *base.T,
        np.roll(base[:, 0], 1),
        draws(seed=2).uniform(["a"])[:, 0],
        draws(seed=training_seed(1)).uniform(["a"])[:, 0],
        draws(stream="t").uniform(["a"])[:, 0],
        draws().uniform(["a"], "other part")[:, 0],
    ]
    assert all(stats.kstest(column, "uniform").pvalue > 0.001 for column in columns)
    assert np.abs(np.corrcoef(columns) - np.eye(len(columns))).max() < 4 / np.sqrt(20_000)


def test_the_stream_is_fixed_so_that_stored_runs_can_be_extended():
    def digest(text):
        return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")

    def splitmix(state):
        state %= 2**64
        state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        state = (state ^ state >> 27) * 0x94D049BB133111EB % 2**64
        return state ^ state >> 31

    bits = splitmix(digest("J0.0") + splitmix(digest("(1, 's', '')") + 7 * 0x9E3779B97F4A7C15))
    assert draws(replications=[7]).uniform(["J0.0"])[0, 0] == ((bits >> 12) + 0.5) / 2**52


def test_a_draw_depends_on_neither_the_batch_nor_the_other_entities():
    alone = draws(replications=[41]).uniform(["b"])
    assert draws(replications=range(30, 90)).uniform(["c", "b", "a"])[11, 1] == alone[0, 0]


def test_all_plans_meet_the_same_days():
    def durations(order):
        activities = [Activity(name, 5 * at, 5) for at, name in enumerate(order)]
        outcome = trial(Network(activities, [Resource("M", list(order))]), NOISE).replay(3)
        return dict(zip(order, (outcome.end - outcome.start).round(9), strict=True))

    assert durations("abc") == durations("cab")


@pytest.mark.parametrize(
    "added",
    [
        {"kind": "duration", "add": {"distribution": "exponential", "mean": 1e-30}},
        {"kind": "duration", "factor": {"distribution": "lognormal", "mean": 1, "cv": 0.2}},
        {"kind": "late-start", "delay": [0, 4]},
    ],
)
def test_adding_a_disruption_changes_no_others_draws(added):
    network = chain((0, 5), (5, 5))
    before = trial(network, NOISE).effects(range(50)).extension
    for disruptions in ([added, NOISE], [NOISE, added]):
        np.testing.assert_allclose(
            trial(network, *disruptions).effects(range(50)).extension, before, atol=1e-20
        )


def test_the_same_disruption_twice_draws_twice():
    once, twice = (trial(chain((0, 5)), *[NOISE] * n).effects(range(20_000)).extension for n in (1, 2))
    assert twice.var() == pytest.approx(2 * once.var(), rel=0.1)


def test_a_name_keeps_the_days_while_a_parameter_changes():
    def added(mean):
        named = {"kind": "duration", "name": "noise", "add": {"distribution": "exponential", "mean": mean}}
        return trial(chain((0, 5)), named).effects(range(50)).extension

    np.testing.assert_allclose(added(6), 2 * added(3))


def test_a_scripts_streams_belong_to_their_entities():
    def taken(*entities):
        def script(replay):
            replay.record.update({name: replay.random(name).random() for name in entities})

        return trial(chain((0, 5)), script).replay(2).record

    assert taken("x", "y") == taken("y", "x")
    assert taken("x")["x"] != taken("y")["y"]


@pytest.mark.parametrize(
    "frozen",
    [
        stats.lognorm(1.5),
        stats.gamma(0.2),
        stats.cauchy(),
        stats.triang(0.3),
        stats.poisson(4),
        stats.randint(0, 4096),
    ],
    ids=lambda frozen: frozen.dist.name,
)
def test_tabulated_draws_are_the_true_quantiles(frozen):
    keyed = draws()
    truth = frozen.ppf(keyed.uniform(["a", "b"]))
    spread = frozen.ppf(0.75) - frozen.ppf(0.25)
    drawn = keyed.sample(BUILDER.build(Distribution, frozen), ["a", "b"])
    np.testing.assert_allclose(drawn, truth, rtol=3e-7, atol=3e-7 * spread)


def test_a_plugins_own_distribution_keeps_the_compiled_engine():
    @attrs.frozen
    class Root(Distribution):
        kind = "root"

        def quantile(self, probability):
            return np.sqrt(probability)

    own = trial(chain((0, 0)), {"kind": "duration", "add": Root()})
    assert not own.needs_simpy()
    assert own.outcomes(range(100_000)).end.mean() == pytest.approx(2 / 3, abs=0.003)
