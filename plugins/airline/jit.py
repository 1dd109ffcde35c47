"""Compiles a kernel, keeping it on disk where that is possible. Loads numba."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    try:
        return cast(F, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # The installation is read-only, and there is no other folder for the cache.
        return cast(F, numba.njit(error_model="numpy")(function))
