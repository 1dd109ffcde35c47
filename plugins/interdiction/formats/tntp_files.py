"""The text files of Transportation Networks for Research: links, trips and node coordinates."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from stressplan.core import Source
from stressplan.plugins.interdiction.validation import LARGEST

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_TAG = re.compile(r'"?<([^>]*)>(.*)')
_FIELD = re.compile(r'[^\s;"]+')
_LINK_FIELDS = ("init node", "term node", "capacity", "length", "free-flow time")


class Line(NamedTuple):
    source: Source
    place: str
    text: str

    @property
    def fields(self) -> list[str]:
        return _FIELD.findall(self.text)

    def number(self, field: str, meaning: str) -> float:
        if not _NUMBER.fullmatch(field):
            raise self.source.error(f"the {meaning} must be a number, not {field[:30]!r}", self.place)
        if abs(value := float(field.replace(",", "."))) > LARGEST:
            raise self.source.error(
                f"the {meaning} must be at most {LARGEST:,}, not {field[:30]}", self.place
            )
        return value

    def amount(self, field: str, meaning: str) -> float:
        if (value := self.number(field, meaning)) < 0:
            raise self.source.error(f"the {meaning} is negative: {field}", self.place)
        return value

    def node(self, field: str, meaning: str) -> int:
        if (value := self.amount(field, meaning)) % 1:
            raise self.source.error(f"the {meaning} must be a whole number, not {field}", self.place)
        return int(value)


class Link(NamedTuple):
    tail: int
    head: int
    capacity: float
    """Per hour."""
    time: float
    place: str


class Roads(NamedTuple):
    links: list[Link]
    first_through: int
    """No route passes through a node with a lower number."""


def has_tags(source: Source) -> bool:
    return bool(_parts(source)[0])


def read_roads(source: Source) -> Roads:
    tags, lines = _parts(source)
    if "TOTAL OD FLOW" in tags or (lines and lines[0].text.lower().startswith("origin")):
        raise source.error("holds trips; give the network's file, whose name ends in _net.tntp")
    links = []
    for line in lines:
        if len(fields := line.fields) < len(_LINK_FIELDS):
            cause = f"expected {', '.join(_LINK_FIELDS)} and more, but found only {len(fields)} values"
            raise source.error(cause, line.place)
        tail, head = (line.node(fields[at], _LINK_FIELDS[at]) for at in (0, 1))
        capacity, time = (line.amount(fields[at], f"{_LINK_FIELDS[at]} of {tail}>{head}") for at in (2, 4))
        links.append(Link(tail, head, capacity, time, line.place))
    stated = _whole(tags, "NUMBER OF LINKS", len(links))
    if stated != len(links) or not links:
        raise source.error(f"the header states {stated} links, and the file has {len(links)}")
    return Roads(links, _whole(tags, "FIRST THRU NODE", 1))


def read_trips(source: Source) -> dict[int, dict[int, float]]:
    """By origin and destination."""
    trips: dict[int, dict[int, float]] = defaultdict(dict)
    origin = None
    tags, lines = _parts(source)
    for line in lines:
        if line.fields[0].lower() == "origin":
            origin = line.node(" ".join(line.fields[1:]), "origin")
            continue
        for entry in filter(_FIELD.search, line.text.split(";")):
            destination, colon, count = (part.strip(' \t"') for part in entry.partition(":"))
            if origin is None or not colon:
                cause = f"expected `Origin N`, and then `DESTINATION : TRIPS;`, not {entry.strip()[:30]!r}"
                raise source.error(cause, line.place)
            trips[origin][line.node(destination, "destination")] = line.amount(count, "number of trips")
    if not trips:
        raise source.error("holds no trips")
    if (tag := tags.get("TOTAL OD FLOW")) and tag.fields:
        stated = tag.amount(tag.fields[0], "total")
        total = sum(sum(row.values()) for row in trips.values())
        if total < 0.999 * stated - 1:
            raise source.error(f"the header states {stated:,.0f} trips, and the file has only {total:,.0f}")
    return dict(trips)


def read_coordinates(source: Source) -> dict[str, tuple[float, float]]:
    """From a node file, or from GeoJSON points with an `id`."""
    if source.read_text().lstrip().startswith("{"):
        return dict(_points(source))
    found = {}
    for row, line in enumerate(_parts(source)[1]):
        if row or _NUMBER.fullmatch(line.fields[0]):
            node, x, y = [*line.fields, "", ""][:3]
            found[str(line.node(node, "node"))] = line.number(x, "x"), line.number(y, "y")
    return found


def _points(source: Source) -> Iterator[tuple[str, tuple[float, float]]]:
    try:
        for feature in source.read_json()["features"]:
            x, y, *_ = feature["geometry"]["coordinates"]
            yield str(feature["properties"]["id"]), (float(x), float(y))
    except (KeyError, TypeError, ValueError):
        raise source.error(
            "expected GeoJSON `features` that are points, each with the property `id`"
        ) from None


def _parts(source: Source) -> tuple[dict[str, Line], list[Line]]:
    """The metadata by tag, and the lines after it without comments."""
    tags: dict[str, Line] = {}
    lines: list[Line] = []
    for number, text in enumerate(source.read_text().split("\n"), 1):
        text = text.partition("~")[0].strip()
        if tag := _TAG.match(text):
            tags[" ".join(tag[1].upper().split())] = Line(source, f"line {number}", tag[2])
            lines = [] if len(tags) == 1 else lines  # a title may stand above
        elif _FIELD.search(text):
            lines.append(Line(source, f"line {number}", text))
    return tags, lines


def _whole(tags: Mapping[str, Line], tag: str, default: int) -> int:
    return tags[tag].node(" ".join(tags[tag].fields), tag.lower()) if tag in tags else default
