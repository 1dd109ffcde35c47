"""Small changes to a stored plan or an instance file, of the sort that a person's edit makes."""

from __future__ import annotations

import copy
import pathlib
import random
import shutil
from collections import defaultdict
from collections.abc import Callable, Iterator
from tempfile import TemporaryDirectory
from typing import Any

import attrs

from stressplan.core import InputError, Source
from stressplan.scenarios.conformance.rules import ConformanceError

_PLACES_PER_FIELD = 4
_FILES_PER_FOLDER = 5
_PLACES_PER_FILE = 4

Path = tuple[Any, ...]


def damaged_documents(document: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Copies of a JSON object with one change each, and the change in words."""
    for key in document:
        yield f"the plan lacks {key}", {name: value for name, value in document.items() if name != key}
    fields: defaultdict[Path, list[tuple[Path, Any]]] = defaultdict(list)
    for path, value in _walk(document, ()):
        field = tuple(step if isinstance(step, str) else None for step in path)
        fields[field].append((path, value))
    rng = random.Random(0)
    for places in fields.values():
        for path, value in rng.sample(places, min(len(places), _PLACES_PER_FIELD)):
            for change, replacement in _replacements(value, rng.choice(places)[1]):
                yield f"{'.'.join(map(str, path))} {change}", _replaced(document, path, replacement)


def require_input_errors(source: Source, read: Callable[[Source], object]) -> None:
    """`read` must take each damaged copy of a file or a folder, or refuse it with an `InputError`."""
    with TemporaryDirectory() as folder:
        for change, path in _damaged_copies(source, pathlib.Path(folder)):
            try:
                read(attrs.evolve(source, path=path))
            except InputError:
                continue
            except Exception as error:
                raise ConformanceError(
                    f"raises {error!r} when {change}. Raise source.error(cause, place) instead."
                ) from error


def _damaged_copies(source: Source, scratch: pathlib.Path) -> Iterator[tuple[str, pathlib.Path]]:
    if not source.path.is_dir():
        for number, (change, content) in enumerate(damaged_files(source.read_bytes())):
            path = scratch / f"{number}-{source.path.name.removesuffix('.gz')}"
            path.write_bytes(content)
            yield change, path
        return
    members = sorted(each for each in source.path.iterdir() if each.is_file() and each.stat().st_size)
    for member in members[:_FILES_PER_FOLDER]:
        for number, (change, content) in enumerate(damaged_files(member.read_bytes())):
            path = shutil.copytree(source.path, scratch / f"{member.name}-{number}")
            (path / member.name).write_bytes(content)
            yield f"{change} in {member.name}", path


def damaged_files(content: bytes) -> Iterator[tuple[str, bytes]]:
    """Copies of a file's content with one change each, and the change in words."""
    yield "the file is empty", b""
    yield "the file is cut off halfway", content[: len(content) // 2]
    lines = content.splitlines(keepends=True)
    for at in sorted({len(lines) * step // _PLACES_PER_FILE for step in range(_PLACES_PER_FILE)}):
        before, line, after = b"".join(lines[:at]), lines[at], b"".join(lines[at + 1 :])
        lettered = line.translate(bytes.maketrans(b"0123456789", b"x" * 10))
        yield f"line {at + 1} is missing", before + after
        yield f"line {at + 1} is cut short", before + line[: len(line) // 2] + b"\n" + after
        yield f"line {at + 1} has letters for digits", before + lettered + after


def _walk(node: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    if isinstance(node, dict | list):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield (*path, key), value
            yield from _walk(value, (*path, key))


def _replacements(value: Any, sibling: Any) -> Iterator[tuple[str, Any]]:
    yield "is null", None
    if sibling != value:
        yield "is a copy of another entry", sibling
    if isinstance(value, bool):
        yield "is flipped", not value
    elif isinstance(value, int | float):
        for other in (-1, 0, value + 1, value + 1000, "many"):
            yield f"is {other!r}", other
    elif isinstance(value, str):
        yield "is an unknown name", "no such name"
    elif isinstance(value, list) and value:
        yield "is empty", []
        yield "lacks its last item", value[:-1]
        yield "has its first item twice", [value[0], *value]
        yield "is reversed", value[::-1]
        yield "has its first two items swapped", [*value[:2][::-1], *value[2:]]
    elif isinstance(value, dict) and value:
        first, *rest = value
        without = {key: value[key] for key in rest}
        yield f"lacks {first}", without
        yield f"has an unknown name for {first}", {"no such name": value[first], **without}


def _replaced(node: Any, path: Path, replacement: Any) -> Any:
    if not path:
        return replacement
    twin = copy.copy(node)
    twin[path[0]] = _replaced(node[path[0]], path[1:], replacement)
    return twin
