"""Brings the user's modules on a worker into the state in which the study found them."""

from __future__ import annotations

import contextlib
import importlib
import sys
import uuid
from types import ModuleType
from typing import Any, NamedTuple

import attrs
import cloudpickle

from stressplan.scenarios.digests import Digester, Reach

_settled: dict[str, str] = {}
"""On a worker, the token of the luggage that each module last had."""


class _Value(NamedTuple):
    digest: str
    pickled: bytes


@attrs.frozen
class _Copy:
    """Stands for a module that is copied too. Modules that refer to each other cannot be pickled whole."""

    name: str


@attrs.frozen
class Luggage:
    """What a worker needs beside the pickle of a job. Pack it inside `travelling`."""

    copies: dict[str, dict[str, Any]]
    """The variables of the modules that travel, but that no pickle holds, as a function imports them."""
    values: dict[str, dict[str, _Value]]
    """The variables of the modules that a worker imports by itself, since a script may have set them."""
    imported: list[str]
    token: str

    @classmethod
    def pack(cls, reach: Reach) -> Luggage:
        travels = cloudpickle.list_registry_pickle_by_value()
        copies = {name: _identity(module) for name, module in reach.imported.items() if name in travels}
        values: dict[str, dict[str, _Value]] = {}
        for (home, name), value in reach.variables.items():
            if home in copies:
                is_copied = isinstance(value, ModuleType) and value.__name__ in copies
                copies[home][name] = _Copy(value.__name__) if is_copied else value
            elif home not in (*travels, "__main__") and not isinstance(value, ModuleType):
                with contextlib.suppress(Exception):  # a lock or an open file: the worker has its own
                    packed = _Value(Digester().digest(value), cloudpickle.dumps(value))
                    values.setdefault(home, {})[name] = packed
        return cls(copies, values, list(reach.imported), uuid.uuid4().hex)

    def __call__(self) -> None:
        """Unpack, on a worker that is about to replay."""
        if any(_settled.get(name) != self.token for name in self.copies):
            self._install_copies()
        for name in self.imported:
            with contextlib.suppress(ImportError):  # a replication that needs it says that it is missing
                importlib.import_module(name)
        for home, values in self.values.items():
            if home in sys.modules and _settled.get(home) != self.token:
                for name, value in values.items():
                    # An equal value stays, since code may know it by its identity.
                    if Digester().digest(getattr(sys.modules[home], name, None)) != value.digest:
                        setattr(sys.modules[home], name, cloudpickle.loads(value.pickled))
                _settled[home] = self.token

    def _install_copies(self) -> None:
        modules = {name: ModuleType(name) for name in self.copies}
        for name, variables in self.copies.items():
            for key, value in variables.items():
                setattr(modules[name], key, modules[value.name] if isinstance(value, _Copy) else value)
        sys.modules.update(modules)
        _settled.update(dict.fromkeys(modules, self.token))


def _identity(module: ModuleType) -> dict[str, Any]:
    identity = {"__file__": getattr(module, "__file__", None), "__package__": module.__package__}
    return identity | ({"__path__": list(module.__path__)} if hasattr(module, "__path__") else {})
