"""Groups of tasks such that whatever one shift may hold lies within one group."""

from __future__ import annotations

import numpy as np

from stressplan.core import Flags

_MOST_ENTRIES_A_TASK = 4
"""The relaxation's work grows with the sum of the groups' sizes."""
_MOST_SPLITS = 300


def groups_of(clash: Flags) -> Flags:
    """By group and task. Areas come out exactly; a tangle of pairs may leave clashes within a group."""
    groups, tasks = [np.ones(len(clash), bool)], len(clash)
    for _ in range(_MOST_SPLITS):
        at = next((at for at, each in enumerate(groups) if clash[np.ix_(each, each)].any()), None)
        if at is None:
            break
        group, others = groups[at], groups[:at] + groups[at + 1 :]
        within = clash & group
        worst = np.argmax(within.sum(axis=1) * group)
        # A shift does without this task and all that have the same clashes, or without what they clash with.
        halves = group & (within != within[worst]).any(axis=1), group & ~within[worst]
        split = others + [half for half in halves if not any((half <= each).all() for each in others)]
        if np.sum(split) > _MOST_ENTRIES_A_TASK * tasks:
            break
        groups = split
    return np.array(groups)
