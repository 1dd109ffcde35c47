"""Solves crew pairing instances with both solvers in turn, each in a process of its own with 60 seconds.

Run it as `python benchmarks/crews.py [INSTANCE]...`. All of them take about a quarter of an hour.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from typing import Any

from cases import DATA

SECONDS = 60
HEADER = (
    "instance",
    "flights",
    "covered",
    "planned-cost",
    "over its bound",
    "seconds",
    "MB",
    "set-partitioning",
)


def week(carrier: str, *bases: str) -> list[str]:
    keys = ("first_day=2008-01-07", "days=7", f"bases={json.dumps(bases)}")
    return [
        str(DATA / f"airline/bts-2008/{carrier}_2008-01.csv.gz"),
        *(f"--set=problem.{key}" for key in keys),
    ]


INSTANCES = {
    "Frontier": week("F9", "DEN"),
    "Alaska": week("AS", "SEA", "ANC", "LAX", "PDX"),
    **{f"GERAD-{number}": [str(DATA / f"airline/gerad/instance{number}")] for number in (1, 2, 3)},
    "JetBlue": week("B6", "JFK", "BOS", "FLL", "LGB"),
    "Northwest": week("NW", "MSP", "DTW", "MEM"),
}


def solved(instance: list[str], solver: str, seconds: float) -> tuple[dict[str, Any], float]:
    """The answer, and the peak memory in MB."""
    command = [sys.executable, "-m", "stressplan.scenarios", "solve", *instance, "--problem=crew-pairing"]
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(
            [*command, f"--solver={solver}", f"--time-limit={seconds}", "--json"], stdout=output
        )
        peak = os.wait4(process.pid, 0)[2].ru_maxrss / 1024
        output.seek(0)
        return json.load(output), peak


def row(name: str) -> list[str]:
    answer, peak = solved(INSTANCES[name], "column-generation", SECONDS)
    [best] = answer["plans"]
    cost, plan = best["objectives"]["planned-cost"], best["plan"]
    covered = sum(not leg["deadhead"] for each in plan["pairings"] for duty in each["duties"] for leg in duty)
    flights = covered + len(plan["uncovered"])
    peer = solved(INSTANCES[name], "set-partitioning", SECONDS)[0]["plans"]
    return [
        name,
        f"{flights:,}",
        f"{covered / flights:.1%}",
        f"{cost:,.0f}",
        f"{cost / answer['bound'] - 1:.2%}",
        f"{answer['seconds']:.0f}",
        f"{peak:,.0f}",
        f"{peer[0]['objectives']['planned-cost'] / cost - 1:+.1%}" if peer else "no plan",
    ]


if __name__ == "__main__":
    solved(INSTANCES["Frontier"], "column-generation", 1)  # compiles, if nothing has yet
    print(f"| {' | '.join(HEADER)} |\n{'|---' * len(HEADER)}|")
    for each in sys.argv[1:] or INSTANCES:
        print(f"| {' | '.join(row(each))} |", flush=True)
