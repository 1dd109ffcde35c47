"""Backtests the delay model on each carrier's 2008 records, with one setting for all.

Run it as `python benchmarks/backtest.py [CARRIER]...`. The first table is the default backtest. The second
gives coverage and the error in points on time under other options.
"""

from __future__ import annotations

import itertools
import sys
import time
from collections.abc import Iterable
from pathlib import Path

from stressplan.scenarios.fitting import backtest

RECORDS = Path(__file__).resolve().parents[2] / "shared" / "data" / "airline" / "bts-2008"
CARRIERS = ("F9", "AS", "B6", "HA", "AQ", "NW", "WN")
HEADER = (
    *("carrier", "days held out", "coverage", "on time, simulated", "recorded", "on the fitted days"),
    *("chance margin, points", "minutes late, simulated", "recorded", "on the fitted days", "seconds"),
)
SIDES = ("simulated", "actual", "fitted")
VARIANTS = {
    "held_out=odd": {"held_out": "odd"},
    "held_out=both": {"held_out": "both"},
    "calibrate=false": {"calibrate": False},
}


def records_of(carrier: str) -> list[Path]:
    return sorted(RECORDS.glob(f"{carrier}_2008-0[123].csv.gz")) or sys.exit(f"{RECORDS} lacks {carrier}")


def default_row(carrier: str) -> list[str]:
    began = time.perf_counter()
    found = backtest(records_of(carrier)).document
    [only] = found["rounds"]
    return [
        carrier,
        str(found["days"]),
        f"{found['coverage']:.0%}",
        *(f"{only['on_time'][side]:.1%}" for side in SIDES),
        f"{100 * found['on_time_margin']:.1f}",
        *(f"{only['mean_delay'][side]:.1f}" for side in SIDES),
        f"{time.perf_counter() - began:.0f}",
    ]


def variants_row(carrier: str) -> list[str]:
    cells = [carrier]
    for options in VARIANTS.values():
        found = backtest(records_of(carrier), **options).document
        error = found["on_time"]["simulated"] - found["on_time"]["actual"]
        cells.append(f"{found['coverage']:.0%}, {100 * error:+.1f}")
    return cells


def show(header: tuple[str, ...], rows: Iterable[list[str]]) -> None:
    for cells in itertools.chain([header, ["---"] * len(header)], rows):
        print(f"| {' | '.join(cells)} |", flush=True)
    print()


if __name__ == "__main__":
    carriers = sys.argv[1:] or CARRIERS
    show(HEADER, map(default_row, carriers))
    show(("carrier", *VARIANTS), map(variants_row, carriers))
