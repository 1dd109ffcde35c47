"""Errors that a user can act on. The command line prints them without a traceback."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike

_MOST_CHOICES_LISTED = 12


class StressplanError(Exception):
    """Base of every error that stressplan raises on purpose."""


class InputError(StressplanError):
    """Bad input. Reads `file: place: cause`; the place is a line, a cell or a dotted key."""

    def __init__(self, cause: str, *, file: str | PathLike[str] | None = None, place: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.place = place
        self.from_top = False
        """Whether the place starts at the top of the file, so that no outer key belongs before it."""

    def __str__(self) -> str:
        return ": ".join(str(part) for part in (self.file, self.place, self.cause) if part)


class PluginError(StressplanError):
    """A plugin raised, or broke its contract."""


class NoPlanError(StressplanError):
    """There is no valid plan to go on with."""


class StressplanWarning(UserWarning):
    """Something that the user should know, though the work goes on."""


@contextmanager
def located(*, file: str | PathLike[str] | None = None, place: str = "") -> Iterator[None]:
    """Add an outer file and key to input errors from inside. An error that names its file is complete."""
    try:
        yield
    except InputError as error:
        if error.file is None:
            error.file = file
            if not error.from_top:
                error.place = ".".join(part for part in (place, error.place) if part)
        raise


@contextmanager
def owned_by_scenario(key: str) -> Iterator[None]:
    """Input errors under a top-level key stay there, though they arise while another key is worked on."""
    try:
        yield
    except InputError as error:
        error.from_top = error.from_top or error.place.partition(".")[0] == key
        raise


@contextmanager
def blamed(culprit: str) -> Iterator[None]:
    """Turn an unexpected exception from a plugin's code into an error that names the plugin."""
    try:
        yield
    except StressplanError:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"{culprit} failed: {type(error).__name__}: {error}") from error


def unknown(what: str, name: str, choices: Iterable[str]) -> str:
    """The cause for a name that is not among the choices, with the nearest valid ones."""
    by_folded = {choice.casefold(): choice for choice in sorted(choices)}
    folded = name.casefold()
    nearest = difflib.get_close_matches(folded, by_folded, n=3, cutoff=0.6)
    likeness = {each: difflib.SequenceMatcher(None, each, folded).ratio() for each in nearest}
    nearest = [each for each in nearest if likeness[each] > likeness[nearest[0]] - 0.15]
    nearest = nearest or [choice for choice in by_folded if len(folded) > 2 and folded in choice][:3]
    cause = f"unknown {what} {name!r}"
    if nearest:
        return f"{cause}; did you mean {' or '.join(repr(by_folded[choice]) for choice in nearest)}?"
    if not by_folded:
        return f"{cause}; there are none to choose from"
    listed = list(by_folded.values())[:_MOST_CHOICES_LISTED]
    rest = len(by_folded) - len(listed)
    return f"{cause}; choose from {', '.join(listed)}" + (f" and {rest} more" if rest else "")
