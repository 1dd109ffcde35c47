"""Digests of everything that decides a study's numbers, so that a run folder never mixes two studies."""

from __future__ import annotations

import functools
import hashlib
import json
import sys
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import attrs
import numpy as np

from stressplan.core import Component, Source
from stressplan.scenarios.spec import PlanSpec, Study
from stressplan.scenarios.usercode import is_library

_MOST_DEPTH = 60


class Fingerprint:
    """A digest for each part of a study. File contents count, and their paths do not."""

    def __init__(self, study: Study) -> None:
        self.files: dict[str, str] = {}
        """The SHA-256 of each input file, by path."""
        self._study = study
        self._open: set[int] = set()
        self._code: dict[int, tuple[Any, str]] = {}
        spec = study.spec
        self.parts = {
            "stressplan's version": metadata.version("stressplan"),
            "seed": str(spec.seed),
            "problem": self._digest(study.source),
            "objectives": self._digest(study.objectives),
            "disruptions": self._digest(spec.disruptions),
            "attributed": str(spec.attributed),
            **{f"plan {plan.name!r}": self._digest(plan) for plan in study.plans},
        }

    @property
    def whole(self) -> str:
        return _sha256(self.parts)

    def of_making(self, plan: PlanSpec) -> str:
        """What decides a solver's plan, as opposed to its replay."""
        inputs = [self.parts[part] for part in ("stressplan's version", "seed", "problem")]
        if plan.solver and plan.solver.uses_disruptions:
            inputs += [self.parts["disruptions"], self._digest(plan.start)]
        earlier = {each.name: each for each in self._study.plans}
        inputs += [self.of_making(earlier[name]) for name in (plan.same_as, plan.start_from) if name]
        return _sha256([inputs, self._digest(attrs.evolve(plan, recovery=None, start=None))])

    def _digest(self, value: Any) -> str:
        return _sha256(self._plain(value))

    def _plain(self, value: Any) -> Any:
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if id(value) in self._open or len(self._open) > _MOST_DEPTH:
            return "..."
        self._open.add(id(value))
        try:
            if isinstance(value, type | FunctionType | ModuleType):
                if id(value) not in self._code:
                    self._code[id(value)] = (value, _sha256(self._plain_code(value)))
                return self._code[id(value)][1]
            return self._plain_data(value)
        finally:
            self._open.discard(id(value))

    def _plain_data(self, value: Any) -> Any:
        plain = self._plain
        if attrs.has(type(value)):
            fields = {each.name: getattr(value, each.name) for each in attrs.fields(type(value)) if each.init}
            if isinstance(value, Source | Component):
                fields |= {key: self._file(each) for key, each in fields.items() if isinstance(each, Path)}
            if "__init__" in vars(type(value)) and "__attrs_attrs__" not in vars(type(value)):
                fields |= getattr(value, "__dict__", {})  # a plain subclass that keeps its own attributes
            return plain([type(value), fields])
        if isinstance(value, Mapping):
            return [[plain(key), plain(item)] for key, item in value.items()]
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(self._digest(item) for item in value)
        if isinstance(value, np.ndarray | np.generic):
            data = (
                plain(value.tolist())
                if value.dtype.hasobject
                else hashlib.sha256(value.tobytes()).hexdigest()
            )
            return [value.dtype.str, value.shape, data]
        if isinstance(value, CodeType):
            return [value.co_code.hex(), value.co_names, plain(value.co_consts)]
        if isinstance(value, functools.partial):
            return plain([value.func, value.args, value.keywords])
        if isinstance(value, MethodType):
            return plain([value.__func__, value.__self__])
        if isinstance(value, property | functools.cached_property):
            return plain(value.fget if isinstance(value, property) else value.func)
        if hasattr(value, "to_csv"):
            return _sha256(value.to_csv())
        if hasattr(value, "ppf") and hasattr(value, "dist"):  # a frozen distribution of scipy.stats
            return plain([value.dist.name, value.args, value.kwds])
        if hasattr(value, "__wrapped__"):
            return plain(value.__wrapped__)
        if not is_library(sys.modules.get(type(value).__module__)):
            slots = {name: getattr(value, name, None) for name in getattr(value, "__slots__", ())}
            return plain([type(value), getattr(value, "__dict__", slots)])
        text = str(value) if isinstance(value, PurePath) else repr(value)
        return type(value).__name__ if " at 0x" in text else text

    def _plain_code(self, value: type | FunctionType | ModuleType) -> Any:
        """Installed code goes by its name; the user's own by what it does, whatever its layout."""
        if isinstance(value, ModuleType):
            file = getattr(value, "__file__", None)
            return (
                value.__name__
                if is_library(value) or file is None
                else _sha256(Path(file).read_bytes().hex())
            )
        if isinstance(value, FunctionType):
            module = sys.modules.get(value.__globals__.get("__name__", ""))
            if is_library(module):
                return [value.__qualname__, self._plain(getattr(value, "__wrapped__", None))]
            used = {
                name: value.__globals__[name]
                for name in _names_in(value.__code__)
                if name in value.__globals__
            }
            cells = [_content(cell) for cell in value.__closure__ or ()]
            return self._plain([value.__code__, value.__defaults__, value.__kwdefaults__, cells, used])
        module = sys.modules.get(value.__module__)
        if module is not None and is_library(module) and getattr(module, value.__name__, None) is value:
            return [
                value.__module__,
                value.__name__,
                _plugin_code(module) if issubclass(value, Component) else "",
            ]
        members = {
            name: member
            for name, member in sorted(vars(value).items())
            if name in ("__call__", "__attrs_post_init__") or not name.startswith(("__", "_abc_"))
        }
        return self._plain([value.__name__, value.__bases__, members])

    def _file(self, path: Path) -> str:
        key = str(path.resolve())
        if key not in self.files:
            self.files[key] = Source(path).digest()
        return self.files[key]


def _sha256(plain: Any) -> str:
    return hashlib.sha256(json.dumps(plain).encode()).hexdigest()


def _names_in(code: CodeType) -> list[str]:
    inner = [
        name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names_in(constant)
    ]
    return [name for name in (*code.co_names, *inner) if not name.startswith("__")]


def _content(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # the variable has no value yet
        return None


@functools.cache
def _plugin_code(module: ModuleType) -> str:
    """An installed plugin may be replaced without a new version number, so its files are read."""
    file = Path(module.__file__ or "")
    files = sorted(file.parent.rglob("*.py")) if module.__package__ else [file]
    return hashlib.sha256(b"".join(each.read_bytes() for each in files)).hexdigest()
