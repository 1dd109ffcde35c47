"""What a check is made of, and the ways in which it ends."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar
from unittest import SkipTest

import attrs

from stressplan.core import Component
from stressplan.scenarios.conformance.compare import difference

if TYPE_CHECKING:
    from stressplan.scenarios.conformance.cases import Case

C = TypeVar("C", bound=Component)


class ConformanceError(AssertionError):
    """A component breaks its contract. The message says what to mend."""


class Untestable(SkipTest):
    """There is nothing to judge by. pytest and unittest both show this as a skip."""


@attrs.frozen
class Attempt(Generic[C]):
    """A component with example options, on an example instance that it accepts."""

    component: C
    case: Case

    def __str__(self) -> str:
        return f"{self.component!r} on {self.case}"


@attrs.frozen
class Rule:
    """A test of one attempt; for a distribution, of the component alone; for a fitter, of a `Lesson`."""

    test: Callable[[Any], None]
    when: Callable[[Any], object] = attrs.field(default=lambda _: True, kw_only=True)
    """Whether it applies to a component's class."""
    after: Sequence[Callable[[Any], None]] = attrs.field(default=(), kw_only=True)
    """Tests whose failure would fail this one too, and hide the cause."""
    required: bool = attrs.field(default=False, kw_only=True)
    """True if it fails, and is not skipped, when no attempt is testable."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise ConformanceError(fault)


def require_same(one: Any, other: Any, fault: str, remedy: str) -> None:
    if found := difference(one, other):
        raise ConformanceError(f"{fault} ({found}). {remedy}")


def require_no_state(observe: Callable[[int], Any], count: int, remedy: str) -> None:
    """Observe some replications, and then the same ones backwards."""
    first = [observe(number) for number in range(count)]
    for number in reversed(range(count)):
        require_same(first[number], observe(number), f"replication {number} differs the second time", remedy)
