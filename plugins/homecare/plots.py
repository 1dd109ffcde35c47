"""Pictures of a rota: a map of the routes, and a timeline with clock times."""

from __future__ import annotations

import html
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from stressplan.core import Clock, Network, Outcome, Picture, Resource, Setting, timeline
from stressplan.plugins.homecare.model import Day, Location
from stressplan.plugins.homecare.naming import clock_time
from stressplan.plugins.homecare.replay import TRAVEL, VISIT

_ROUTE_COLOURS = (
    *("#4477aa", "#cc6677", "#117733", "#ee8866", "#aa4499"),
    *("#44aa99", "#332288", "#999933", "#882255", "#66b5dd"),
)
_DASHES = ("solid", "dash", "dot")
_GREY, _INK = "#8a94a0", "#222222"
_MOST_STOPS_LABELLED, _MOST_LEGEND_ENTRIES, _MOST_TICKS = 45, 30, 14


def day_pictures(setting: Setting, outcome: Outcome | None) -> list[Picture]:
    """With an outcome, each visit is shown with the caregiver who made it."""
    steps = _steps_by_caregiver(setting, outcome)
    return [*_route_map(setting, outcome, steps), _day_timeline(setting, outcome, steps)]


def _steps_by_caregiver(setting: Setting, outcome: Outcome | None) -> dict[str, list[int]]:
    """Positions in the plan's network, in order of time."""
    network = setting.network
    owners = dict(zip(network.ids, network.resources_of, strict=True))
    if outcome is not None and outcome.revised is not None:
        revised = outcome.revised.network
        owners |= {name: now for name, now in zip(revised.ids, revised.resources_of, strict=True) if now}
    starts = network.planned_start if outcome is None else outcome.start
    steps: dict[str, list[int]] = {each.id: [] for each in network.resources}
    for at in sorted(range(len(starts)), key=lambda at: starts[at]):
        for caregiver in owners[network.ids[at]]:
            steps.setdefault(caregiver, []).append(at)
    return steps


def _tagged(network: Network, positions: Iterable[int], tag: str) -> list[int]:
    return [at for at in positions if tag in network.activities[at].tags]


def _route_map(setting: Setting, outcome: Outcome | None, steps: Mapping[str, list[int]]) -> list[Picture]:
    """No map unless every place has a location."""
    day: Day = setting.instance
    spot = {place.id: place.location for place in day.places if place.location}
    if len(spot) < len(day.places):
        return []
    network, data, served = setting.network, [], set()
    starts = network.planned_start if outcome is None else outcome.start
    styles = itertools.cycle(itertools.product(_DASHES, _ROUTE_COLOURS))
    for caregiver, (dash, colour) in zip(day.caregivers, styles, strict=False):
        visits = _tagged(network, steps.get(caregiver.id, ()), VISIT)
        if not (made := [at for at in visits if outcome is None or not outcome.dropped[at]]):
            continue
        served |= {network.ids[at] for at in made}
        places = [caregiver.origin, *(network.activities[at].place for at in made), caregiver.destination]
        hints = [f"{clock_time(starts[at])} {network.ids[at]}, by {caregiver.id}" for at in made]
        data.append(
            _points(caregiver.id, [spot[each] for each in places], [places[0], *hints, places[-1]])
            | {"mode": "lines+markers", "line": {"color": colour, "width": 1.6, "dash": dash}}
            | {"marker": {"symbol": "arrow", "angleref": "previous", "size": 11, "standoff": 3}}
        )
    homes = list(dict.fromkeys(visit.patient for visit in day.visits))
    labels = {"mode": "markers+text", "text": list(map(_text, homes)), "textposition": "top center"}
    data.append(
        _points("patient", [spot[each] for each in homes], homes)
        | {"marker": {"size": 6, "color": _INK}, "textfont": {"size": 10}, "hoverinfo": "skip"}
        | (labels if len(homes) <= _MOST_STOPS_LABELLED else {})
    )
    if missed := [visit for visit in day.visits if visit.id not in served]:
        data.append(
            _points("not visited", [spot[each.patient] for each in missed], [each.id for each in missed])
            | {"marker": {"symbol": "circle-open", "size": 14, "color": "#c8402f", "line": {"width": 1.5}}}
        )
    bases = list(dict.fromkeys(place for each in day.caregivers for place in (each.origin, each.destination)))
    data.append(
        _points("start and end", [spot[each] for each in bases], bases)
        | {"marker": {"symbol": "square", "size": 11, "color": "white", "line": {"color": _INK, "width": 2}}}
    )
    layout = _map_layout(day, list(spot.values())) | {"showlegend": len(data) <= _MOST_LEGEND_ENTRIES}
    return [Picture("Routes", {"data": data, "layout": layout})]


def _points(name: str, spots: Sequence[Location], hints: Sequence[str]) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": _text(name),
        "x": [float(east) for east, _ in spots],
        "y": [float(north) for _, north in spots],
        "hovertext": list(map(_text, hints)),
        "hoverinfo": "text",
    }


def _map_layout(day: Day, spots: Sequence[Location]) -> dict[str, Any]:
    east, north = ("longitude", "latitude") if day.on_earth else ("x", "y")
    # A degree of longitude shrinks with the cosine of the latitude.
    shrunk = math.cos(math.radians(sum(y for _, y in spots) / len(spots))) if day.on_earth else 1.0
    return {
        "height": 560,
        "hovermode": "closest",
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "xaxis": {"title": {"text": east}, "zeroline": False, "showgrid": True},
        "yaxis": {"title": {"text": north}, "zeroline": False, "scaleanchor": "x", "scaleratio": 1 / shrunk},
    }


@attrs.frozen
class _WallClock(Clock):
    def show(self, time: float) -> str:
        return clock_time(time)


@attrs.frozen(slots=False, eq=False)
class _VisitsOnly(Setting):
    drawn: Network = attrs.field(kw_only=True)

    @property
    def network(self) -> Network:
        return self.drawn


def _day_timeline(setting: Setting, outcome: Outcome | None, steps: Mapping[str, list[int]]) -> Picture:
    """Visits as bars, coloured by skill or by delay, over thin bars for travel and a band for the shift."""
    day: Day = setting.instance
    network = setting.network
    rows = {name: visits for name, own in steps.items() if (visits := _tagged(network, own, VISIT))}
    shown = [at for visits in rows.values() for at in visits]
    skill = {visit.id: visit.skill for visit in day.visits}
    # The order of the activities gives the colours, so a skill keeps its own across plans.
    shown.sort(key=lambda at: skill.get(network.ids[at], ""))
    drawn = Network(
        [network.activities[at] for at in shown],
        [Resource(name, [network.ids[at] for at in visits]) for name, visits in rows.items()],
        clock=_WallClock("min"),
    )
    excerpt = _VisitsOnly(setting.problem, day, setting.plan, setting.start, drawn=drawn)
    went = outcome and Outcome(
        excerpt, outcome.ready[shown], outcome.start[shown], outcome.end[shown], outcome.dropped[shown]
    )
    picture = timeline(excerpt, went, groups=[skill.get(name) or "visit" for name in drawn.ids])
    bars, layout = picture.figure["data"], picture.figure["layout"]
    patient = {_text(each.id): _text(each.place) for each in drawn.activities}
    bars = [
        each | {"text": [patient[name] for name in each["text"]]} if "text" in each else each for each in bars
    ]

    row_of = {name: row for row, name in enumerate(layout["yaxis"]["ticktext"])}
    lanes = {name: row_of[_text(name)] for name in rows if _text(name) in row_of}
    starts, ends = (outcome.start, outcome.end) if outcome else (network.planned_start, network.planned_end)
    trips = [
        (row, float(starts[at]), float(ends[at]))
        for name, row in lanes.items()
        for at in _tagged(network, steps[name], TRAVEL)
        if ends[at] > starts[at]
    ]
    shifts = [
        (lanes[each.id], each.shift_start, each.shift_end)
        for each in day.caregivers
        if each.id in lanes and math.isfinite(each.shift_end)
    ]
    under = [_bands("shift", shifts, "#eef1f4", 0.9), _bands("travel", trips, _GREY, 0.22)]
    last = max([*(end for _, _, end in shifts), *map(float, ends)], default=0.0)
    figure = {
        "data": [*(each for each in under if each["y"]), *bars],
        "layout": layout | {"xaxis": _clock_axis(float(min(starts, default=0)), last)},
    }
    return Picture(picture.title.replace("resources", "caregivers"), figure)


def _bands(name: str, spans: Sequence[tuple[int, float, float]], colour: str, width: float) -> dict[str, Any]:
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "y": [row for row, _, _ in spans],
        "base": [round(start, 3) for _, start, _ in spans],
        "x": [round(end - start, 3) for _, start, end in spans],
        "width": width,
        "marker": {"color": colour},
        "hovertext": [f"{name}, {clock_time(start)} to {clock_time(end)}" for _, start, end in spans],
        "hoverinfo": "text",
    }


def _clock_axis(first: float, last: float) -> dict[str, Any]:
    step = 60 * max(1, math.ceil((last - first) / 60 / _MOST_TICKS))
    ticks = list(range(int(first // step) * step, int(last) + step, step))
    return {"tickvals": ticks, "ticktext": list(map(clock_time, ticks)), "showgrid": True, "zeroline": False}


def _text(name: str) -> str:
    return html.escape(name, quote=False)
