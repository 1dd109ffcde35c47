"""Keyed random draws: a function of seed, replication, disruption and entity, and of nothing else."""

from __future__ import annotations

import hashlib
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import PurePath
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from stressplan.core import Component, Disruption, Distribution, Floats, Source
from stressplan.core.options import default_of


def training_seed(seed: int) -> int:
    """A seed for the days that a solver learns from. It is negative, so no scenario judges on them."""
    return -1 - _hash(f"training {seed}")


def stream_names(disruptions: Sequence[Disruption]) -> list[str]:
    """What keys each disruption's draws: its name, or else its kind and options, but never its position."""
    seen: Counter[str] = Counter()
    names = []
    for disruption in disruptions:
        name = disruption.name or json.dumps(_identity(disruption), sort_keys=True)
        names.append(f"{name} #{seen[name]}")
        seen[name] += 1
    return names


def entity_generator(seed: int, stream: str, replication: int, entity: str) -> np.random.Generator:
    """An endless stream for one entity, from NumPy's counter-based Philox."""
    return np.random.Generator(np.random.Philox(key=_hash(repr((seed, stream, replication, entity)), 16)))


@attrs.frozen(eq=False)
class KeyedDraws:
    """The `Draws` of one disruption for a batch of replications."""

    seed: int
    stream: str
    replications: NDArray[np.int64]

    def uniform(self, entities: Sequence[str], part: str = "") -> Floats:
        from stressplan.simulation.generator import fill_uniform

        out = np.empty((len(entities), len(self.replications)))
        fill_uniform(_entity_keys(entities), self._replication_keys(part), out)
        return out.T

    def sample(self, distribution: Distribution, entities: Sequence[str], part: str = "") -> Floats:
        from stressplan.simulation.generator import fill_tabulated
        from stressplan.simulation.quantiles import exact_quantiles, table_for

        table = table_for(distribution)
        if table is None:
            uniform = self.uniform(entities, part).T
            return exact_quantiles(distribution, uniform.ravel()).reshape(uniform.shape).T
        keys = self._replication_keys(part)
        out = np.empty((len(entities), len(keys)))
        if fill_tabulated(_entity_keys(entities), keys, table, np.empty_like(keys), out):
            missed = np.isnan(out)
            out[missed] = exact_quantiles(distribution, self.uniform(entities, part).T[missed])
        return out.T

    def _replication_keys(self, part: str) -> NDArray[np.uint64]:
        from stressplan.simulation.generator import fill_replication_keys

        keys = np.empty(len(self.replications), dtype=np.uint64)
        fill_replication_keys(np.uint64(_hash(repr((self.seed, self.stream, part)))), self.replications, keys)
        return keys


def _hash(text: str, size: int = 8) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode(errors="replace"), digest_size=size).digest(), "little")


def _entity_keys(entities: Sequence[str]) -> NDArray[np.uint64]:
    if isinstance(entities, str):
        raise TypeError(f"expected a list of entities, not the string {entities!r}")
    return _hash_all(tuple(entities))


@lru_cache(maxsize=256)
def _hash_all(entities: tuple[str, ...]) -> NDArray[np.uint64]:
    return np.array([_hash(str(entity)) for entity in entities], dtype=np.uint64)


def _identity(value: Any) -> Any:
    """Options as plain data. Files and defaults are left out: moving one or adding one changes no draw."""
    if isinstance(value, Source | PurePath):
        return "file"
    if attrs.has(type(value)):
        given = {
            field.name: _identity(getattr(value, field.name))
            for field in attrs.fields(type(value))
            if field.init and not _is_default(getattr(value, field.name), default_of(field))
        }
        return [value.kind, given] if isinstance(value, Component) else given
    if isinstance(value, Mapping):
        return {str(key): _identity(item) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(str, value))
    if isinstance(value, list | tuple | np.ndarray):
        return [_identity(item) for item in value]
    if isinstance(value, int | float | np.number):
        return float(value)
    if hasattr(value, "isoformat"):
        return value.isoformat()
    return value if isinstance(value, str) else getattr(value, "__name__", type(value).__name__)


def _is_default(value: Any, default: Any) -> bool:
    return not isinstance(value, np.ndarray) and (value == default) is True
