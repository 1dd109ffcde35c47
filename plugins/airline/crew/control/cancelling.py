"""The last resorts: a flight is cancelled, or leaves without a crew that was to ride on it."""

from __future__ import annotations

from stressplan.plugins.airline.crew.control.forecast import NONE, WAITING
from stressplan.plugins.airline.crew.control.layout import leave_behind
from stressplan.plugins.airline.crew.control.roster import Crew, Roster

CANCEL, LEAVE_BEHIND = "cancel", "leave-behind"


def order_leaving_behind(roster: Roster, leg: int) -> None:
    """The flight goes without a deadheading crew, which travels by itself: home, if it has no more to fly."""
    crew, picture = roster.crew_of[leg], roster.picture
    rest = crew.legs[crew.legs.index(leg) :]
    missed = rest if picture.legs["deadhead"][rest].all() else [leg]
    line = _without(roster, crew, missed)
    for each in missed:
        leave_behind(picture.flights, picture.legs, each)
    roster.hand_over(leg)
    roster.give([(crew, line)])
    roster.operator.emit(LEAVE_BEHIND, roster.name_of(leg), crew=crew.name)


def order_cancellation(roster: Roster, flight: int) -> None:
    """If the aircraft was to come straight back, that flight goes too. Otherwise it is ferried."""
    operator, flights, names = roster.operator, roster.picture.flights, roster.network.ids
    cancelled = [flight]
    following = int(flights[flight]["outbound"])
    if following != NONE and flights[following]["status"] == WAITING:
        if flights[following]["destination"] == flights[flight]["origin"]:
            cancelled.append(following)
        else:
            ferried = operator.now + float(flights[flight]["block"] + flights[following]["turn"])
            flights[following]["earliest"] = max(flights[following]["earliest"], ferried)
            operator.postpone(names[following], ferried)
    legs = [leg for each in cancelled for leg in roster.legs_on(each)]
    crews = {roster.crew_of[leg].name: roster.crew_of[leg] for leg in legs}
    # A dropped flight would still wait for its crews, so they are taken off it first.
    lines = [(crew, _without(roster, crew, legs)) for crew in crews.values()]
    for each in cancelled:
        roster.strike_out(each, operator.now)
    flights["first_leg"][cancelled] = NONE
    roster.give(lines)
    for each in cancelled:
        operator.emit(CANCEL, names[each], reason="no crew" if each == flight else "no aircraft")
        operator.drop(names[each])


def _without(roster: Roster, crew: Crew, cancelled: list[int]) -> list[int]:
    """The crew's other legs. Left at the wrong airport, it travels for as long as the flight takes."""
    flights, legs = roster.picture.flights, roster.picture.legs
    line: list[int] = []
    missed = NONE
    for at in crew.legs:
        if at in cancelled:
            if missed == NONE:
                missed = at
            else:
                legs[missed]["gap"] = max(legs[missed]["gap"], legs[at]["gap"])
                legs[missed]["opens_duty"] |= legs[at]["opens_duty"]
            continue
        if missed != NONE:
            leg, lost = legs[at], flights[legs[missed]["flight"]]
            if lost["origin"] == flights[leg["flight"]]["origin"]:
                leg["gap"] = max(leg["gap"], legs[missed]["gap"])
            else:
                if missed == roster.next_leg(crew):
                    crew.available = max(
                        crew.available, roster.operator.now + float(lost["block"] + leg["gap"])
                    )
                leg["gap"] += legs[missed]["gap"] + lost["block"]
            leg["opens_duty"] |= legs[missed]["opens_duty"]
            missed = NONE
        line.append(at)
    return line
