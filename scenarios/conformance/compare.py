"""Compares instances, plans and outcomes by content, and says where they first differ."""

from __future__ import annotations

import dataclasses
import math
import numbers
import reprlib
from collections.abc import Mapping, Set
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from stressplan.core import TOLERANCE, Outcome

_RELATIVE_TOLERANCE = 1e-9


def times_of(outcome: Outcome) -> dict[str, Any]:
    """What became of each activity in one replication."""
    names = ("start", "end", "ready", "dropped", "cancelled")
    columns = {name: getattr(outcome, name).tolist() for name in names}
    return {
        activity: {name: column[at] for name, column in columns.items()}
        for at, activity in enumerate(outcome.network.ids)
    }


def story_of(outcome: Outcome) -> Any:
    """All that an objective could learn from one replication."""
    return plain(
        {
            "activities": times_of(outcome),
            "added": outcome.added,
            "record": outcome.record,
            "events": outcome.trace,
        }
    )


def plain(value: Any, within: tuple[int, ...] = ()) -> Any:
    """A snapshot as dictionaries, lists and scalars, since a plugin's types need not define equality."""
    if value is None or isinstance(value, str | bytes | int | float):
        return value
    if id(value) in within or type(value).__module__.startswith("simpy"):
        return type(value).__name__
    within = (*within, id(value))
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), within)
    if isinstance(value, Set):
        return sorted((plain(item, within) for item in value), key=repr)
    if isinstance(value, list | tuple):
        return [plain(item, within) for item in value]
    if (members := _members(value)) is not None:
        return {str(key): plain(item, within) for key, item in members.items()}
    return type(value).__name__ if _lacks_equality(value) else value


def difference(one: Any, other: Any) -> str:
    """The first place at which two values differ by more than rounding; empty if there is none."""
    return _difference(plain(one), plain(other), ())


def is_close(one: Any, other: Any) -> bool:
    both_missing = math.isnan(one) and math.isnan(other)
    return both_missing or math.isclose(one, other, rel_tol=_RELATIVE_TOLERANCE, abs_tol=TOLERANCE)


def _lacks_equality(value: Any) -> bool:
    return not any("__eq__" in vars(base) for base in type(value).__mro__[:-1])


def _members(value: Any) -> Mapping[Any, Any] | None:
    if isinstance(value, Mapping):
        return value
    if attrs.has(type(value)):
        return {field.name: getattr(value, field.name) for field in attrs.fields(type(value)) if field.eq}
    if dataclasses.is_dataclass(value):
        return {
            field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.compare
        }
    if hasattr(value, "to_dict"):  # a data frame, whose == gives no single answer
        return dict(value.to_dict())
    if hasattr(value, "__dict__") and _lacks_equality(value):
        return {
            name: item
            for name, item in vars(value).items()
            if not isinstance(getattr(type(value), name, None), cached_property)
        }
    return None


def _difference(one: Any, other: Any, path: tuple[object, ...]) -> str:
    place = f"at {'.'.join(map(str, path))}: " if path else ""
    if isinstance(one, dict) and isinstance(other, dict):
        if lone := one.keys() ^ other.keys():
            return f"{place}only one has {min(lone)!r}"
        return next(filter(None, (_difference(one[key], other[key], (*path, key)) for key in one)), "")
    if isinstance(one, list) and isinstance(other, list):
        inner = (_difference(*pair, (*path, at)) for at, pair in enumerate(zip(one, other, strict=False)))
        lengths = "" if len(one) == len(other) else f"{place}{len(one)} items against {len(other)}"
        return next(filter(None, inner), lengths)
    are_numbers = isinstance(one, numbers.Real) and isinstance(other, numbers.Real)
    if is_close(one, other) if are_numbers else one == other:
        return ""
    return f"{place}{reprlib.repr(one)} against {reprlib.repr(other)}"
