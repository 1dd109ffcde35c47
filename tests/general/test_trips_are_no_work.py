"""The general objectives on a round with trips, worked out on paper."""

import numpy as np
import pytest
from toy import BUILDER, trial

from stressplan.core import Activity, Network, Objective, Resource, Travel

ROUND = Network(
    [
        Activity("to p", 0, 10, destination="P"),
        Activity("p", 10, 5, place="P"),
        Activity("to q", 15, 20, destination="Q"),
        Activity("q", 60, 5, place="Q"),
        Activity("home", 65, 30, destination="O"),
    ],
    [Resource("van", ["to p", "p", "to q", "q", "home"], place="O")],
    travel=Travel({"O": 0, "P": 1, "Q": 2}, np.array([[0.0, 10, 30], [10, 0, 20], [30, 20, 0]])),
)
# p ends 20 late, q has the slack to absorb that, and the way home ends 50 late.
JAMS = [
    {"kind": "duration", "activity": "to p", "add": 20},
    {"kind": "duration", "activity": "home", "add": 50},
]
# q goes with its trip.
NO_WAY = [{"kind": "cancellation", "activity": "to q", "probability": 1}]


@pytest.mark.parametrize(
    ("disruptions", "kind", "expected"),
    [
        (JAMS, "total-delay", 20),
        (JAMS, "propagated-delay", 20),
        (JAMS, "max-delay", 20),
        (JAMS, "on-time", 0.5),
        (JAMS, "finish-time", 65),
        (NO_WAY, "dropped", 1),
        (NO_WAY, "on-time", 0.5),
    ],
)
def test_only_work_counts_on_both_engines(disruptions, kind, expected):
    objective, replayed = BUILDER.build(Objective, kind), trial(ROUND, *disruptions)
    assert objective.replayed(replayed.replay(0)) == pytest.approx(expected)
    assert objective.replayed(replayed.outcomes(range(3))).tolist() == pytest.approx([expected] * 3)
