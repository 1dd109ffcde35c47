"""How the `run` command scales with workers, replications and activities, and its peak memory.

Each study runs in a fresh process. Times are its `seconds.replay`, which includes starting workers and
storing chunks; each figure is the median of three rounds. Needs Linux or macOS.
"""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import tempfile
from typing import Any, NamedTuple

import cases

ROUNDS = 3
_RUN = """
import json, sys
from stressplan.scenarios import Scenario
print(Scenario(**json.loads(sys.argv[1])).run(sys.argv[2]).document["seconds"]["replay"])
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost(keys: dict[str, Any], replications: int, workers: int = 1, **more: Any) -> Cost:
    scenario = json.dumps({**keys, "replications": replications, "workers": workers, **more})
    with tempfile.TemporaryDirectory() as folder:
        process = subprocess.Popen([sys.executable, "-c", _RUN, scenario, folder], stdout=subprocess.PIPE)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit("a study failed")
        return Cost(
            float(process.communicate()[0]), usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        )


def report(what: str, one: tuple[Any, ...], other: tuple[Any, ...]) -> list[Cost]:
    pairs = [(cost(*one), cost(*other)) for _ in range(ROUNDS)]
    ratio = statistics.median(a.seconds / b.seconds for a, b in pairs)
    seconds = [statistics.median(pair[side].seconds for pair in pairs) for side in (0, 1)]
    print(f"{what}: {ratio:.2f} ({seconds[0]:.1f} s against {seconds[1]:.1f} s)", flush=True)
    return [first for first, _ in pairs]


if __name__ == "__main__":
    ta51, frontier = cases.job_shop(), cases.frontier_week()
    small, large = (cases.job_shop(generate={"jobs": jobs, "machines": 15}) for jobs in (50, 500))
    cost(ta51, 1000), cost(frontier, 1000)  # fills numba's cache
    million = report("ta51, time of ten times the replications", (ta51, 1_000_000), (ta51, 100_000))
    print(f"ta51, peak memory of a million replications: {max(each.megabytes for each in million):.0f} MB")
    report("job shop, time of ten times the activities", (large, 200_000), (small, 200_000))
    report("ta51, speed of two workers", (ta51, 3_000_000, 1), (ta51, 3_000_000, 2))
    report("Frontier week, speed of two workers", (frontier, 1_000_000, 1), (frontier, 1_000_000, 2))
