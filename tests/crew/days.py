"""What the tests of crew replays share."""

from crew.support import HOST, load_timetable, plan_of

from stressplan.core import Builder, Disruption, Objective, Recovery, Setting
from stressplan.simulation import Trial

BUILDER = Builder(HOST, problem="crew-pairing")


def setting_of(folder, rows, *pairings, extra="", **keys):
    problem, crewing = load_timetable(folder, rows, extra, **{"bases": ["HUB"], **keys})
    plan = plan_of(*pairings)
    assert not list(problem.check(crewing, plan))
    return Setting(problem, crewing, plan)


def trial(setting, *disruptions, recovery="right-shift"):
    built = [BUILDER.build(Disruption, each) for each in disruptions]
    return Trial(setting, built, BUILDER.build(Recovery, recovery), seed=1)


def slower(flight, minutes):
    return {"kind": "duration", "activity": flight, "add": minutes}


def held(flight, minutes):
    return {"kind": "late-start", "activity": flight, "delay": minutes}


def value(outcome, kind, **options):
    return BUILDER.build(Objective, {"kind": kind, **options}).replayed(outcome)


def late_starts(outcome):
    """Minutes late at departure, for the flights that are flown late."""
    late = outcome.unless_dropped(outcome.start - outcome.network.planned_start)
    return {
        name: minutes for name, minutes in zip(outcome.network.ids, late.tolist(), strict=True) if minutes
    }


def crews(outcome):
    """The flights that each crew ended up with."""
    network = (outcome.revised or outcome.setting).network
    return {each.id: " ".join(each.sequence) for each in network.resources if each.shifts}
