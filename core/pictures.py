"""Pictures of plans, as Plotly figure dictionaries so that making one imports nothing."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import Any

import attrs

from stressplan.core.clock import Clock
from stressplan.core.network import TOLERANCE
from stressplan.core.outcome import Outcome, Setting

_PALETTE = (
    *("#4477aa", "#ee6677", "#228833", "#ccbb44", "#66ccee", "#aa3377"),
    *("#ee8866", "#44bb99", "#332288", "#999933", "#cc99cc", "#777777"),
)
_MOST_BARS = 2500
_MOST_LEGEND_ENTRIES = 20
_MILLISECONDS_PER_MINUTE = 60_000


@attrs.frozen
class Picture:
    """A titled Plotly figure, `{"data": [...], "layout": {...}}`, holding plain JSON values only.

    Plotly reads tags in text, so pass names from users' files through `html.escape`.
    """

    title: str
    figure: dict[str, Any]


def timeline(setting: Setting, outcome: Outcome | None = None, *, groups: Sequence[str] = ()) -> Picture:
    """A Gantt chart with a row per resource. `groups` gives each activity a colour group.

    With an outcome, the plan is a thin line under each bar, and colour shows lateness instead.
    """
    network = setting.network
    rows = {each.id: [network.index[name] for name in each.sequence] for each in network.resources}
    rows["no resource"] = [index for index, needs in enumerate(network.resources_of) if not needs]
    rows = {name: members for name, members in rows.items() if members}
    shown = _rows_that_fit(rows, outcome)
    cells = [(row, index) for row, name in enumerate(shown) for index in rows[name]]

    if outcome is None:
        by_group: dict[str, list[tuple[int, int]]] = {}
        for row, index in cells:
            by_group.setdefault(groups[index] if groups else "planned", []).append((row, index))
        data = [
            _bars(setting, members, None)
            | {
                "name": html.escape(group),
                "marker": {
                    "color": _PALETTE[order % len(_PALETTE)],
                    "line": {"color": "white", "width": 0.5},
                },
                "showlegend": 1 < len(by_group) <= _MOST_LEGEND_ENTRIES,
            }
            for order, (group, members) in enumerate(by_group.items())
        ]
    else:
        data = _replayed_bars(setting, cells, outcome)

    epoch = network.clock.epoch
    axis = (
        {"type": "date", "title": {"text": f"time ({epoch.tzinfo})"}}
        if epoch
        else {"title": {"text": "time"}}
    )
    layout = {
        "barmode": "overlay",
        "height": 150 + len(shown) * (30 if len(shown) <= 20 else 13),
        "xaxis": axis,
        "yaxis": {
            "tickvals": list(range(len(shown))),
            "ticktext": [html.escape(name) for name in shown],
            "range": [len(shown) - 0.4, -0.6],
            "showgrid": False,
            "zeroline": False,
        },
    }
    part = f" ({len(shown)} of {len(rows)} resources)" if len(shown) < len(rows) else ""
    return Picture(f"Timeline{part}", {"data": data, "layout": layout})


def _rows_that_fit(rows: dict[str, list[int]], outcome: Outcome | None) -> list[str]:
    ranked = list(rows)
    if outcome is not None:
        ranked.sort(key=lambda name: -outcome.lateness[rows[name]].clip(0).sum())
    kept: set[str] = set()
    bars = 0
    for name in ranked:
        bars += len(rows[name])
        if kept and bars > _MOST_BARS:
            break
        kept.add(name)
    return [name for name in rows if name in kept]


def _replayed_bars(setting: Setting, cells: list[tuple[int, int]], outcome: Outcome) -> list[dict[str, Any]]:
    done = [cell for cell in cells if not outcome.dropped[cell[1]]]
    dropped = [cell for cell in cells if outcome.dropped[cell[1]]]
    lateness = [round(max(float(outcome.lateness[index]), 0.0), 2) for _, index in done]
    colours = {
        "color": lateness,
        "colorscale": [[0, "#9db9d8"], [0.25, "#f2c14e"], [1, "#b2182b"]],
        "cmin": 0,
        "cmax": max([TOLERANCE, *lateness]),
        "colorbar": {"title": {"text": f"late {setting.network.clock.unit}".strip()}, "thickness": 12},
        "line": {"color": "white", "width": 0.5},
    }
    plan_line = {"name": "planned", "width": 0.12, "offset": 0.3, "marker": {"color": "#555"}}
    data = [
        _bars(setting, cells, None) | plan_line,
        _bars(setting, done, outcome)
        | {"name": "replayed", "width": 0.62, "offset": -0.38, "marker": colours},
    ]
    if dropped:
        outline = {"color": "rgba(0,0,0,0)", "line": {"color": "#111", "width": 1}}
        data.append(_bars(setting, dropped, None) | {"name": "dropped", "width": 0.62, "marker": outline})
    return data


def _bars(setting: Setting, cells: list[tuple[int, int]], outcome: Outcome | None) -> dict[str, Any]:
    network = setting.network
    clock = network.clock
    starts, ends = (outcome.start, outcome.end) if outcome else (network.planned_start, network.planned_end)
    spans = [(float(starts[index]), float(ends[index])) for _, index in cells]
    positions = [(_position(clock, start), _position(clock, end)) for start, end in spans]
    return {
        "type": "bar",
        "orientation": "h",
        "y": [row for row, _ in cells],
        "base": [start for start, _ in positions],
        "x": [round(end - start, 3) for start, end in positions],
        "width": 0.75,
        "hovertext": [
            f"{html.escape(network.ids[index])}<br>{clock.show(start)} to {clock.show(end)}"
            for (_, index), (start, end) in zip(cells, spans, strict=True)
        ],
        "hoverinfo": "text",
    }


def _position(clock: Clock, time: float) -> float:
    if clock.epoch is None:
        return round(time, 3)
    # Plotly's date axis has no time zones: it shows milliseconds since 1970 as wall-clock time.
    local = clock.datetime_of(time)
    offset = local.utcoffset()
    minutes = (local.timestamp() + (offset.total_seconds() if offset else 0)) / 60
    return round(minutes) * _MILLISECONDS_PER_MINUTE
