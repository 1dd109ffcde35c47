"""Home care routing against the best known costs, with OR-Tools' routing solver beside it for the same time.

Run it as `python benchmarks/routing.py [SET]...`. Each solver has one core. All sets take about 25 minutes.
"""

from __future__ import annotations

import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from cases import DATA

from stressplan.core import Builder, Host, Request, solve
from stressplan.core.loading import ProblemInput
from stressplan.plugins.homecare.routing.objectives import Cost, planned_cost
from stressplan.plugins.homecare.routing.ruin_recreate import RuinRecreate

FOLDER = DATA / "homecare" / "hhcrsp"
SECONDS = {"10": 5, "25": 10, "50": 30, "75": 30, "100": 30, "200": 120, "300": 120, "Italian": 120}


def files_of(name: str) -> list[Path]:
    """The first three of a set."""
    italian = (f"Italian/instance_00{number}-*" for number in range(3))
    mankowska = (f"mankowska/*_{name}_{number}.json*" for number in range(1, 4))
    return [next((FOLDER / "instances").glob(each)) for each in (italian if name == "Italian" else mankowska)]


def best_known(path: Path) -> float:
    tables = "".join(each.read_text() for each in (FOLDER / "solutions").glob("*_best.md"))
    rows = ([cell.strip() for cell in line.split("|")] for line in tables.splitlines())
    return next(float(row[5]) for row in rows if path.name.removesuffix(".gz") in row[:2])


def loaded(path: Path) -> tuple[Any, Any]:
    host = Host()
    given = ProblemInput.build(Builder(host), {"kind": "home-care-routing", "path": path})
    return given.problem, given.load(host)


def own_cost(path: Path, seconds: float) -> float:
    problem, day = loaded(path)
    request = Request(problem=problem, instance=day, objectives=[Cost()], time_limit=seconds)
    return planned_cost(day, solve(RuinRecreate(), request).plans[0])


def peer_cost(path: Path, seconds: float) -> float | None:
    from routing_peer import routed

    problem, day = loaded(path)
    rota = routed(day, seconds)
    return None if rota is None or any(problem.check(day, rota)) else planned_cost(day, rota)


def shown(gaps: list[float | None]) -> str:
    found = [round(each, 5) + 0.0 for each in gaps if each is not None]
    each = ", ".join("no plan" if gap is None else f"{round(gap, 5) + 0.0:+.2%}" for gap in gaps)
    return f"{statistics.mean(found):+.2%} ({each})" if found else "no plan"


if __name__ == "__main__":
    own_cost(files_of("10")[0], 0.1)  # compiles, if nothing has yet
    print("| set | seconds | ruin-recreate | OR-Tools |\n|---|---|---|---|")
    with ProcessPoolExecutor(1) as pool:
        for name in sys.argv[1:] or SECONDS:
            own: list[float | None] = []
            peers: list[float | None] = []
            for path in files_of(name):
                peer, best = pool.submit(peer_cost, path, SECONDS[name]), best_known(path)
                own.append(own_cost(path, SECONDS[name]) / best - 1)
                peers.append(None if (cost := peer.result()) is None else cost / best - 1)
            print(f"| {name} | {SECONDS[name]} | {shown(own)} | {shown(peers)} |", flush=True)
