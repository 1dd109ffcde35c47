"""The plugin host: finds plugins, keeps their components by role and kind, and calls observers."""

from __future__ import annotations

import inspect
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import attrs
import pluggy

from stressplan.core import hookspecs
from stressplan.core.component import Component
from stressplan.core.disruption import Disruption
from stressplan.core.distribution import Distribution
from stressplan.core.errors import InputError, PluginError, blamed, unknown
from stressplan.core.fitter import Fitter
from stressplan.core.log import log
from stressplan.core.objective import Objective
from stressplan.core.problem import Format, Problem
from stressplan.core.recovery import Recovery
from stressplan.core.solver import Solver

C = TypeVar("C", bound=Component)

ROLES: dict[str, type[Component]] = {
    "problems": Problem,
    "formats": Format,
    "solvers": Solver,
    "objectives": Objective,
    "disruptions": Disruption,
    "recoveries": Recovery,
    "distributions": Distribution,
    "fitters": Fitter,
}


@attrs.frozen
class Registration:
    component: type[Component]
    plugin: str


class BundledScenario(NamedTuple):
    path: Path
    plugin: str


class Host:
    """A set of plugins: the installed ones, unless `installed` is false, and those handed over.

    An installed plugin that is broken is listed in `faults`, and the rest keep working.
    """

    def __init__(self, plugins: Iterable[object] = (), *, installed: bool = True) -> None:
        self._manager = pluggy.PluginManager(hookspecs.PROJECT)
        self._manager.add_hookspecs(hookspecs)
        self.registrations: list[Registration] = []
        self.scenarios: dict[str, BundledScenario] = {}
        self.faults: dict[str, str] = {}
        if installed:
            self._load_entry_points()
        for plugin in plugins:
            self.register(plugin)

    def register(self, plugin: object, name: str = "") -> None:
        """Add a module or an object. If it is faulty, raise `PluginError` and add nothing of it."""
        if self._manager.is_registered(plugin):
            return
        name = self._unused_name(name or getattr(plugin, "__name__", type(plugin).__name__))
        try:
            with blamed(f"plugin {name!r}"):
                self._manager.register(plugin, name)
                self._manager.check_pending()
                self._take_components(plugin, name)
        except PluginError:
            if self._manager.has_plugin(name):
                self._manager.unregister(name=name)
            raise

    def copy(self) -> Host:
        """A host with the same plugins, to which more can be added without changing this one."""
        twin = Host(installed=False)
        for name, plugin in self._manager.list_name_plugin():
            twin._manager.register(plugin, name)
        twin.registrations, twin.scenarios = list(self.registrations), dict(self.scenarios)
        twin.faults = dict(self.faults)
        return twin

    def components(self, role: type[C], problem: str | None = None) -> list[type[C]]:
        """The classes in a role that suit a problem, those made for it before the general ones."""
        found = [each.component for each in self.registrations if issubclass(each.component, role)]
        suited: list[Any] = [each for each in found if problem is None or each.suits(problem)]
        return sorted(suited, key=lambda each: not each.problems)

    def find(self, role: type[C], kind: str, problem: str | None = None) -> type[C]:
        """The class of a kind, or an `InputError` with the nearest kinds."""
        suited: list[type[C]] = self.components(role, problem)
        for component in suited:
            if component.kind == kind:
                return component
        kinds = [each.kind for each in suited]
        for other in self.components(role):
            if other.kind == kind:
                raise InputError(
                    f"{other.title()} is for {', '.join(other.problems)}, not for {problem}; "
                    f"choose from {', '.join(kinds)}"
                )
        broken = f" (broken plugins: {', '.join(self.faults)}; see `stressplan list`)" if self.faults else ""
        raise InputError(unknown(role.role, kind, kinds) + broken)

    def listens(self, hook: str) -> bool:
        return bool(getattr(self._manager.hook, f"stressplan_{hook}").get_hookimpls())

    def notify(self, hook: str, **arguments: Any) -> None:
        """Call each observer of `stressplan_<hook>`. One that raises is named in `faults`."""
        for listener in getattr(self._manager.hook, f"stressplan_{hook}").get_hookimpls():
            try:
                listener.function(*(arguments[name] for name in listener.argnames))
            except Exception as error:
                if listener.plugin_name not in self.faults:
                    self._note_fault(listener.plugin_name, f"stressplan_{hook} raised {error!r}")

    def _load_entry_points(self) -> None:
        # pluggy's own loader stops at the first broken plugin and silently skips a name that is taken.
        entries = metadata.entry_points(group=hookspecs.PROJECT)
        # Ours go first, so that no other package can take the name of a built-in.
        for entry in sorted(entries, key=lambda e: (not e.value.startswith(f"{hookspecs.PROJECT}."), e.name)):
            try:
                with blamed(f"importing {entry.value}"):
                    plugin = entry.load()
                self.register(plugin, entry.name)
            except (PluginError, InputError) as error:
                self._note_fault(self._unused_name(entry.name), str(error))

    def _note_fault(self, plugin: str, cause: str) -> None:
        self.faults[plugin] = cause
        log.warning("plugin_fault", plugin=plugin, cause=cause)

    def _unused_name(self, name: str) -> str:
        number, unused = 1, name
        while self._manager.has_plugin(unused):
            number += 1
            unused = f"{name} ({number})"
        return unused

    def _offered(self, plugin: object, hook: str) -> list[Any]:
        implementations = getattr(self._manager.hook, f"stressplan_{hook}").get_hookimpls()
        return [item for each in implementations if each.plugin is plugin for item in each.function() or ()]

    def _take_components(self, plugin: object, name: str) -> None:
        registrations = list(self.registrations)
        for hook, role in ROLES.items():
            for offered in self._offered(plugin, hook):
                component = _as_component(offered, role, name)
                for other in registrations:
                    if _clash(component, other.component):
                        raise PluginError(
                            f"plugin {name!r}: {component.title()} is taken by {other.plugin!r}"
                        )
                registrations.append(Registration(component, name))
        scenarios = {
            Path(path).stem: BundledScenario(Path(path), name) for path in self._offered(plugin, "scenarios")
        }
        for taken in scenarios.keys() & self.scenarios.keys():
            raise PluginError(f"plugin {name!r}: the scenario name {taken!r} is taken")
        self.registrations = registrations
        self.scenarios |= scenarios


def _as_component(offered: Any, role: type[Component], plugin: str) -> type[Component]:
    if inspect.isfunction(offered) and role in (Objective, Disruption, Recovery):
        return role.from_function(offered)
    if not (isinstance(offered, type) and issubclass(offered, role)):
        raise PluginError(f"plugin {plugin!r}: {offered!r} is not a subclass of {role.__name__}")
    if not isinstance(getattr(offered, "kind", None), str):
        raise PluginError(f"plugin {plugin!r}: {offered.__name__} needs a `kind`")
    if isinstance(offered.problems, str):
        raise PluginError(f"plugin {plugin!r}: {offered.__name__}.problems must be a tuple, not a string")
    if inspect.isabstract(offered):
        missing = ", ".join(sorted(vars(offered)["__abstractmethods__"]))
        raise PluginError(f"plugin {plugin!r}: {offered.__name__} must define {missing}")
    return offered


def _clash(one: type[Component], other: type[Component]) -> bool:
    """A problem's own component may hide a general one of the same kind; equals may not."""
    if (one.role, one.kind) != (other.role, other.kind):
        return False
    return bool(set(one.problems) & set(other.problems)) or not (one.problems or other.problems)
