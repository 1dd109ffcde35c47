"""Both engines against plain SimPy, on one core with draws and objectives included.

The three take turns, and each ratio is the median over the rounds. Their means must agree.
"""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable
from typing import Any

import cases
import numpy as np
import plain_simpy

from stressplan.scenarios import Scenario
from stressplan.scenarios.scenario import Prepared
from stressplan.simulation import Trial
from stressplan.simulation.chunks import Job

ROUNDS = 9
SLOW_COUNT, FAST_COUNT = 60, 40_000


def compare(name: str, keys: dict[str, Any], peer_of: Callable[[Trial], plain_simpy.Model]) -> None:
    _, trial = Prepared(Scenario(**keys)).trial("", None)
    peer, simpy, compiled = peer_of(trial), Job(trial, "simpy"), Job(trial, "compiled")
    contestants: dict[str, tuple[int, Callable[[range], Any]]] = {
        "plain SimPy": (SLOW_COUNT, lambda days: [peer(day) for day in days]),
        "SimPy engine": (SLOW_COUNT, lambda days: simpy.replay(days).values),
        "compiled engine": (FAST_COUNT, lambda days: compiled.replay(days).values),
    }
    seconds: dict[str, list[float]] = {who: [] for who in contestants}
    values: dict[str, list[Any]] = {who: [] for who in contestants}
    for _, replay in contestants.values():
        replay(range(2))
    for turn in range(ROUNDS):
        for who, (count, replay) in contestants.items():
            began = time.perf_counter()
            values[who].extend(replay(range(turn * count, (turn + 1) * count)))
            seconds[who].append((time.perf_counter() - began) / count)

    truth = np.mean(values["compiled engine"], axis=0)
    activities = len(trial.setting.network.ids)
    print(f"{name}: {activities:,} activities")
    for who in contestants:
        sample = np.array(values[who])
        if (abs(sample.mean(axis=0) - truth) > 4 * sample.std(axis=0) / np.sqrt(len(sample))).any():
            raise SystemExit(f"{who} simulates something else: means {sample.mean(axis=0)} against {truth}")
        speed = statistics.median(a / b for a, b in zip(seconds["plain SimPy"], seconds[who], strict=True))
        each = statistics.median(seconds[who]) / activities * 1e9
        ratio = f"{speed:,.0f} times as fast" if speed > 10 else f"{1 / speed:.2f} times the time"
        print(f"  {who:<16} {each:>8,.1f} ns per activity   {ratio}")


if __name__ == "__main__":
    compare("ta51", cases.job_shop(), plain_simpy.job_shop)
    compare("Frontier week", cases.frontier_week(), plain_simpy.flight_week)
