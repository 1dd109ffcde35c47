"""What is asked of a disruption."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from stressplan.core import Disruption, Effects, Replay, Setting
from stressplan.scenarios.conformance.cases import Case, Known
from stressplan.scenarios.conformance.checks import replays
from stressplan.scenarios.conformance.compare import difference, story_of
from stressplan.scenarios.conformance.probes import Jolts, Reordered, Spy
from stressplan.scenarios.conformance.rules import Attempt, Rule, Untestable, require_same
from stressplan.scenarios.conformance.worker import require_same_in_worker
from stressplan.simulation import Trial

Tried: TypeAlias = Attempt[Disruption]

_DAYS = range(8)
_MOST_DAYS_WITHOUT_EFFECT = 50
_MOST_OTHER_PLANS = 6
_OPERATIONS: dict[str, np.ufunc] = {
    "factor": np.multiply,
    "extension": np.add,
    "hold": np.add,
    "cancelled": np.logical_or,
    "called_off": np.minimum,
    "requested": np.minimum,
}


def accept(disruption: Disruption, case: Case) -> Disruption:
    Trial(case.setting, [disruption]).prepare()
    return disruption


def changes_some_day(tried: Tried) -> None:
    calm, troubled = Trial(tried.case.setting), _trial(tried)
    days = range(_MOST_DAYS_WITHOUT_EFFECT)
    if not any(difference(story_of(calm.replay(day)), story_of(troubled.replay(day))) for day in days):
        raise Untestable(
            f"nothing happens in {len(days)} replications. Act through `effects` or `replay`, "
            "or give example options that hit more often."
        )


def keeps_no_state(tried: Tried) -> None:
    replays.require_repeatable(
        _trial(tried),
        "Draw only from `draws` or `replay.random(entity)`, and remember nothing between replications.",
    )


def draws_ignore_batch(tried: Tried) -> None:
    trial = _trial(tried)
    whole = trial.effects(_DAYS)
    for batch in ([5], [7, 2, 4]):
        part = trial.effects(batch)
        for row, number in enumerate(batch):
            require_same(
                _row(whole, number),
                _row(part, row),
                f"replication {number} differs between the batches {list(_DAYS)} and {batch}",
                "Make each row from that row's draws alone.",
            )


def draws_ignore_plan(tried: Tried) -> None:
    disruption, (first, *others) = tried.component, tried.case.plans
    others = others[:_MOST_OTHER_PLANS]
    if not disruption.problems:  # a problem's own disruption may rely on how its network is listed
        twin = Reordered(first.setting.problem, first.setting.instance, first.setting.plan)
        others.append(Known("the same plan with its network listed backwards", twin))
    if not others:
        raise Untestable("no example has two plans")
    expected = _fates(disruption, first.setting)
    for origin, setting in others:
        found = _fates(disruption, setting)
        shared = [key for key in expected if key in found]
        require_same(
            {key[0]: expected[key] for key in shared},
            {key[0]: found[key] for key in shared},
            f"{first.origin} and {origin} meet different days",
            "Key each draw by the id of what it hits, as in draws.uniform(ids) or replay.random(id), "
            "and not by a position or an order.",
        )


def draws_ignore_other_disruptions(tried: Tried) -> None:
    setting, own, other = tried.case.setting, tried.component, Jolts(cancels=True)
    # The other must see the same activities alone as it does beside one that puts work on standby.
    same_standby = type("Standby", (Disruption,), {"kind": "standby", "standby": staticmethod(own.standby)})
    alone = [Trial(setting, each).effects(_DAYS) for each in ([own], [same_standby(), other])]
    for order in ([own, other], [other, own]):
        together = Trial(setting, order).effects(_DAYS)
        for name, operation in _OPERATIONS.items():
            require_same(
                operation(*(_array(each, name) for each in alone)),
                _array(together, name),
                f"beside another disruption, effects.{name} is not what the two give alone",
                "Call the methods of `effects`, and neither read nor set its arrays.",
            )


def engines_agree(tried: Tried) -> None:
    # Slow days outlast the first horizon, beyond which each engine asks for outages in its own way.
    trial = Trial(tried.case.setting, [tried.component, Jolts(), Jolts(name="more")])
    replays.require_engines_agree(
        trial, "A longer effects.horizon must add outages, and change nothing else."
    )


def works_in_a_worker(tried: Tried) -> None:
    require_same_in_worker(replays.stories, _trial(tried))


def _trial(tried: Tried) -> Trial:
    return Trial(tried.case.setting, [tried.component])


def _array(effects: Effects, name: str) -> Any:
    values = getattr(effects, name)
    return np.full(effects.shape, _neutral(name)) if values is None else values


def _neutral(name: str) -> Any:
    identity = _OPERATIONS[name].identity
    return np.inf if identity is None else identity


def _row(effects: Effects, row: int) -> dict[str, Any]:
    withdrawn = {resource: times[row] for resource, times in effects.withdrawn.items()}
    arrays = {name: _array(effects, name)[row] for name in _OPERATIONS}
    return arrays | {"outages": _outages(effects, row), "withdrawn": withdrawn}


def _outages(effects: Effects, row: int) -> dict[str, list[tuple[float, float]]]:
    spans = defaultdict(list)
    for each in effects.outages:
        for at in np.flatnonzero(each.row == row):
            spans[each.sites[each.site[at]].name].append((each.start[at], each.end[at]))
    return {site: sorted(found) for site, found in spans.items()}


def _fates(disruption: Disruption, setting: Setting) -> dict[tuple[Any, ...], Any]:
    """What befalls each thing that is hit, keyed by its name and all that may rightly change its luck."""
    trial = Trial(setting, [disruption])
    network, effects = trial.drawn_network, trial.effects(_DAYS)
    traits = {
        each.id: (each.duration, each.place, each.day, frozenset(resources))
        for each, resources in zip(network.activities, network.resources_of, strict=True)
    }
    fates: dict[tuple[Any, ...], Any] = {}
    for resource, times in effects.withdrawn.items():
        fates[f"withdrawal of {resource}",] = times
    for name in _OPERATIONS:
        for activity, column in zip(network.ids, _array(effects, name).T, strict=True):
            if (column != _neutral(name)).any():
                fates[f"{name} of {activity}", traits[activity]] = column
    for day in _DAYS:
        # Plans differ in their horizon, so only the first outage is sure to be drawn for both.
        for site, spans in _outages(effects, day).items():
            fates[f"first outage of {site} in replication {day}",] = spans[0]
    if disruption.is_scripted():
        for (action, target), amount in _acts_from_shared_streams(disruption, setting).items():
            fates[f"{action} of {target}", traits.get(target)] = amount
    return fates


def _acts_from_shared_streams(disruption: Disruption, setting: Setting) -> dict[tuple[str, str], Any]:
    """A script's first act on each target. With a stream for each, any difference is a reaction, not luck."""
    streams: set[str] = set()
    acts: dict[tuple[str, str], Any] = {}

    def note(method: str, arguments: Sequence[Any], keywords: dict[str, Any]) -> None:
        if method == "random":
            streams.add(repr((arguments, keywords)))
        elif method == "outage":
            acts.setdefault((method, keywords.get("resource") or keywords["place"]), keywords["duration"])
        else:
            named = dict(zip(("activity", "amount"), arguments, strict=False)) | keywords
            acts.setdefault((method, named["activity"]), named["amount"])

    def watched(replay: Replay) -> Any:
        return disruption.script(Spy(replay, ("random", "extend", "delay", "outage"), note))

    Trial(setting, [Disruption.from_function(watched)()]).replay(0)
    return acts if 0 < len(streams) < len({target for _, target in acts}) else {}


def _has_sampler(disruption: type[Disruption]) -> bool:
    return disruption.sampler is not Disruption.sampler


RULES = [
    Rule(changes_some_day, required=True),
    Rule(keeps_no_state, after=[changes_some_day]),
    Rule(draws_ignore_batch, when=_has_sampler, after=[keeps_no_state]),
    Rule(draws_ignore_plan, after=[keeps_no_state]),
    Rule(draws_ignore_other_disruptions, when=_has_sampler, after=[keeps_no_state]),
    Rule(engines_agree, when=lambda each: not each.is_scripted(), after=[draws_ignore_batch]),
    Rule(works_in_a_worker, after=[keeps_no_state]),
]
