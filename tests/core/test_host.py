import datetime as dt
from importlib import metadata
from typing import Literal

import attrs
import pytest

from stressplan.core import (
    Builder,
    Host,
    InputError,
    Moment,
    Objective,
    PluginError,
    Problem,
    Solver,
    Source,
    hookimpl,
    option,
    parse,
)


def offering(*objectives):
    class Plugin:
        @hookimpl
        def stressplan_objectives(self):
            return objectives

    return Plugin()


def idle_time(outcome):
    """Time between tasks."""
    return 0


def test_built_ins_come_through_entry_points_alone():
    assert Host().find(Problem, "shop").kind == "shop"
    assert Host(installed=False).registrations == []


def test_a_plain_function_is_an_objective_and_hosts_share_nothing():
    host = Host([offering(idle_time)])
    assert host.find(Objective, "idle-time", "shop").summary() == "Time between tasks."
    with pytest.raises(InputError, match="unknown objective 'idle-time'"):
        Host().find(Objective, "idle-time")


def test_a_problems_own_component_hides_a_general_one_for_that_problem_only():
    class Mine(Objective):
        kind, problems = "on-time", ("shop",)

    host = Host([offering(Mine)])
    assert host.find(Objective, "on-time", "shop") is Mine
    assert host.find(Objective, "on-time", "aircraft-rotations") is not Mine


def test_a_faulty_plugin_adds_nothing():
    class Taken(Objective):
        kind = "total-delay"

    class Unfinished(Solver):
        kind = "unfinished"

    class Solvers:
        @hookimpl
        def stressplan_solvers(self):
            return [Unfinished]

    class Misspelt:
        @hookimpl
        def stressplan_objectivs(self):
            return []

    host = Host()
    before = list(host.registrations)
    for plugin, message in [
        (offering(idle_time, Taken), "objective 'total-delay' is taken by 'general'"),
        (offering("makespan"), "is not a subclass of Objective"),
        (Solvers(), "Unfinished must define solve"),
        (Misspelt(), "stressplan_objectivs"),
    ]:
        with pytest.raises(PluginError, match=message):
            host.register(plugin)
    assert host.registrations == before
    host.register(offering(idle_time))
    assert len(host.registrations) == len(before) + 1


def test_a_broken_installed_plugin_is_named_and_the_rest_work(monkeypatch, tmp_path):
    (tmp_path / "explodes.py").write_text("raise RuntimeError('boom')")
    (tmp_path / "namesake.py").write_text(
        "from stressplan.core import hookimpl\n"
        "def mine(outcome): return 0\n"
        "@hookimpl\ndef stressplan_objectives(): return [mine]\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    entries = [
        metadata.EntryPoint("aaa", "explodes", "stressplan"),
        metadata.EntryPoint("shop", "namesake", "stressplan"),
    ]
    entries += metadata.entry_points(group="stressplan")
    monkeypatch.setattr(metadata, "entry_points", lambda group: entries)
    host = Host()
    assert host.faults == {"aaa": "importing explodes failed: RuntimeError: boom"}
    assert host.find(Problem, "shop")
    assert host.find(Objective, "mine")
    with pytest.raises(InputError, match="broken plugins: aaa"):
        host.find(Problem, "explosive")


@attrs.frozen
class Options:
    count: int = option("How many.", least=1)
    mode: Literal["fast", "exact"] = option("How.", default="fast")
    bases: tuple[str, ...] = option("Where.", default=())
    at: Moment | None = option("When.", default=None)
    history: Source | None = option("From what.", default=None)


def test_options_are_built_by_their_types(tmp_path):
    given = {"count": 2.0, "bases": "DEN", "at": "6:30", "history": {"path": "a.csv", "decimal": ","}}
    expected = Options(
        count=2, bases=("DEN",), at=dt.time(6, 30), history=Source(tmp_path / "a.csv", decimal=",")
    )
    assert Builder(folder=tmp_path).build(Options, given) == expected


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "the key 'count' is missing. How many."),
        ({"count": 0}, "count: must be at least 1, not 0"),
        ({"count": "2"}, "count: expected a whole number, not '2'"),
        ({"count": 10**400}, "count: the number is too large"),
        ({"count": float("inf")}, "count: expected a finite number"),
        ({"count": 1, "mode": "exakt"}, "mode: unknown value 'exakt'; did you mean 'exact'?"),
        ({"count": 1, "bases": ["DEN", 4.5]}, "bases.1: expected text, not 4.5"),
        ({"count": 1, "at": "noon"}, "at: expected a number or a date and time"),
        ({"count": 1, "history": {"path": "a", "encodng": "x"}}, "history.encodng: unknown key 'encodng'"),
    ],
)
def test_nothing_is_coerced_silently(given, message):
    with pytest.raises(InputError) as raised:
        Builder().build(Options, given)
    assert str(raised.value).startswith(message)


def test_stored_data_may_carry_further_keys():
    assert parse(Options, {"count": 1, "note": "free"}) == Options(count=1)
