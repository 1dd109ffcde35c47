"""The delay objectives' sums for a batch, in one compiled pass each. Importing this module imports numba.

Arrays have the shape (activities, replications). NumPy would take three passes, and as long as the replay.
"""

from __future__ import annotations

from stressplan.core import Flags, Floats
from stressplan.simulation.jit import kernel


@kernel
def add_excess(times: Floats, planned: Floats, dropped: Flags, total: Floats) -> None:
    for activity in range(len(planned)):
        due = planned[activity]
        for row in range(len(total)):
            excess = max(times[activity, row] - due, 0.0)
            total[row] += 0.0 if dropped[activity, row] else excess


@kernel
def count_late(times: Floats, planned: Floats, dropped: Flags, threshold: float, total: Floats) -> None:
    for activity in range(len(planned)):
        due = planned[activity]
        for row in range(len(total)):
            total[row] += 1.0 if (times[activity, row] - due >= threshold) | dropped[activity, row] else 0.0
