"""Which visits of a week are too far apart for one caregiver's day."""

from __future__ import annotations

from collections.abc import Iterable

from stressplan.plugins.homecare.model import Visit
from stressplan.plugins.homecare.week.model import Task, Week


class Reach:
    def __init__(self, week: Week) -> None:
        self._apart = {frozenset(pair) for pair in week.apart}
        self._is_unlimited = not self._apart and len({task.area for task in week.tasks} - {""}) < 2
        self._task = {f"{task.id}/{day}": [task] for task in week.tasks for day in week.days}
        self._tasks_at: dict[str, list[Task]] = {}
        for task in week.tasks:
            self._tasks_at.setdefault(task.patient, []).append(task)

    def allows(self, visit: Visit, others: Iterable[Visit]) -> bool:
        """Whether one caregiver may make a visit on the same day as the others."""
        return self._is_unlimited or not any(
            self._too_far(one, another)
            for other in others
            if other.id != visit.id and (other.patient != visit.patient or self._are_booked(visit, other))
            for one in self._tasks(visit)
            for another in self._tasks(other)
        )

    def _are_booked(self, *visits: Visit) -> bool:
        return all(each.id in self._task for each in visits)

    def _tasks(self, visit: Visit) -> list[Task]:
        """An urgent visit is bound like all the tasks of its patient."""
        return self._task.get(visit.id) or self._tasks_at[visit.patient]

    def _too_far(self, one: Task, other: Task) -> bool:
        return len({one.area, other.area} - {""}) > 1 or frozenset((one.id, other.id)) in self._apart
