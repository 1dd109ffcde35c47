"""What a run folder records about its inputs."""

from __future__ import annotations

import datetime as dt
import platform
from collections.abc import Mapping
from importlib import metadata
from typing import Any

import attrs

from stressplan.core import Component, Source
from stressplan.core.options import default_of
from stressplan.scenarios.fingerprint import Fingerprint
from stressplan.scenarios.folder import FORMAT_VERSION, file_names
from stressplan.scenarios.spec import Study

_LIBRARIES = ("stressplan", "numba", "numpy", "ortools", "pandas", "pyarrow", "scipy", "simpy")
_MOST_ITEMS_DESCRIBED = 8


def manifest_of(study: Study, fingerprint: Fingerprint, scenario: Mapping[str, Any]) -> dict[str, Any]:
    plugins = [entry.dist for entry in metadata.entry_points(group="stressplan") if entry.dist]
    return {
        "format_version": FORMAT_VERSION,
        "written": dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
        "seed": study.spec.seed,
        "scenario": scenario,
        "inputs": fingerprint.files,
        "fingerprint": fingerprint.parts,
        "objectives": [objective.label for objective in study.objectives],
        "plans": file_names([plan.name for plan in study.plans]),
        "versions": {
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in _LIBRARIES},
            **{plugin.name: plugin.version for plugin in plugins},
        },
    }


def described(value: Any) -> str:
    """A component with the options that differ from their defaults, for a person to read."""
    if isinstance(value, Source):
        return value.path.name
    if attrs.has(type(value)):
        options = ", ".join(
            f"{field.name} = {described(getattr(value, field.name))}"
            for field in attrs.fields(type(value))
            if field.init and (getattr(value, field.name) == default_of(field)) is not True
        )
        kind = value.kind if isinstance(value, Component) else ""
        return f"{kind}({options})" if options else kind
    if isinstance(value, tuple | list):
        if len(value) > _MOST_ITEMS_DESCRIBED:
            return f"{len(value)} values"
        return described(value[0]) if len(value) == 1 else f"[{', '.join(map(described, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value)
