"""The examples that an author gives, written as in a scenario, and the defaults for the rest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import attrs

from stressplan.core import (
    Builder,
    Component,
    Fitter,
    Host,
    InputError,
    Problem,
    Source,
    StressplanError,
    located,
    unknown,
)
from stressplan.core.host import ROLES

C = TypeVar("C", bound=Component)

_RECORDS = "records"


def keyword_of(component: type[Component]) -> str:
    """The argument of `conformance_checks` that takes a component's examples."""
    return next(keyword for keyword, role in ROLES.items() if issubclass(component, role))


def selector_of(keyword: str) -> str:
    return "distribution" if keyword == "distributions" else "kind"


def kind_of(entry: Any, keyword: str) -> Any:
    named = entry.get(selector_of(keyword)) if isinstance(entry, Mapping) else entry
    return getattr(named, "kind", named)


def _as_options(entry: Any, component: type[Component]) -> Any:
    if not isinstance(entry, Mapping):
        return entry
    options = {**entry, selector_of(keyword_of(component)): component}
    if issubclass(component, Fitter):
        options.pop(_RECORDS, None)
    return options


@attrs.frozen
class Examples:
    """`given` holds a list of entries for each keyword in `ROLES`."""

    host: Host
    folder: Path
    given: Mapping[str, Sequence[Any]]

    def __attrs_post_init__(self) -> None:
        for keyword, entries in self.given.items():
            if keyword not in ROLES:
                raise InputError(unknown("argument", keyword, ROLES))
            self.require_known(keyword, entries)

    def require_known(self, keyword: str, entries: Sequence[Any]) -> None:
        """A misspelt example would otherwise go unused without a word."""
        if not isinstance(entries, list | tuple):
            raise InputError("expected a list of examples", place=keyword)
        for position, entry in enumerate(entries):
            with located(place=f"{keyword}.{position}"):
                if not isinstance(kind := kind_of(entry, keyword), str):
                    raise InputError(f"the key {selector_of(keyword)!r} is missing")
                self.host.find(ROLES[keyword], kind)

    def builder(self, problem: str | None = None) -> Builder:
        return Builder(self.host, self.folder, problem)

    def of(self, component: type[C], problem: str | None = None) -> list[C]:
        """The component with each example's options or, if there is none, with its defaults."""
        keyword = keyword_of(component)
        return [
            self.builder(problem).build(component, _as_options(entry, component))
            for entry in self._entries(keyword, component.kind) or [{}]
        ]

    def records_of(self, fitter: type[Fitter]) -> list[tuple[Source, ...]]:
        """The files of each example, in the order of `of`."""
        return [
            self.builder().build(tuple[Source, ...], entry.get(_RECORDS, ()), _RECORDS)
            if isinstance(entry, Mapping)
            else ()
            for entry in self._entries("fitters", fitter.kind) or [{}]
        ]

    def usable(self, role: type[C], problem: str) -> list[C]:
        """All that suit a problem and can be built. Those that cannot fail checks of their own."""
        built: list[C] = []
        for component in self.host.components(role, problem):
            with suppress(StressplanError):
                built += self.of(component, problem)
        return built

    def problem_tables(self, problem: type[Problem[Any, Any]]) -> list[Any]:
        generated = [{"kind": problem.kind, "generate": {}}] if problem.generator else []
        return self._entries("problems", problem.kind) or generated

    def _entries(self, keyword: str, kind: str) -> list[Any]:
        return [entry for entry in self.given.get(keyword, ()) if kind_of(entry, keyword) == kind]
