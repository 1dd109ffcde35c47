"""The saved fit, whose classes mirror the JSON file, and the distribution that draws from it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs

from stressplan.core import (
    Builder,
    Distribution,
    Floats,
    InputError,
    Source,
    located,
    option,
    read_model,
    unknown,
)
from stressplan.plugins.general import distributions

MODEL_NAME = "distribution"
FORMAT_VERSION = 1
EMPIRICAL = distributions.Empirical.kind

_BY_KIND = {
    each.kind: each
    for each in (
        distributions.Exponential,
        distributions.Gamma,
        distributions.Lognormal,
        distributions.Weibull,
        distributions.Normal,
        distributions.Uniform,
    )
}


@attrs.frozen
class Sample:
    """What a distribution was fitted to."""

    column: str
    observations: int
    blank: int
    mean: float
    sd: float
    least: float
    greatest: float
    rounded_to: float
    """0 if the observations were not rounded."""


@attrs.frozen
class Candidate:
    """One family at its best, and how well that fits."""

    family: str
    distribution: Mapping[str, Any]
    """As a scenario writes it."""
    fits: bool
    p_value: float
    largest_gap: float
    """The most by which it misjudges the share of observations below any value."""
    bic: float

    def built(self) -> Distribution:
        keys = dict(self.distribution)
        if (kind := keys.pop("distribution", None)) in tuple(_BY_KIND):
            return Builder().build(Distribution, {"distribution": _BY_KIND[kind], **keys})
        if (spelled_out := distributions.Scipy.interpret(self.distribution)) is None:
            raise InputError(unknown("distribution", str(kind), _BY_KIND), place="distribution")
        return Builder().build(Distribution, {"distribution": distributions.Scipy, **spelled_out})


@attrs.frozen
class Observed:
    values: tuple[float, ...]
    counts: tuple[int, ...]

    def built(self) -> Distribution:
        return distributions.Empirical(values=self.values, weights=self.counts)


@attrs.frozen
class DistributionModel:
    fitted_to: Sample
    chosen: str
    """The best family that fits or, if none does, the observations themselves."""
    candidates: tuple[Candidate, ...]
    empirical: Observed

    def __attrs_post_init__(self) -> None:
        if self.chosen not in self.families:
            raise InputError(unknown("family", self.chosen, self.families), place="chosen")
        if not self.empirical.values:
            raise InputError("must not be empty", place="empirical.values")

    @property
    def families(self) -> list[str]:
        return [*(each.family for each in self.candidates), EMPIRICAL]

    def distribution(self, family: str) -> Distribution:
        if family == EMPIRICAL:
            with located(place="empirical"):
                return self.empirical.built()
        position = self.families.index(family)
        with located(place=f"candidates.{position}.distribution"):
            return self.candidates[position].built()

    def document(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, "model": MODEL_NAME, **attrs.asdict(self)}


@attrs.frozen(slots=False)
class Fitted(Distribution):
    """The distribution in a file from `stressplan fit --column`. A bare name of a JSON file means this."""

    kind = "fitted"
    file: Source = option("The saved fit.")
    family: str = option(
        'Another of its candidates than the chosen one, such as "gamma" or "empirical".', default=""
    )

    def __attrs_post_init__(self) -> None:
        self._saved  # noqa: B018 - a faulty file is reported before anything is solved

    def quantile(self, probability: Floats) -> Floats:
        return self._saved.quantile(probability)

    def average(self) -> float:
        return self._saved.average()

    @classmethod
    def interpret(cls, value: Any) -> dict[str, Any] | None:
        is_file = isinstance(value, os.PathLike) or (
            isinstance(value, str) and value.lower().endswith(".json")
        )
        return {"file": value} if is_file else None

    @cached_property
    def _saved(self) -> Distribution:
        model = read_model(self.file, DistributionModel, MODEL_NAME, FORMAT_VERSION)
        if self.family and self.family not in model.families:
            raise InputError(unknown("family", self.family, model.families), place="family")
        with located(file=self.file.path):
            return model.distribution(self.family or model.chosen)
