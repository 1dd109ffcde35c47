"""The contract for a probability distribution."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import attrs
import numpy as np

from stressplan.core.component import Component
from stressplan.core.network import Floats


@attrs.frozen
class Distribution(Component, ABC):
    """A distribution, given by its quantile function so that one keyed uniform number makes one draw."""

    role: ClassVar[str] = "distribution"

    @abstractmethod
    def quantile(self, probability: Floats) -> Floats:
        """The inverse of the distribution function, element by element, strictly between 0 and 1.

        It may be slow: smooth stretches are tabulated once.
        """

    def average(self) -> float:
        """The mean, by the midpoint rule on the quantiles."""
        points = 2048
        return float(np.mean(self.quantile((np.arange(points) + 0.5) / points)))

    @classmethod
    def interpret(cls, value: Any) -> dict[str, Any] | None:
        """This distribution's options, if it accepts `value` as a shorthand (a bare number, say)."""
        return None
