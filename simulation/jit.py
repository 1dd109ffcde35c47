"""Numba's decorators, with a cache on disk. Importing this module imports numba.

The cache notices changes to a function's own file only, so a kernel and its helpers share a file.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

__all__ = ["compiled", "inlined", "inner", "kernel"]

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Compile a function."""
    return _cached(function)


def kernel(function: F) -> F:
    """Compile a function that allocates nothing, without the reference counts that slow short loops."""
    return _cached(function, _nrt=False)


def inlined(function: F) -> F:
    """Compile a kernel's helper into its callers."""
    return cast(F, numba.njit(forceinline=True, error_model="numpy", _nrt=False)(function))


def inner(function: F) -> F:
    """Compile a large helper that only kernels may call. With no way in from Python, it compiles sooner."""
    settings = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(F, numba.njit(error_model="numpy", **settings)(function))


def _cached(function: F, **settings: bool) -> F:
    try:
        return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy", **settings)(function))
    except RuntimeError:  # no folder for the cache can be written
        return cast(F, numba.njit(nogil=True, error_model="numpy", **settings)(function))
