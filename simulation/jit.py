"""Numba's decorators with the settings that all kernels share. Importing this module imports numba.

Numba's disk cache notices changes to a kernel's own file only, so a kernel and its helpers share a file.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting, which costs more than their inner loops, is off.
_SETTINGS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def compiled(function: F) -> F:
    try:
        return cast(F, numba.njit(cache=True, **_SETTINGS)(function))
    except RuntimeError:  # no folder for the cache can be written
        return cast(F, numba.njit(**_SETTINGS)(function))


def inlined(function: F) -> F:
    return cast(F, numba.njit(forceinline=True, **_SETTINGS)(function))
