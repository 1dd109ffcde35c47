"""The peers: the two studies as one would write them directly in SimPy, with a process per resource."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Generator
from typing import Any

import simpy
from cases import CV

from stressplan.simulation import Trial

Model = Callable[[int], list[float]]
Process = Generator[simpy.Event, Any, None]


def job_shop(trial: Trial) -> Model:
    network = trial.setting.network
    job_predecessor = {each.after: each.before for each in network.precedences}
    planned = {each.id: (each.start, each.duration) for each in network.activities}
    sigma = math.sqrt(math.log1p(CV**2))

    def replicate(seed: int) -> list[float]:
        env, rng = simpy.Environment(), random.Random(seed)
        done = {task: env.event() for task in planned}

        def machine(tasks: tuple[str, ...]) -> Process:
            for task in tasks:
                start, duration = planned[task]
                if task in job_predecessor:
                    yield done[job_predecessor[task]]
                if env.now < start:
                    yield env.timeout(start - env.now)
                yield env.timeout(duration * rng.lognormvariate(-(sigma**2) / 2, sigma))
                done[task].succeed()

        for resource in network.resources:
            env.process(machine(resource.sequence))
        env.run()
        return [env.now]

    return replicate


def flight_week(trial: Trial) -> Model:
    network = trial.setting.network
    # The peer is handed the delay model's finished tables, so it too pays only for its draws.
    tables = trial.disruptions[0].sampler(trial.setting).tables  # type: ignore[union-attr]
    delays = tables.delays.tolist()
    flights = {
        each.id: (each.start, each.duration, int(day), delays[slot])
        for each, day, slot in zip(network.activities, tables.day, tables.slot, strict=True)
    }

    def replicate(seed: int) -> list[float]:
        env, rng = simpy.Environment(), random.Random(seed)
        history_day = [rng.randrange(len(delays[0])) for _ in range(7)]
        lateness, waits = [], []

        def aircraft(rotation: tuple[str, ...], turns: list[float]) -> Process:
            for flight, turn in zip(rotation, turns, strict=True):
                departure, block, day, history = flights[flight]
                at_gate, en_route = rng.choice(history[history_day[day]])
                waits.append(max(env.now - departure, 0))
                yield env.timeout(max(departure - env.now, 0) + max(at_gate, 0))
                yield env.timeout(max(block + en_route, block / 2))
                lateness.append(env.now - departure - block)
                yield env.timeout(turn)

        for resource in network.resources:
            if resource.sequence:
                env.process(aircraft(resource.sequence, [*resource.gaps, 0]))
        env.run()
        on_time = sum(late < 15 for late in lateness) / len(lateness)
        return [sum(late for late in lateness if late > 0), sum(waits), on_time]

    return replicate
