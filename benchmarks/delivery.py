"""Solves the TOPTW instances with one route and hard windows, 10 seconds each, against the best known scores.

Run it as `python benchmarks/delivery.py [--seconds 10] [--work-limit W] [--solver NAME] [INSTANCE]...`.
All 28 take up to five minutes.
"""

from __future__ import annotations

import argparse
import csv
import math
import os
import statistics

from cases import DATA

from stressplan.core import Host, Request, Solution, Solver, Source, solve
from stressplan.plugins.homecare.delivery.objectives import Score
from stressplan.plugins.homecare.delivery.problem import DeliveryProblem
from stressplan.plugins.homecare.delivery.toptw import ToptwFormat

FOLDER = DATA / "routing/toptw"
HEADER = "instance", "best known", "score", "gap", "seconds"


def best_known() -> dict[str, float]:
    with (FOLDER / "best_known_m1.csv").open(encoding="utf-8") as file:
        return {row["instance"]: float(row["best_known_score"]) for row in csv.DictReader(file)}


def solved(name: str, solver: str, seconds: float, work: float | None) -> Solution:
    problem = DeliveryProblem()
    request = Request(
        problem=problem,
        instance=problem.prepare(ToptwFormat().read(Source(FOLDER / f"{name}.txt"), problem)),
        objectives=[Score()],
        time_limit=seconds if work is None else math.inf,
        work_limit=work,
        workers=os.cpu_count() or 1,
    )
    return solve(Host().find(Solver, solver, problem.kind)(), request)


def main() -> None:
    known = best_known()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=list(known))
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--work-limit", type=float, help="in place of the time limit, and on one core")
    parser.add_argument("--solver", default="iterated-local-search")
    arguments = parser.parse_args()
    if strangers := [name for name in arguments.instances if name not in known]:
        parser.error(f"no best known score for {', '.join(strangers)}; choose from {', '.join(known)}")

    solved(arguments.instances[0], arguments.solver, 0.1, None)  # compiles, if nothing has yet
    print(f"| {' | '.join(HEADER)} |\n{'|---' * len(HEADER)}|")
    gaps = []
    for name in arguments.instances:
        solution = solved(name, arguments.solver, arguments.seconds, arguments.work_limit)
        score = solution.objectives[0]["score"] or 0.0
        gaps.append(1 - score / known[name])
        print(
            f"| {name} | {known[name]:g} | {score:g} | {gaps[-1]:.2%} | {solution.seconds:.1f} |", flush=True
        )
    reached = sum(gap <= 0 for gap in gaps)
    print(f"\nMean gap {statistics.fmean(gaps):.2%}; the best known score on {reached} of {len(gaps)}.")


if __name__ == "__main__":
    main()
