"""Tells the user's modules from installed ones, and finds those that a function imports once it is called."""

from __future__ import annotations

import contextlib
import dis
import importlib
import importlib.util
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType

_IMPORTING_FUNCTIONS = {"import_module", "__import__"}


def is_library(module: ModuleType | None) -> bool:
    """Whether a module is installed code, rather than the user's own work in progress."""
    if module is None or module.__name__ == "__main__":
        return False
    return _is_installed(module.__name__, locations(module))


def locations(module: ModuleType) -> list[str]:
    """A module's file or, for a package with no `__init__.py`, its folders."""
    variables = getattr(module, "__dict__", {})  # a module's own `__getattr__` may import anything
    return [variables["__file__"]] if variables.get("__file__") else list(variables.get("__path__", ()))


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of the functions, classes and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def lazy_imports(function: FunctionType) -> list[ModuleType]:
    """The user's modules that a function's body imports, with their packages. They are imported now."""
    package = function.__globals__.get("__package__") or ""
    found: dict[str, ModuleType] = {}
    for code in nested_code(function.__code__):
        for name in _imported_names(code):
            # A module that cannot be imported is reported by the replication that needs it.
            with contextlib.suppress(Exception, SystemExit):
                parts = importlib.util.resolve_name(name, package).split(".")
                for length in range(1, len(parts) + 1) if _is_users(parts[0]) else ():
                    dotted = ".".join(parts[:length])
                    found[dotted] = importlib.import_module(dotted)
    return list(found.values())


def _imported_names(code: CodeType) -> Iterator[str]:
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            yield "." * level.argval + step.argval
            for member in members.argval or ():  # each may be a submodule
                yield "." * level.argval + f"{step.argval}.{member}".lstrip(".")
    if _IMPORTING_FUNCTIONS.intersection(code.co_names):
        yield from (constant for constant in code.co_consts if isinstance(constant, str))


def _is_users(top_level: str) -> bool:
    """Decided without importing, since a library may be imported late to save time."""
    if top_level in sys.modules:
        return not is_library(sys.modules[top_level])
    spec = importlib.util.find_spec(top_level)
    if spec is None:
        return False
    places = [spec.origin] if spec.origin and spec.has_location else spec.submodule_search_locations
    return not _is_installed(top_level, places or ())


def _is_installed(name: str, places: Iterable[str]) -> bool:
    return name.partition(".")[0] == "stressplan" or all(
        place.startswith(_library_folders()) for place in places
    )


@cache
def _library_folders() -> tuple[str, ...]:
    import site

    folders = {sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")}
    folders.update(entry for entry in sys.path if entry.endswith(("site-packages", "dist-packages")))
    return (*folders, site.getusersitepackages())
