"""What every problem on a flight schedule does with the file's flights before it adds its own rules."""

from __future__ import annotations

from collections import Counter

from stressplan.core import InputError, log, unknown
from stressplan.plugins.airline.aircraft import with_aircraft
from stressplan.plugins.airline.model import Operation
from stressplan.plugins.airline.options import ScheduleOptions
from stressplan.plugins.airline.schedule import Schedule


def chosen_flights(schedule: Schedule, options: ScheduleOptions) -> Schedule:
    """The planning period, with what is known of each flight's aircraft."""
    for code in options.min_turn_at:
        if code.upper() not in schedule.zones:
            raise InputError(unknown("airport", code, schedule.zones), place="min_turn_at")
    chosen = with_aircraft(schedule.period(options.first_day, options.days), options.fleets)
    for remark in chosen.remarks:
        log.debug("untidy_flight", flight=remark.flight, kind=remark.kind)
    return chosen


def untidiness(operation: Operation) -> list[str]:
    """A note that counts each kind of untidy record, and names the first impossible connection."""
    untidy = [f"{n:,} {kind}" for kind, n in Counter(each.kind for each in operation.remarks).items()]
    untidy += [counted(n, kind) for kind, n in sorted(Counter(operation.irregular.values()).items())]
    if not untidy:
        return []
    for (before, after), kind in operation.irregular.items():
        log.debug("irregular_connection", before=before, after=after, kind=kind)
    first = next((pair for pair, kind in operation.irregular.items() if kind != "short turn"), None)
    example = (
        f" The first tail that cannot fly as listed goes from {first[0]} to {first[1]}." if first else ""
    )
    return [f"Untidy records: {'; '.join(untidy)}.{example} -vv lists them all."]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
