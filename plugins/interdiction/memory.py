"""Keeps what is slow to work out about a network, so that replications and pictures share it."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar, cast

F = TypeVar("F", bound=Callable[..., object])


def remembered(function: F) -> F:
    """A worker gets a fresh copy of the network with each job, so networks are compared by content."""
    return cast(F, lru_cache(maxsize=8)(function))
