"""What a run folder records about its inputs."""

from __future__ import annotations

import datetime as dt
import platform
from collections.abc import Mapping
from importlib import metadata
from typing import Any

from stressplan.scenarios.fingerprint import Fingerprint
from stressplan.scenarios.folder import FORMAT_VERSION, file_names
from stressplan.scenarios.spec import Study

_LIBRARIES = ("stressplan", "numba", "numpy", "ortools", "pandas", "pyarrow", "scipy", "simpy")
_DIGITS_OF_A_DETAIL = 12


def manifest_of(study: Study, fingerprint: Fingerprint, scenario: Mapping[str, Any]) -> dict[str, Any]:
    plugins = [entry.dist for entry in metadata.entry_points(group="stressplan") if entry.dist]
    return {
        "format_version": FORMAT_VERSION,
        "written": dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
        "seed": study.spec.seed,
        "scenario": scenario,
        "inputs": fingerprint.files,
        "fingerprint": fingerprint.parts,
        "details": {
            part: {key: digest[:_DIGITS_OF_A_DETAIL] for key, digest in details.items()}
            for part, details in fingerprint.details.items()
        },
        "objectives": [objective.label for objective in study.objectives],
        "plans": file_names([plan.name for plan in study.plans]),
        "versions": {
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in _LIBRARIES},
            **{plugin.name: plugin.version for plugin in plugins},
        },
    }
