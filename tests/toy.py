"""A problem whose plan is an activity network, so that tests can state networks directly."""

import attrs

from stressplan.core import (
    Activity,
    Builder,
    Disruption,
    Host,
    Network,
    Objective,
    Precedence,
    Problem,
    Recovery,
    Resource,
    Setting,
    Shifts,
    Site,
)
from stressplan.plugins import general
from stressplan.simulation import Trial

BUILDER = Builder(Host([general], installed=False))


@attrs.frozen
class Given(Problem):
    kind = "given"
    default_objectives = ("finish-time",)

    def default_solver(self, instance):
        return "none"

    def check(self, instance, plan):
        return []

    def dump_plan(self, instance, plan):
        return {}

    def load_plan(self, instance, data):
        return instance

    def network(self, instance, plan):
        return plan


def trial(network, *disruptions, recovery="right-shift", objectives=(), seed=1, start="planned"):
    return Trial(
        Setting(Given(), network, network, start),
        [each if isinstance(each, Disruption) else BUILDER.build(Disruption, each) for each in disruptions],
        BUILDER.build(Recovery, recovery),
        [BUILDER.build(Objective, each) for each in objectives],
        seed,
    )


def chain(*spans, gap=0, **activity_options):
    """Activities a, b, c... with these (start, duration) on the one machine M."""
    activities = [Activity(chr(ord("a") + at), *span, **activity_options) for at, span in enumerate(spans)]
    sequence = [each.id for each in activities]
    return Network(activities, [Resource("M", sequence, gaps=[gap] * (len(sequence) - 1))])


def random_network(rng, size=12):
    """A feasible plan on a whole-number grid, so that many events fall on one instant."""
    activities, precedences, together = [], [], []
    sequences = {f"R{number}": [] for number in range(4)}
    gaps = {name: [] for name in sequences}
    while len(activities) < size:
        earlier = list(activities)
        free = list(rng.permutation(list(sequences)))
        group, start = [], int(rng.integers(0, 4))
        for _ in range(2 if rng.random() < 0.25 else 1):
            name = f"a{len(activities) + len(group)}"
            group.append(name)
            for resource in (free.pop() for _ in range(rng.integers(0, 3))):
                if sequences[resource]:
                    gaps[resource].append(int(rng.integers(0, 3)))
                    last = next(each for each in earlier if each.id == sequences[resource][-1])
                    start = max(start, last.end + gaps[resource][-1])
                sequences[resource].append(name)
            for before in earlier:
                if rng.random() < 0.12:
                    lag, anchor = int(rng.integers(0, 3)), str(rng.choice(["end", "start"]))
                    precedences.append(
                        Precedence(before.id, name, lag, anchor=anchor, required=rng.random() < 0.3)
                    )
                    start = max(start, getattr(before, anchor) + lag)
        start += int(rng.integers(0, 3))
        for name in group:
            place, release = str(rng.choice(["P", "Q"])), int(rng.integers(0, start + 1))
            duration, pausable = int(rng.integers(0, 6)), rng.random() < 0.8
            activities.append(
                Activity(name, start, duration, place=place, release=release, pausable=pausable)
            )
        if len(group) > 1:
            together.append(group)
    resources = [Resource(name, sequence, gaps=gaps[name]) for name, sequence in sequences.items()]
    return Network(
        [activities[at] for at in rng.permutation(len(activities))], resources, precedences, together=together
    )


def with_limits(network, rng):
    """The same plan, where most activities travel and most resources have shifts that it only just keeps."""
    activities = [
        attrs.evolve(each, destination=str(rng.choice(["", "P", "Q"]))) for each in network.activities
    ]
    resources = []
    for resource in network.resources:
        riding = [name for name in resource.sequence if rng.random() < 0.2]
        rest, longest, began, rested = int(rng.integers(1, 7)), 1, 0, -1
        work = [network.activities[network.index[name]] for name in resource.sequence]
        for each in work:
            began, rested = each.start if each.start >= rested else began, each.end + rest
            longest = longest if each.id in riding else max(longest, each.end - began)
        available = int(rng.integers(0, work[0].start + 1)) if work else 0
        shifts = Shifts(longest + int(rng.integers(0, 3)), rest, riding, available=available)
        resources.append(attrs.evolve(resource, shifts=shifts if rng.random() < 0.75 else None))
    return attrs.evolve(network, activities=activities, resources=resources)


@attrs.frozen
class InboundStop(Disruption):
    """Nothing bound for the place may start for a while, from a whole time between the two given."""

    kind = "inbound-stop"
    place: str = attrs.field(kw_only=True)
    between: tuple[int, int] = attrs.field(kw_only=True)
    duration: float = attrs.field(kw_only=True)

    def sampler(self, setting):
        def stop(draws, effects):
            first, last = self.between
            start = first + draws.uniform([self.place]) * (last - first + 1) // 1
            effects.outage([Site("inbound", self.place)], start[..., None], self.duration)

        return stop


def story(outcome):
    return [(event.time, event.kind, event.subject) for event in outcome.events]
