"""The office's picture of one day: who is where, what is left of each route, and how it is likely to go."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import attrs

from stressplan.core import Activity, Operator, Resource, Site
from stressplan.plugins.homecare.activities import (
    HOMEWARD,
    VISIT,
    date_of,
    requested_visit,
    trip_home,
    trip_id,
    trip_to,
    visit_activity,
)
from stressplan.plugins.homecare.control.briefing import briefing_for
from stressplan.plugins.homecare.model import Visit


class Outlook(NamedTuple):
    """The rest of a route if all takes its planned time from now."""

    visits: list[Visit]
    floors: list[float]
    """Before which each visit cannot start, wherever the caregiver is."""
    starts: list[float]
    places: list[int]
    free: list[float]
    """Where and when the caregiver sets out for each visit, and then for home."""
    back: float
    cost: float
    """Travel, lateness and overtime."""


class News(NamedTuple):
    gone: dict[str, bool]
    """The caregivers who have just left for good, and whether only an order will drop their work."""
    freed: list[str]
    behind: list[str]
    """Those who have just lost a visit, and those who may be late."""
    urgent: list[Visit]


class Desk:
    def __init__(self, operator: Operator) -> None:
        self.operator = operator
        self.briefing = briefing = briefing_for(operator.original)
        self.day = briefing.day
        self.routes = {name: list(route) for name, route in briefing.routes.items()}
        """The visits that have not started, for each caregiver who is still there."""
        self.owners = dict(briefing.owners)
        self.waiting_list = dict(briefing.waiting_list)
        self.stranded: set[str] = set()
        """The visits whose caregiver has just left."""
        self.relieved: dict[str, float] = {}
        """The late visits that were offered to colleagues, with the start then expected."""
        self._activities, self._sequences = dict(briefing.activities), dict(briefing.sequences)
        self._ready = dict(briefing.starts)
        """When each paired visit started, or could start but for the other of its pair."""
        self._last: dict[str, Activity] = {}
        self._visited: dict[str, list[Visit]] = {}
        self._off_plan: set[str] = set()
        self._outlooks: dict[str, Outlook] = {}
        self._is_settled = False
        self._changed_routes: dict[str, None] = {}
        self._untold: set[str] = set()
        """Who lost a visit through no move of the office. They hear of it with the next that needs them."""
        self._revised: dict[str, Activity] = {}

    def hear(self) -> News:
        news = News({}, [], [], [])
        self._forget()
        for event in self.operator.news:
            kind, name = event.kind, event.subject
            if kind in ("start", "end", "drop", "called-off"):
                if name in self.owners:
                    self._follow(event.time, kind, self._activities[name], news)
                else:
                    self.waiting_list.pop(name, None)
            elif kind == "requested" and isinstance((request := self.operator.requested[name]).about, Visit):
                self.waiting_list[name] = requested_visit(request)
                news.urgent.append(self.waiting_list[name])
            elif kind in ("withdrawn", "down") and name in self.routes and name not in news.gone:
                if kind == "withdrawn" or self._is_out_for_good(name):
                    news.gone[name] = kind == "down"
                else:
                    news.behind.append(name)
        return news

    def outlook(self, caregiver: str) -> Outlook:
        if caregiver not in self._outlooks:
            self._outlooks[caregiver] = self.forecast(caregiver)
        return self._outlooks[caregiver]

    def settle(self) -> None:
        """Pass expected delays across pairs until all outlooks agree."""
        if self._is_settled or not self.briefing.partner:
            return
        paired = [
            name for name, route in self.routes.items() if not self.briefing.partner.keys().isdisjoint(route)
        ]
        for _ in range(len(self.briefing.partner) + 1):
            before = dict(self._ready)
            self._outlooks |= {name: self.forecast(name) for name in paired}
            if self._ready == before:
                break
        self._is_settled = True

    def forecast(self, caregiver: str, without: str = "") -> Outlook:
        travel, number, person = self.briefing.travel, self.day.place_number, self.day.caregiver[caregiver]
        place, free = self._whereabouts(caregiver)
        visits, floors, starts, places, frees, cost = [], [], [], [place], [free], 0.0
        holds, off_plan = self.briefing.holds_planned_starts, False
        for name in self.routes[caregiver]:
            if name == without:
                continue
            activity = self._activities[name]
            visit: Visit = activity.about
            way = travel[place][place := number[visit.patient]]
            own = activity.start if holds else activity.release
            floor, start = own, free + way if free + way > own else own
            if name in self.briefing.partner:
                if not without:
                    self._ready[name] = start
                floor = max(own, self.partner_allows(name))
                start = max(start, floor)
            off_plan |= start > activity.start
            free = start + visit.duration
            cost += way + self.lateness_cost(visit, start) if start > visit.latest else way
            visits.append(visit)
            floors.append(floor)
            starts.append(start)
            places.append(place)
            frees.append(free)
        (self._off_plan.add if off_plan or without else self._off_plan.discard)(caregiver)
        way = travel[place][number[person.destination]] if visits or self._is_out(caregiver) else 0.0
        cost += way + max(free + way - person.shift_end, 0.0)
        return Outlook(visits, floors, starts, places, frees, free + way, cost)

    def partner_allows(self, visit: str) -> float:
        if follows := self.briefing.follows.get(visit):
            return self._ready[follows[0]] + follows[1]
        return 0.0

    def follower(self, visit: str) -> tuple[str, int, float] | None:
        """The caregiver and position of the visit that waits for this one, and their least gap."""
        partner = self.briefing.partner.get(visit, "")
        if partner in self.briefing.follows and partner in (
            route := self.routes.get(self.owners[partner], ())
        ):
            return self.owners[partner], route.index(partner), self.briefing.follows[partner][1]
        return None

    def is_within_reach(self, caregiver: str, visit: Visit) -> bool:
        """In a week: not too far from any visit that the caregiver has made that day, or is to make."""
        if (reach := self.briefing.reach) is None:
            return True
        ahead = (self._activities[name].about for name in self.routes[caregiver])
        return reach.allows(visit, itertools.chain(self._visited.get(caregiver, ()), ahead))

    def lateness_cost(self, visit: Visit, start: float) -> float:
        """A paired visit counts twice, since it holds up a colleague."""
        return (
            (start - visit.latest) * (1 + (visit.id in self.briefing.partner))
            if start > visit.latest
            else 0.0
        )

    def due(self, visit: Visit) -> float:
        """The end of its window, or the planned start if the plan itself is late."""
        return max(visit.latest, self.briefing.starts.get(visit.id, 0.0))

    def may_be_late(self, caregiver: str) -> bool:
        """Whether any visit, or the way home, is expected after it is due."""
        outlook = self.outlook(caregiver)
        return outlook.back > self.briefing.due_back[caregiver] or any(
            start > visit.latest for visit, start in zip(outlook.visits, outlook.starts, strict=True)
        )

    def is_at_the_door(self, caregiver: str, visit: Visit) -> bool:
        """Whether the last thing that the caregiver began is the trip to this visit."""
        last = self._last.get(caregiver)
        return last is not None and (last.like or last.id) == trip_id(visit)

    def has_arrived(self, caregiver: str, visit: Visit) -> bool:
        return (
            self.is_at_the_door(caregiver, visit) and self.operator.status(self._last[caregiver].id) == "done"
        )

    def strike_off(self, caregiver: str) -> None:
        """Note that a caregiver has left, and leave it to the replay to drop the work."""
        for name in self.routes.pop(caregiver):
            self._lose(name)

    def dismiss(self, caregiver: str) -> list[Visit]:
        """Take the work away from a caregiver who has left. Returns the visits that now have nobody."""
        self._changed_routes[caregiver] = None
        self.stranded.update(self.routes[caregiver])
        return [self._activities[name].about for name in self.routes.pop(caregiver)]

    def assign(self, visit: Visit, caregiver: str, position: int) -> None:
        """Put a visit into a route, where it starts as soon as it can."""
        if self._unlist(visit.id):
            self._changed_routes[self.owners[visit.id]] = None
        self.waiting_list.pop(visit.id, None)
        self.routes[caregiver].insert(position, visit.id)
        self.owners[visit.id] = caregiver
        self._changed_routes[caregiver] = None
        if self._untold:  # the offer counted on their routes as the office sees them
            self._changed_routes |= {name: None for name in self._linked(caregiver) if name in self._untold}
        start = max(visit.earliest, self.operator.now)
        self._revise(visit_activity(visit, start, date_of(self.day.caregiver[caregiver])))
        self.outlook(caregiver)

    def shorten(self, visit: Visit, duration: float) -> None:
        shorter = attrs.evolve(visit, duration=duration)
        self._revise(attrs.evolve(self._activities[visit.id], duration=duration, about=shorter))

    def give_up(self, visit: str) -> None:
        """Take out a visit, and one that is not made without it, and spare their caregivers the way."""
        self._changed_routes |= dict.fromkeys(self._lose(visit))

    def send_orders(self) -> None:
        """Tell the replay of all changes. Waiting work that is in no route any more is dropped."""
        if not (self._changed_routes or self._revised):
            return
        operator, changed = self.operator, self._changed_routes
        waiting = {
            name: self._activities[name]
            for caregiver in changed
            for name in self._sequences[caregiver]
            if operator.status(name) == "waiting"
        }
        trips = {each.like or each.id: each for each in waiting.values() if VISIT not in each.tags}
        resources = []
        for caregiver in changed:
            past = [name for name in self._sequences[caregiver] if name not in waiting]
            ahead = list(self._steps_ahead(caregiver, trips)) if caregiver in self.routes else []
            self.owners |= dict.fromkeys(ahead, caregiver)
            self._sequences[caregiver] = sequence = (*past, *ahead)
            resources.append(Resource(caregiver, sequence, place=self.day.caregiver[caregiver].origin))
        operator.reassign(*resources, activities=list(self._revised.values()))
        kept = {name for each in resources for name in each.sequence}
        for name in dict.fromkeys([*waiting, *self._revised]):
            if name not in kept and (name in waiting or self.owners[name] in changed):
                operator.drop(name)
        self._untold.difference_update(changed)
        self._changed_routes, self._revised = {}, {}

    def _steps_ahead(self, caregiver: str, trips: dict[str, Activity]) -> Iterator[str]:
        """`trips` has those that still wait, which go with their visits."""
        person, outlook, travel = self.day.caregiver[caregiver], self.outlook(caregiver), self.briefing.travel
        for at, visit in enumerate(outlook.visits):
            if at or not self.is_at_the_door(caregiver, visit):
                trip = trips.get(trip_id(visit))
                if trip is None:
                    way = travel[outlook.places[at]][outlook.places[at + 1]]
                    self._revise(trip := trip_to(visit, person, outlook.free[at], way, self._activities))
                elif trip.release != person.shift_start:
                    self._revise(trip := attrs.evolve(trip, release=person.shift_start))
                yield trip.id
            yield visit.id
        if outlook.visits or self._is_out(caregiver):
            home = trip_home(person, outlook.free[-1], outlook.back - outlook.free[-1], self._activities)
            if (waiting := trips.get(home.like)) is None:
                self._revise(home)
            yield (waiting or home).id

    def _follow(self, time: float, kind: str, activity: Activity, news: News) -> None:
        name, caregiver = activity.id, self.owners[activity.id]
        if kind == "start":
            self._last[caregiver] = activity
            if name in self.routes.get(caregiver, ()):
                self.routes[caregiver].remove(name)
                self._ready[name] = time
                self._visited.setdefault(caregiver, []).append(activity.about)
        elif kind == "end":
            if route := self.routes.get(caregiver):
                expected = activity.end if VISIT in activity.tags else self._activities[route[0]].start
                if time > expected or caregiver in self._off_plan:
                    news.behind.append(caregiver)
        elif VISIT in activity.tags:
            news.freed.extend(self._lose(name))

    def _lose(self, visit: str) -> list[str]:
        """Take a visit, and one that is not made without it, out of the picture. Returns who had them."""
        partner = self.briefing.partner.get(visit, "")
        lost = [visit, partner] if partner in self.briefing.follows else [visit]
        losers = [self.owners[name] for name in lost if self._unlist(name)]
        self._untold.update(losers)
        return losers

    def _linked(self, caregiver: str) -> list[str]:
        """A caregiver, and all whom pairs tie to that route, however indirectly."""
        linked, partner = [caregiver], self.briefing.partner
        for name in linked:
            others = (self.owners[partner[visit]] for visit in self.routes.get(name, ()) if visit in partner)
            linked += [each for each in dict.fromkeys(others) if each not in linked]
        return linked

    def _forget(self) -> None:
        self._outlooks.clear()
        self._is_settled = False

    def _revise(self, activity: Activity) -> None:
        self._activities[activity.id] = self._revised[activity.id] = activity
        self._forget()

    def _unlist(self, visit: str) -> bool:
        self.stranded.discard(visit)
        caregiver = self.owners.get(visit, "")
        if visit not in self.routes.get(caregiver, ()):
            return False
        self.routes[caregiver].remove(visit)
        self._forget()
        return True

    def _whereabouts(self, caregiver: str) -> tuple[int, float]:
        """Where, and from when, the caregiver is expected to be free."""
        person, last = self.day.caregiver[caregiver], self._last.get(caregiver)
        free = max(person.shift_start, self.operator.expected_back(Site("resource", caregiver)))
        if last is None:
            return self.day.place_number[person.origin], free
        _, end = self.operator.times(last.id) or (0.0, 0.0)
        return self.day.place_number[last.destination or last.place], max(
            free, end if end < math.inf else 0.0
        )

    def _is_out(self, caregiver: str) -> bool:
        return caregiver in self._last and HOMEWARD not in self._last[caregiver].tags

    def _is_out_for_good(self, caregiver: str) -> bool:
        """After an outage without end, what the caregiver has in hand is given up too."""
        if self.operator.expected_back(Site("resource", caregiver)) < math.inf:
            return False
        if (last := self._last.get(caregiver)) and self.operator.status(last.id) == "running":
            self.operator.drop(last.id)
        return True
