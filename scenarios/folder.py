"""The run folder: one study's plans, replications and results. docs/run-folder.md describes the files."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs
import filelock

from stressplan.core import InputError, Source, log
from stressplan.scenarios.chunkfiles import decode_chunk, encode_chunk
from stressplan.scenarios.files import PARTIAL_SUFFIX, to_json, write_atomically, write_keeping_earlier
from stressplan.simulation.chunks import Chunk

FORMAT_VERSION = 1
MANIFEST, SUMMARY, REPORT, PICTURES = "manifest.json", "summary.json", "report.html", "pictures.json"
ACTIVITIES, RESOURCES = "activities.parquet", "resources.parquet"
PLANS, REPLICATIONS = "plans", "replications"

_OUR_NAMES = (SUMMARY, REPORT, PICTURES, ACTIVITIES, RESOURCES, PLANS, REPLICATIONS)
_MANIFEST_KEYS = {"fingerprint": dict, "inputs": dict, "plans": dict, "objectives": list, "scenario": dict}
_LONGEST_FILE_NAME = 60


def file_names(plans: Sequence[str]) -> dict[str, str]:
    """A safe file name for each plan, distinct even where the file system ignores case."""
    names: dict[str, str] = {}
    for plan in plans:
        name = re.sub(r"[^a-z0-9]+", "-", plan.lower())[:_LONGEST_FILE_NAME].strip("-") or "plan"
        while name in names.values():
            name += f"-{len(names)}"
        names[plan] = name
    return names


@attrs.frozen
class RunFolder:
    path: Path
    manifest: Mapping[str, Any]

    @classmethod
    def open(cls, path: Path) -> RunFolder:
        """Open an existing folder to read it."""
        if not (path / MANIFEST).is_file():
            cause = f"not a run folder: it has no {MANIFEST}" if path.exists() else "no such folder"
            raise InputError(cause, file=path)
        source = Source(path / MANIFEST)
        manifest = source.read_json()
        version = manifest.get("format_version") if isinstance(manifest, dict) else None
        if not isinstance(version, int):
            raise source.error("not the manifest of a run folder")
        if version != FORMAT_VERSION:
            raise source.error(
                f"this stressplan reads version {FORMAT_VERSION}, not {version}; upgrade it", "format_version"
            )
        for key, kind in _MANIFEST_KEYS.items():
            if not isinstance(manifest.get(key), kind):
                raise source.error("missing or damaged", key)
        return cls(path, manifest)

    @classmethod
    @contextmanager
    def claim(cls, path: Path, manifest: Mapping[str, Any]) -> Iterator[RunFolder]:
        """Hold a folder for one run: a new one, or one that holds the same study."""
        if not (path / MANIFEST).exists() and (
            taken := [name for name in _OUR_NAMES if (path / name).exists()]
        ):
            raise InputError(f"not a run folder, yet it holds {taken[0]}; choose another folder", file=path)
        # The operating system drops this lock when its process dies, so kill -9 leaves none behind.
        lock = filelock.FileLock(path / ".lock", timeout=0)
        try:
            path.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except filelock.Timeout:
            raise InputError("another run is using this folder", file=path) from None
        except OSError as error:
            raise InputError(f"cannot be used as a run folder: {error.strerror}", file=path) from None
        try:
            earlier = cls.open(path) if (path / MANIFEST).exists() else None
            if earlier is not None and earlier.holds_results():
                earlier.require_same_study(manifest, "its results are kept; choose another folder")
            for folder in (path, path / PLANS, path / REPLICATIONS):
                for leftover in folder.glob(f".*{PARTIAL_SUFFIX}"):
                    leftover.unlink()
            if earlier is None or not earlier.holds_results():
                write_atomically(path / MANIFEST, to_json(manifest))
            yield cls(path, manifest)
        finally:
            lock.release()

    def holds_results(self) -> bool:
        return (self.path / SUMMARY).exists() or any((self.path / REPLICATIONS).glob("*.parquet"))

    def summed_up(self) -> int:
        """How many replications the stored summary rests on."""
        try:
            return int(Source(self.path / SUMMARY).read_json()["replications"])
        except (InputError, LookupError, TypeError, ValueError):
            return 0

    def require_same_study(self, manifest: Mapping[str, Any], advice: str) -> None:
        ours, theirs = self.manifest["fingerprint"], manifest["fingerprint"]
        parts = [part for part in ours | theirs if ours.get(part) != theirs.get(part)]
        if parts:
            before = self.manifest["inputs"]
            files = [
                Path(path).name
                for path, digest in manifest["inputs"].items()
                if before.get(path, digest) != digest
            ]
            raise InputError(
                f"holds a run whose inputs differ (changed: {', '.join([*files, *parts])}); {advice}",
                file=self.path,
            )

    def plan_path(self, plan: str) -> Path:
        return self.path / PLANS / f"{self._file_name(plan)}.json"

    def read_plan(self, plan: str) -> dict[str, Any] | None:
        if not self.plan_path(plan).exists():
            return None
        source = Source(self.plan_path(plan))
        document = source.read_json()
        if not isinstance(document, dict):
            raise source.error("expected a JSON object that holds a plan")
        return document

    def write_plan(self, plan: str, document: Mapping[str, Any]) -> None:
        write_keeping_earlier(self.plan_path(plan), to_json(document))

    def has_chunks(self, plan: str) -> bool:
        return bool(self._chunk_paths(plan))

    def read_chunks(self, plan: str, stamp: str | None = None) -> list[Chunk]:
        """A plan's chunks. With a stamp, as on resuming, a damaged one is set aside and replayed again."""
        chunks: list[Chunk] = []
        for path in self._chunk_paths(plan):
            try:
                chunk, its_stamp = decode_chunk(path, self.manifest["objectives"])
                if chunks and chunk.first < chunks[-1].replications.stop:
                    raise ValueError("it overlaps the chunk before it")
            except ValueError as error:
                if stamp is None:
                    raise InputError(
                        f"damaged ({error}); run the study again to mend it", file=path
                    ) from None
                log.warning("damaged_chunk", file=str(path), cause=str(error))
                path.replace(path.with_name(f".{path.name}.damaged"))
                continue
            if stamp not in (None, its_stamp):
                raise InputError(
                    f"was not replayed from {self.plan_path(plan)} as it is now; choose another folder",
                    file=path,
                )
            chunks.append(chunk)
        return chunks

    def write_chunk(self, plan: str, chunk: Chunk, stamp: str) -> None:
        name = f"{self._file_name(plan)}.{chunk.first:010d}.parquet"
        write_atomically(
            self.path / REPLICATIONS / name, encode_chunk(plan, self.manifest["objectives"], chunk, stamp)
        )

    def _chunk_paths(self, plan: str) -> list[Path]:
        return sorted((self.path / REPLICATIONS).glob(f"{self._file_name(plan)}.*.parquet"))

    def _file_name(self, plan: str) -> str:
        name = self.manifest["plans"].get(plan)
        if not (isinstance(name, str) and re.fullmatch(r"[a-z0-9-]+", name)):
            raise InputError(f"no usable file name for {plan!r}", file=self.path / MANIFEST, place="plans")
        return name
