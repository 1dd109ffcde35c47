"""Small days on a straight road, whose times can be worked out by hand."""

import attrs
import numpy as np
from homecare.support import HOST, build

from stressplan.core import Disruption, Objective, Problem, Recovery, Setting
from stressplan.plugins.homecare.model import Caregiver, Day, Place, Rota, Stop
from stressplan.simulation import Trial

ROAD = {"office": 0, "a": 10, "b": 20, "c": 30, "d": 40}


def carer(name, *skills, until=480):
    return Caregiver(name, frozenset(skills), "office", "office", 0, until)


def on_the_road(caregivers, visits, routes, pairs=(), kind="home-care-routing", **more):
    """`routes` has each caregiver's starts by visit."""
    at = np.array(list(ROAD.values()), dtype=float)
    day = Day(
        tuple(map(Place, ROAD)), abs(at[:, None] - at), tuple(caregivers), tuple(visits), tuple(pairs), **more
    )
    rota = Rota({name: tuple(Stop(*stop) for stop in stops.items()) for name, stops in routes.items()})
    problem = HOST.find(Problem, kind)()
    assert not list(problem.check(day, rota))
    return Setting(problem, day, rota)


def trial_of(setting, *disruptions, recovery="right-shift", seed=1):
    problem = setting.problem
    aims = [build(Objective, problem, problem.default_objectives[0])]
    return Trial(
        setting,
        [each if isinstance(each, Disruption) else build(Disruption, problem, each) for each in disruptions],
        build(Recovery, problem, recovery).prepare(HOST, problem, setting.instance, aims),
        seed=seed,
    )


def value(outcome, objective):
    return build(Objective, outcome.setting.problem, objective).replayed(outcome)


@attrs.frozen
class Step:
    activity: object
    start: float
    end: float


def steps_of(outcome):
    """What each caregiver really did, in order."""
    went = zip(outcome.network.ids, outcome.start, outcome.end, outcome.dropped, strict=True)
    added = ((each.activity.id, *each[1:]) for each in outcome.added)
    times = {name: (start, end) for name, start, end, dropped in (*went, *added) if not dropped}
    network = (outcome.revised or outcome.setting).network
    steps = {
        each.id: [
            Step(network.activities[network.index[name]], *times.pop(name))
            for name in each.sequence
            if name in times
        ]
        for each in network.resources
    }
    assert not times, "done by nobody"
    return steps


def visits_of(outcome):
    """Each visit made, with its caregiver, start and end."""
    return {
        step.activity.id: (caregiver, step.start, step.end)
        for caregiver, steps in steps_of(outcome).items()
        for step in steps
        if "visit" in step.activity.tags
    }
