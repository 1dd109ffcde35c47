"""Network interdiction: `duality` against the paper's program, and on road networks against the busiest arcs.

Run it as `python benchmarks/interdiction.py [paper] [roads]`. The two parts take about 9 and 6 minutes.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from cases import DATA

# Example 2 of Moll et al. (2017): its arcs, and its costs and rewards for 12 steps. The last cost of each arc
# shows its transit time. The capacities and the demand are only in a figure, so these are ours.
COSTS = {
    "AB": [1, 2, 1, 2, 1, 2, 1, 2, 1, 2],
    "AC": [1, 1, 1, 1, 1, 1, 2, 2, 2, 2],
    "AD": [4, 4, 4, 4, 4, 4, 4, 4],
    "BD": [3, 4, 3, 4, 3, 4, 3, 4, 3],
    "BE": [1, 1, 1, 1, 1, 1, 1, 1, 1, 1],
    "CE": [2, 2, 2, 2, 2, 2, 2, 2, 2, 2],
    "CF": [2, 2, 2, 3, 3, 3, 3, 2, 2],
    "DF": [4, 4, 4, 4, 5, 5, 5, 5],
    "EF": [1, 1, 1, 2, 2, 2, 1, 1, 1, 1],
}
REWARDS = [15, 15, 15, 15, 14, 14, 13, 13, 12, 12, 11, 11]
CAPACITIES = [[5, 4, 3, 2, 3, 2, 3, 4, 5], [3, 6, 2, 4, 5, 3, 2, 3, 6], [4, 4, 4, 4, 4, 4, 4, 4, 4]]
DEMAND, SECONDS_FOR_THE_PAPER = 10, 180

SIOUX_FALLS, ANAHEIM = "SiouxFalls/SiouxFalls_net.tntp", "Anaheim/Anaheim_net.tntp"
ROADS: list[tuple[str, dict[str, Any], int]] = [
    (SIOUX_FALLS, {}, 60),
    (SIOUX_FALLS, {"blockade_share": 0.5}, 60),
    (SIOUX_FALLS, {"sources": [10]}, 60),
    (SIOUX_FALLS, {"sources": [1, 2], "sinks": [10, 13, 20]}, 60),
    (SIOUX_FALLS, {"demand_factor": 0.2}, 60),
    (ANAHEIM, {}, 120),
    (ANAHEIM, {"sources": [4]}, 120),
]


def papers_network(capacities: list[int]) -> dict[str, Any]:
    steps = len(REWARDS)
    arcs = [
        {
            "from": name[0],
            "to": name[1],
            "transit": steps - len(costs),
            "capacity": capacity,
            "cost": [*costs, *[0] * (steps - len(costs))],
        }
        for (name, costs), capacity in zip(COSTS.items(), capacities, strict=True)
    ]
    sinks = {"F": {"demand": DEMAND, "reward": REWARDS}}
    return {"horizon": steps, "budget_fraction": 0.1, "sources": ["A"], "sinks": sinks, "arcs": arcs}


def solved(path: Path, solver: str, seconds: float, **keys: Any) -> dict[str, Any]:
    """In a process of its own, so that its seconds include what the solver imports."""
    command = [
        sys.executable,
        "-m",
        "stressplan.scenarios",
        "solve",
        path,
        "--problem=interdiction",
        "--json",
    ]
    command += [f"--solver={solver}", f"--time-limit={seconds}"]
    command += [f"--set=problem.{key}={json.dumps(value)}" for key, value in keys.items()]
    with tempfile.TemporaryFile() as output:
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=output).pid, 0)
        if status:
            sys.exit(f"{solver} failed on {path}")
        output.seek(0)
        answer = json.load(output)
    return answer | {"profit": answer["plans"][0]["objectives"]["profit"], "MB": usage.ru_maxrss / 1024}


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def paper() -> None:
    row("capacities", "duality", "seconds", "complementarity", "seconds", "times as fast")
    row(*["---"] * 6)
    for capacities in CAPACITIES:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "network.json")).write_text(json.dumps(papers_network(capacities)))
            answers = [solved(path, each, SECONDS_FOR_THE_PAPER) for each in ("duality", "complementarity")]
        cells = [
            cell for each in answers for cell in (f"{each['profit']:g}, {each['status']}", each["seconds"])
        ]
        row(capacities, *cells, f"{answers[1]['seconds'] / answers[0]['seconds']:,.0f}")


def roads() -> None:
    row("network", "options", "no attack", "busiest-arcs", "duality", "over its bound", "seconds", "MB")
    row(*["---"] * 8)
    for name, keys, seconds in ROADS:
        path = DATA / "networks/tntp" / name
        answers = [
            solved(path, each, seconds, **keys) for each in ("best-response", "busiest-arcs", "duality")
        ]
        own = answers[-1]
        profits = (f"{each['profit']:,.0f}" for each in answers)
        row(
            path.parent.name,
            keys,
            *profits,
            f"{own['profit'] / own['bound'] - 1:.2%}",
            own["seconds"],
            round(own["MB"]),
        )


if __name__ == "__main__":
    solved(DATA / "networks/tntp" / SIOUX_FALLS, "duality", 60)  # compiles, if nothing has yet
    for part in sys.argv[1:] or ("paper", "roads"):
        {"paper": paper, "roads": roads}[part]()
