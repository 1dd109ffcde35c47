"""The contract for a fitter, which learns a model of what goes wrong from records."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs

from stressplan.core.component import Component
from stressplan.core.errors import InputError
from stressplan.core.sources import Source


@attrs.frozen
class Findings:
    """One result twice: as a JSON object, and for a person to read."""

    document: Mapping[str, Any]
    summary: Sequence[str | Sequence[Sequence[str]]]
    """Lines and tables. A table is its header and then its rows, each a name and then figures."""


@attrs.frozen
class Fitter(Component, ABC):
    """Serves `stressplan fit` and `stressplan backtest`. One that names `problems` is asked first."""

    role: ClassVar[str] = "fitter"
    usage: ClassVar[str] = ""
    """How a scenario uses a saved model, with `{path}` for its quoted file name."""

    @classmethod
    @abstractmethod
    def recognises(cls, source: Source) -> bool:
        """Whether the file looks like its records. Say yes to a damaged one, so that `fit` can say why."""

    @abstractmethod
    def fit(self, sources: Sequence[Source]) -> Findings:
        """The model. Its document is what gets saved, and has a `format_version`."""

    def backtest(self, sources: Sequence[Source]) -> Findings:
        """Fit to some of the records, and say how well that model predicts the others."""
        raise InputError(f"{self.title()} has no backtest")

    @classmethod
    def can_backtest(cls) -> bool:
        return cls.backtest is not Fitter.backtest
