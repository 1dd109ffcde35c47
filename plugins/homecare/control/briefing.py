"""What the office knows of a plan before the day begins. Worked out once, and shared by replications."""

from __future__ import annotations

from weakref import WeakKeyDictionary

from stressplan.core import Setting
from stressplan.plugins.homecare.activities import day_of
from stressplan.plugins.homecare.control.reach import Reach
from stressplan.plugins.homecare.week.model import Week


class Briefing:
    def __init__(self, setting: Setting) -> None:
        network, (day, rota) = setting.network, day_of(setting)
        self.day, self.holds_planned_starts = day, setting.start == "planned"
        self.reach = Reach(setting.instance) if isinstance(setting.instance, Week) else None
        self.travel: list[list[float]] = day.travel.tolist()
        self.activities = dict(zip(network.ids, network.activities, strict=True))
        self.sequences = {each.id: each.sequence for each in network.resources}
        self.owners = {name: each.id for each in network.resources for name in each.sequence}
        self.routes = {name: [stop.visit for stop in rota.routes.get(name, ())] for name in day.caregiver}
        self.starts = {stop.visit: stop.start for _, stop in rota.stops()}
        self.due_back = {
            each.id: max(
                [each.shift_end, *(self.activities[name].end for name in self.sequences[each.id][-1:])]
            )
            for each in day.caregivers
        }
        self.waiting_list = {visit.id: visit for visit in day.visits if visit.id not in self.starts}

        self.partner: dict[str, str] = {}
        self.follows: dict[str, tuple[str, float]] = {}
        """The visit without which another is not made, and the least time from its start."""
        for pair in day.pairs:
            self.partner |= {pair.first: pair.second, pair.second: pair.first}
            self.follows[pair.second] = pair.first, pair.min_gap
            if not pair.max_gap:
                self.follows[pair.first] = pair.second, 0.0
        self.rank = {
            network.ids[member]: (float(network.planned_start[stage[0]]), number)
            for number, stage in enumerate(network.stages)
            for member in stage
            if network.ids[member] in self.partner
        }
        """While every route has its paired visits in this order, no two caregivers wait for each other."""

    def is_joint(self, visit: str) -> bool:
        return visit in self.follows and self.partner[visit] in self.follows


_BRIEFINGS: WeakKeyDictionary[Setting, Briefing] = WeakKeyDictionary()


def briefing_for(setting: Setting) -> Briefing:
    if setting not in _BRIEFINGS:
        _BRIEFINGS[setting] = Briefing(setting)
    return _BRIEFINGS[setting]
