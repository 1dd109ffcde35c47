"""The base of everything that a plugin provides."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, Self

import attrs

from stressplan.core.errors import InputError


@attrs.frozen
class Component:
    """An attrs class whose fields are its options and whose docstring is its help.

    Components are immutable and are sent to workers, so they keep no state between replications.
    """

    role: ClassVar[str]
    kind: ClassVar[str]
    """The name that scenarios use."""
    problems: ClassVar[tuple[str, ...]] = ()
    """The kinds of problem that it suits; empty for any."""

    @classmethod
    def title(cls) -> str:
        return f"{cls.role} {getattr(cls, 'kind', cls.__name__)!r}"

    @classmethod
    def summary(cls) -> str:
        """The first paragraph of the class's own docstring."""
        return " ".join(inspect.cleandoc(cls.__dict__.get("__doc__") or "").split("\n\n")[0].split())

    @classmethod
    def suits(cls, problem: str) -> bool:
        return not cls.problems or problem in cls.problems

    @classmethod
    def from_function(cls, function: Callable[..., Any]) -> type[Self]:
        """A component that calls a plain function, for the roles that allow one."""
        raise InputError(f"a plain function cannot serve as a {cls.role}; subclass {cls.__name__}")

    @classmethod
    def _around(cls, function: Callable[..., Any], method: str, **members: Any) -> type[Self]:
        named = getattr(function, "func", function)  # functools.partial has no name of its own
        name = getattr(named, "__name__", type(named).__name__).strip("<>_")
        namespace = {"kind": name.replace("_", "-"), "__doc__": named.__doc__, method: staticmethod(function)}
        return type(name, (cls,), namespace | members)

    def __reduce__(self) -> tuple[Any, ...]:
        # attrs' own pickling knows only the fields of the last slotted class, and would lose a subclass's.
        cls = type(self)
        kept = getattr(self, "__dict__", {}).items()
        state = {
            name: each for name, each in kept if not isinstance(getattr(cls, name, None), cached_property)
        }
        return _rebuilt, (cls, state | {field.name: getattr(self, field.name) for field in attrs.fields(cls)})


def _rebuilt(cls: type[Component], state: dict[str, Any]) -> Component:
    component = object.__new__(cls)
    for name, value in state.items():
        object.__setattr__(component, name, value)
    return component
