"""The picture of a week: a row for each person, and the days side by side."""

from __future__ import annotations

import math

from stressplan.core import Outcome, Picture, Setting
from stressplan.plugins.homecare.naming import MINUTES_PER_DAY
from stressplan.plugins.homecare.plots import day_pictures
from stressplan.plugins.homecare.week.model import DAYS, clock_time

_HOUR = 60


def week_timeline(as_day: Setting, outcome: Outcome | None) -> Picture:
    """The timeline of a day has a row for each shift. This merges a person's rows and cuts out the nights."""
    picture = day_pictures(as_day, outcome)[-1]
    data, layout = picture.figure["data"], picture.figure["layout"]
    owners = [shift.rpartition("/")[0] for shift in layout["yaxis"]["ticktext"]]
    people = list(dict.fromkeys(owners))
    spans = [
        (start % MINUTES_PER_DAY, length)
        for bars in data
        for start, length in zip(bars["base"], bars["x"], strict=True)
    ]
    morning = math.floor(min(start for start, _ in spans) / _HOUR) * _HOUR
    width = math.ceil(max(start + length for start, length in spans) / _HOUR + 1) * _HOUR - morning
    for bars in data:
        bars["y"] = [people.index(owners[row]) for row in bars["y"]]
        bars["base"] = [at // MINUTES_PER_DAY * width + at % MINUTES_PER_DAY - morning for at in bars["base"]]
    days = {
        "tickvals": [number * width for number in range(len(DAYS))],
        "ticktext": [f"{day} {clock_time(morning)}" for day in DAYS],
    }
    rows = {"tickvals": list(range(len(people))), "ticktext": people, "range": [len(people) - 0.4, -0.6]}
    axes = {"xaxis": layout["xaxis"] | days, "yaxis": layout["yaxis"] | rows}
    height = 120 + len(people) * (40 if len(people) <= 12 else 26)
    title = picture.title.replace("caregivers", "shifts")
    return Picture(title, {"data": data, "layout": layout | axes | {"height": height}})
