"""A planned week in the vocabulary of a day, so that all home care problems share one replay."""

from __future__ import annotations

import numpy as np

from stressplan.plugins.homecare.model import Caregiver, Day, Place, Rota, Stop, Visit
from stressplan.plugins.homecare.naming import MINUTES_PER_DAY
from stressplan.plugins.homecare.week.model import DAYS, Week, WeekPlan

_MIDNIGHT = {day: number * MINUTES_PER_DAY for number, day in enumerate(DAYS)}


def as_day(week: Week, plan: WeekPlan) -> tuple[Day, Rota]:
    patients = list(dict.fromkeys(task.patient for task in week.tasks))
    office = "office"
    while office in patients:
        office += "'"
    places = tuple(Place(name) for name in (office, *patients))
    caregivers = tuple(
        Caregiver(f"{each.id}/{day}", each.skills, office, office, *(_MIDNIGHT[day] + at for at in shift))
        for each in week.caregivers
        for day in week.days
        if (shift := each.hours.get(day))
    )
    rounds = plan.rounds()
    routes = {
        f"{each.id}/{day}": tuple(
            Stop(visit.id, _MIDNIGHT[day] + visit.start) for visit in rounds.get((each.id, day), ())
        )
        for each in week.caregivers
        for day in week.days
        if day in each.hours
    }
    return Day(places, np.zeros((len(places),) * 2), caregivers, _visits(week, plan)), Rota(routes)


def _visits(week: Week, plan: WeekPlan) -> tuple[Visit, ...]:
    known: dict[str, set[str]] = {}
    for visit in plan.visits:
        known.setdefault(week.task[visit.task].patient, set()).add(visit.caregiver)
    visits = []
    for visit in sorted(plan.visits, key=lambda each: (_MIDNIGHT[each.day], each.task)):
        task, midnight, duration = week.task[visit.task], _MIDNIGHT[visit.day], visit.end - visit.start
        earliest, end = (midnight + at for at in task.windows[visit.day])
        at_work = (name for name in sorted(known[task.patient]) if visit.day in week.caregiver[name].hours)
        usual = tuple(f"{name}/{visit.day}" for name in at_work)
        visits.append(
            Visit(visit.id, task.patient, task.skill, duration, earliest, end - duration, usual=usual)
        )
    return tuple(visits)
