"""A component under test, paired with the examples that it accepts."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs

from stressplan.core import Component, Distribution, Fitter, InputError, Problem
from stressplan.scenarios.conformance.cases import Case
from stressplan.scenarios.conformance.examples import Examples, keyword_of, selector_of
from stressplan.scenarios.conformance.lessons import lessons_of
from stressplan.scenarios.conformance.rules import Attempt, ConformanceError, Rule, Untestable, require


@attrs.frozen(slots=False, eq=False)
class Subject:
    component: type[Component]
    examples: Examples
    cases: Mapping[str, Sequence[Case]]
    """The example instances on which it may be tried, by kind of problem."""
    accept: Callable[[Any, Case], Any]
    """Gives the component ready for a case, or raises the `InputError` with which it declines."""

    @cached_property
    def attempts(self) -> list[Any]:
        if issubclass(self.component, Distribution):
            return self._built(None)
        if issubclass(self.component, Fitter):
            cases = [case for kind in self.component.problems for case in self.cases.get(kind, ())]
            return lessons_of(self._built(None), self.examples.records_of(self.component), cases)
        require(
            any(self.cases.values()),
            f"there is no instance of {' or '.join(self.cases) or 'any problem'} to try it on. "
            'Give the problem a generator, or pass problems=[{"kind": ..., "path": ...}].',
        )
        if issubclass(self.component, Problem):
            return [self._problem_on(case) for case in self.cases[self.component.kind]]
        built = {kind: self._built(kind) for kind, cases in self.cases.items() if cases}
        return [
            attempt
            for variants in zip(*built.values(), strict=True)
            for attempt in self._accepted(dict(zip(built, variants, strict=True)))
        ]

    def obeys(self, rule: Rule) -> None:
        reasons = []
        for attempt in self.attempts:
            try:
                rule.test(attempt)
            except Untestable as reason:
                reasons.append(str(reason))
            except Exception as error:
                error.add_note(f"Tried: {attempt}")
                raise
        if len(reasons) == len(self.attempts):
            raise (ConformanceError if rule.required else Untestable)("; ".join(dict.fromkeys(reasons)))

    def _built(self, problem: str | None) -> list[Any]:
        try:
            return list(self.examples.of(self.component, problem))
        except InputError as error:
            keyword = keyword_of(self.component)
            example = f'{keyword}=[{{"{selector_of(keyword)}": "{self.component.kind}", ...}}]'
            raise ConformanceError(f"cannot be built: {error}\nGive example options: {example}.") from error

    def _problem_on(self, case: Case) -> Attempt[Any]:
        try:
            return Attempt(self.accept(case.problem, case), case)
        except InputError as error:
            raise ConformanceError(f"the example {case} is of no use: {error}") from error

    def _accepted(self, by_problem: Mapping[str, Component]) -> list[Attempt[Any]]:
        """One example's attempts. It may decline some instances, but not all."""
        attempts, refusals = [], []
        for kind, component in by_problem.items():
            for case in self.cases[kind]:
                try:
                    attempts.append(Attempt(self.accept(component, case), case))
                except InputError as error:
                    refusals.append(f"\n  {component!r} on {case}: {error}")
        require(attempts, f"suits no example instance. Pass one under problems=[...].{''.join(refusals)}")
        return attempts
