"""The rules that a set of pairings must keep."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from stressplan.core import TOLERANCE, Violation, unknown
from stressplan.plugins.airline.crew.coverage import uncoverable
from stressplan.plugins.airline.crew.model import Crewing, CrewPlan, Duty, NamedPlan, Pairing, Swap
from stressplan.plugins.airline.schedule import Flight

_MOST_SUGGESTIONS = 3
"""Finding the nearest name is slow, and a plan for another week has thousands of unknown ones."""


def check_pairings(crewing: Crewing, plan: CrewPlan) -> Iterator[Violation]:
    strangers = itertools.count()
    readable: dict[str, Pairing] = {}
    for label, pairing in _labelled(plan):
        place = f"pairing {label}"
        names = [leg.flight for leg in pairing.legs if leg.flight not in crewing.by_id]
        for name in names:
            hints = next(strangers) < _MOST_SUGGESTIONS
            cause = unknown("flight", name, crewing.by_id) if hints else f"unknown flight {name!r}"
            yield Violation("unknown-flight", place, cause)
        if not (pairing.duties and all(pairing.duties)):
            yield Violation("empty", place, "a pairing needs a duty, and each duty a leg")
        elif not names:
            readable[place] = pairing
    # Gaps come first, since a plan made under other rules would bury them in broken limits.
    yield from _coverage(crewing, plan)
    faults = {place: list(_pairing(crewing, pairing, place)) for place, pairing in readable.items()}
    yield from itertools.chain(*faults.values())
    # A pairing's fault would show again in each of its swaps.
    doubtful = {leg.flight for place in faults if faults[place] for leg in readable[place].legs}
    flown_by = {
        leg.flight: pairing for pairing in readable.values() for leg in pairing.legs if not leg.deadhead
    }
    for swap in plan.swaps:
        if doubtful.isdisjoint((swap.flight, swap.other)):
            for cause in itertools.islice(_against_swap(crewing, swap, flown_by), 1):
                yield Violation("swap", f"swap of {swap.flight} with {swap.other}", cause)


def _labelled(plan: CrewPlan) -> Iterator[tuple[str, Pairing]]:
    labels = plan.names if isinstance(plan, NamedPlan) else map(str, itertools.count(1))
    return zip(labels, plan.pairings, strict=False)


def _coverage(crewing: Crewing, plan: CrewPlan) -> Iterator[Violation]:
    crews: dict[str, list[str]] = {name: [] for name in crewing.by_id}
    for label, pairing in _labelled(plan):
        for leg in pairing.legs:
            if not leg.deadhead and leg.flight in crews:
                crews[leg.flight].append(label)
    for name, labels in crews.items():
        if len(labels) > 1:
            cause = f"pairings {' and '.join(labels)} operate it; all but one must deadhead"
            yield Violation("coverage", f"flight {name}", cause)
        elif not labels and name not in uncoverable(crewing):
            yield Violation("coverage", f"flight {name}", "no pairing operates it, though a legal one could")


def _pairing(crewing: Crewing, pairing: Pairing, place: str) -> Iterator[Violation]:
    rules = crewing.rules
    duties = [[crewing.by_id[leg.flight] for leg in duty] for duty in pairing.duties]
    yield from _ends(crewing, pairing.base, duties[0][0], duties[-1][-1], place)
    if len(duties) > rules.max_duties:
        yield Violation(
            "max-duties", place, f"it has {len(duties)} duties, and max_duties is {rules.max_duties}"
        )
    for before, after in itertools.pairwise(itertools.chain(*duties)):
        if before.destination != after.origin:
            cause = f"it leaves {after.origin}, but {before.id} took the crew to {before.destination}"
            yield Violation("continuity", f"{place}, flight {after.id}", cause)
    for number, (duty, flights) in enumerate(zip(pairing.duties, duties, strict=True), 1):
        yield from _duty(crewing, duty, flights, f"{place}, duty {number}")
    for number, (earlier, later) in enumerate(itertools.pairwise(duties), 2):
        rest = (later[0].departure - rules.briefing) - (earlier[-1].arrival + rules.debriefing)
        if rest < rules.min_rest - TOLERANCE:
            cause = f"the rest before it is {rest:g} min, and min_rest is {rules.min_rest:g}"
            yield Violation("min-rest", f"{place}, duty {number}", cause)


def _ends(crewing: Crewing, base: str, first: Flight, last: Flight, place: str) -> Iterator[Violation]:
    if base not in crewing.bases:
        yield Violation("base", place, unknown("base", base, crewing.bases))
        return
    open_ends = crewing.rules.open_ends
    if first.origin != base and not (open_ends and first.day == min(crewing.days)):
        yield Violation("base", place, f"it starts at {first.origin} on {first.day}, away from {base}")
    if last.destination != base and not (open_ends and last.day == max(crewing.days)):
        yield Violation("base", place, f"it ends at {last.destination} on {last.day}, away from {base}")


def _duty(crewing: Crewing, duty: Duty, flights: Sequence[Flight], place: str) -> Iterator[Violation]:
    rules = crewing.rules
    for before, after in itertools.pairwise(flights):
        if (ground := after.departure - before.arrival) < rules.min_connection - TOLERANCE:
            when = f"{abs(ground):g} min {'before' if ground < 0 else 'after'} {before.id} arrives"
            cause = f"{after.id} leaves {when}, and min_connection is {rules.min_connection:g}"
            yield Violation("min-connection", place, cause)
    length = (flights[-1].arrival + rules.debriefing) - (flights[0].departure - rules.briefing)
    if length > rules.max_duty + TOLERANCE:
        yield Violation("max-duty", place, f"it lasts {length:g} min, and max_duty is {rules.max_duty:g}")
    flying = sum(crewing.by_id[leg.flight].block for leg in duty if not leg.deadhead)
    if flying > rules.max_flying + TOLERANCE:
        yield Violation(
            "max-flying", place, f"it flies {flying:g} min, and max_flying is {rules.max_flying:g}"
        )
    if len(duty) > rules.max_legs:
        yield Violation("max-legs", place, f"it has {len(duty)} legs, and max_legs is {rules.max_legs}")


def _against_swap(crewing: Crewing, swap: Swap, flown_by: dict[str, Pairing]) -> Iterator[str]:
    names = swap.flight, swap.other
    if missing := [name for name in names if name not in flown_by]:
        yield f"no pairing operates {missing[0]}"
        return
    one, other = (flown_by[name] for name in names)
    if one is other or one.base != other.base:
        yield f"{names[0]} and {names[1]} must belong to two pairings from one base"
    if crewing.by_id[names[0]].origin != crewing.by_id[names[1]].origin:
        yield f"{names[0]} and {names[1]} leave from different airports"
    for own, taken in (names, names[::-1]):
        swapped = _going_on_with(flown_by[own], own, flown_by[taken], taken)
        for violation in _pairing(crewing, swapped, f"the crew of {own}"):
            yield f"after it, {violation.place}: {violation.cause}"


def _going_on_with(pairing: Pairing, given_up: str, other: Pairing, taken: str) -> Pairing:
    """The crew flies `taken` in the duty in which it would have flown `given_up`."""

    def position(duties: Sequence[Duty], flight: str) -> tuple[int, int]:
        return next(
            (d, n) for d, duty in enumerate(duties) for n, leg in enumerate(duty) if leg.flight == flight
        )

    (duty, leg), (their_duty, their_leg) = position(pairing.duties, given_up), position(other.duties, taken)
    joined = pairing.duties[duty][:leg] + other.duties[their_duty][their_leg:]
    return Pairing(pairing.base, (*pairing.duties[:duty], joined, *other.duties[their_duty + 1 :]))
