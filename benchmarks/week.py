"""Plans generated home care weeks with each solver in turn, each in a process of its own.

Run it as `python benchmarks/week.py [--caregivers N...] [--solvers NAME...]`; `--help` has the other choices.
The defaults take about half an hour.
"""

from __future__ import annotations

import argparse
import itertools
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from stressplan.plugins.homecare.week.formats.document import WeekJson
from stressplan.plugins.homecare.week.generate import WeekGenerator, generate_week

HEADER = ("week", "tasks", "solver", "cost", "missed visits", "bound", "over its bound", "seconds", "MB")
BAD_INPUT = 2


def cells(generator: WeekGenerator, solver: str, seconds: float) -> list[str]:
    week = generate_week(generator)
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        path = Path(folder, "week.json")
        WeekJson().write(week, path)
        command = [sys.executable, "-m", "stressplan.scenarios", "solve", path, "--problem=home-care-week"]
        process = subprocess.Popen(
            [*command, f"--solver={solver}", f"--time-limit={seconds}", "--json"], stdout=output
        )
        _, status, usage = os.wait4(process.pid, 0)
        if code := os.waitstatus_to_exitcode(status):
            return [str(len(week.tasks)), solver, "refused" if code == BAD_INPUT else "failed", *[""] * 5]
        output.seek(0)
        answer = json.load(output)
    [best], bound = answer["plans"], answer["bound"]
    cost = best["objectives"]["cost"]
    return [
        str(len(week.tasks)),
        solver,
        f"{cost:,.0f}",
        str(sum(task.frequency for task in week.tasks) - len(best["plan"]["visits"])),
        "none" if bound is None else f"{bound:,.0f}",
        f"{cost / bound - 1:.2%}" if bound and bound > 0 else "",
        f"{answer['seconds']:.0f}",
        f"{usage.ru_maxrss / 1024:,.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--caregivers", nargs="+", type=int, default=[5, 25])
    parser.add_argument("--staffing", nargs="+", choices=["A", "B"], default=["A", "B"])
    parser.add_argument("--lengths", nargs="+", default=["long", "medium", "short"])
    parser.add_argument("--skill-levels", nargs="+", type=float, default=[0.7])
    parser.add_argument("--areas", nargs="+", type=int, default=[1, 3])
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument("--solvers", nargs="+", default=["lagrangian", "ilp"])
    parser.add_argument("--seconds", type=float, default=60)
    given = parser.parse_args()

    cells(WeekGenerator(caregivers=1), "lagrangian", 1)  # compiles, if nothing has yet
    print(f"| {' | '.join(HEADER)} |\n{'|---' * len(HEADER)}|")
    sizes = given.caregivers, given.staffing, given.lengths, given.skill_levels, given.areas, given.seeds
    for caregivers, staffing, length, level, areas, seed in itertools.product(*sizes):
        generator = WeekGenerator(
            caregivers=caregivers, staffing=staffing, length=length, skill_level=level, areas=areas, seed=seed
        )
        name = f"{caregivers} caregivers, {staffing}, {length}, skill {level:g}, areas {areas}, seed {seed}"
        for solver in given.solvers:
            print(f"| {' | '.join([name, *cells(generator, solver, given.seconds)])} |", flush=True)


if __name__ == "__main__":
    main()
