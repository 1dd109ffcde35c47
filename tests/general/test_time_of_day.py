"""A clock that counts minutes from a midnight with no date."""

import attrs
import pytest
from toy import chain, trial

from stressplan.core import Clock, InputError, timeline

CLOCK = Clock("min", from_midnight=True)
MORNING = attrs.evolve(chain((480, 30), (540, 30), (660, 60)), clock=CLOCK)


@pytest.mark.parametrize(
    ("time", "shown"), [(0, "00:00"), (540.4, "09:00"), (1439.7, "day 2 00:00"), (7740, "day 6 09:00")]
)
def test_it_shows_the_time_of_day(time, shown):
    assert CLOCK.show(time) == shown


def test_options_take_a_time_of_day():
    slower = {"kind": "duration", "add": 5, "after": "09:00", "before": "10:30"}
    assert trial(MORNING, slower).replay(0).end.tolist() == [510, 575, 720]
    outage = {"kind": "outage", "at": "08:15", "duration": 10}
    assert trial(MORNING, outage).replay(0).end.tolist() == [520, 570, 720]


@pytest.mark.parametrize("moment", ["2024-01-15", "2024-01-15T09:00:00", "09:00+01:00"])
def test_dates_and_zones_are_refused(moment):
    with pytest.raises(InputError, match="no dates or time zones"):
        trial(MORNING, {"kind": "duration", "add": 5, "after": moment}).replay(0)


def test_the_timeline_has_clock_times_as_far_as_the_replay_goes():
    late = trial(MORNING, {"kind": "duration", "activity": "c", "add": 240})
    axis = timeline(late.setting, late.replay(0)).figure["layout"]["xaxis"]
    assert axis["ticktext"] == [f"{hour:02}:00" for hour in range(8, 17)]
    assert axis["tickvals"] == [60 * hour for hour in range(8, 17)]
