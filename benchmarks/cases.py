"""The studies that the benchmarks time. They read the public data in ../shared/data."""

from __future__ import annotations

from pathlib import Path
from typing import Any

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
CV = 0.3

_LOGNORMAL = {"kind": "duration", "factor": {"distribution": "lognormal", "mean": 1, "cv": CV}}


def job_shop(**instance: Any) -> dict[str, Any]:
    """ta51, or the given instance, with lognormal durations."""
    return {
        "problem": {"kind": "shop", **(instance or {"path": str(DATA / "jobshop/ta51.txt")})},
        "plans": [{"solver": "dispatch", "rule": "mwkr"}],
        "disruptions": [_LOGNORMAL],
        "objectives": ["makespan"],
    }


def frontier_week() -> dict[str, Any]:
    """Frontier's 7-13 January 2008 as flown, with delays from all of January."""
    records = str(DATA / "airline/bts-2008/F9_2008-01.csv.gz")
    return {
        "problem": {"kind": "aircraft-rotations", "path": records, "first_day": "2008-01-07", "days": 7},
        "disruptions": [{"kind": "flight-delays"}],
        "objectives": ["total-delay", "propagated-delay", "on-time"],
    }
