"""Writes files so that a crash or a full disk leaves the old version or the new one, never a part."""

from __future__ import annotations

import contextlib
import itertools
import json
import os
import shutil
from pathlib import Path
from typing import Any

from stressplan.core import StressplanError

PARTIAL_SUFFIX = ".partial"


class WriteError(StressplanError):
    """A result could not be stored."""


def write_atomically(path: Path, content: bytes | str) -> None:
    # The leading dot keeps Parquet readers away from a file that is still being written.
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise WriteError(f"{path}: cannot write: {error.strerror}") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_keeping_earlier(path: Path, content: str) -> Path | None:
    """Write a file. If it held something else, that is kept under a numbered name, which is returned."""
    kept = None
    if path.is_file() and path.read_bytes() != content.encode():
        names = (path.with_name(f"{path.name}.{number}") for number in itertools.count(1))
        kept = next(name for name in names if not name.exists())
        try:
            shutil.copy2(path, kept)
        except OSError as error:
            raise WriteError(f"{kept}: cannot write: {error.strerror}") from error
    write_atomically(path, content)
    return kept


def to_json(document: Any, indent: int | None = 2) -> str:
    return json.dumps(document, indent=indent, allow_nan=False, default=_plain) + "\n"


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise TypeError(f"{type(value).__name__} cannot be written as JSON")
