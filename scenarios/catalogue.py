"""What a host offers, as plain data: the one source of `stressplan list` and of the reference docs."""

from __future__ import annotations

import inspect
from pathlib import Path
from typing import Any

import attrs

from stressplan.core import Component, Host, Source
from stressplan.core.host import ROLES
from stressplan.core.options import option_help


def catalogue(host: Host) -> dict[str, list[dict[str, Any]]]:
    entries = {
        name: [
            _component(each.component, each.plugin)
            for each in host.registrations
            if issubclass(each.component, role)
        ]
        for name, role in ROLES.items()
    }
    return entries | {"scenarios": [_scenario(name, *each) for name, each in host.scenarios.items()]}


def options_of(cls: type, prefix: str = "") -> list[dict[str, str]]:
    return [attrs.asdict(each) | {"name": prefix + each.name} for each in option_help(cls)]


def _component(component: type[Component], plugin: str) -> dict[str, Any]:
    generator = getattr(component, "generator", None)
    return {
        "name": component.kind,
        "plugin": plugin,
        "problems": list(component.problems),
        "summary": component.summary(),
        "help": inspect.cleandoc(vars(component).get("__doc__") or ""),
        "options": options_of(component) + (options_of(generator, "generate.") if generator else []),
    }


def _scenario(name: str, path: Path, plugin: str) -> dict[str, Any]:
    source = Source(path)
    keys = source.read_toml()
    return {
        "name": name,
        "plugin": plugin,
        "problems": [keys.get("problem", {}).get("kind", "")],
        "summary": keys.get("description", ""),
        "help": source.read_text().strip(),
        "options": [],
    }
