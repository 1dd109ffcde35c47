"""The pairings that come with GERAD's instances, in `initialSolution.in`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from stressplan.core import Source

_DEADHEAD = "TDH_"
_TELLTALE = re.compile(r"^\s*(Solution\s*=|Pairing\s+\d+\s*:)", re.IGNORECASE | re.MULTILINE)
_OPENING = re.compile(r"Solution\s*=\s*\{", re.IGNORECASE)
_PAIRING = re.compile(r"Pairing\s+\d+\s*:\s*Base\s+([^\s:;]+)\s*:([^:;}]*);", re.IGNORECASE)
_CLOSING = re.compile(r"\}\s*;?")
_FILLER = re.compile(r"(?:\s|#.*)*")


class ListedPairing(NamedTuple):
    """The file marks no rests."""

    base: str
    legs: list[tuple[str, bool]]
    """Each flight's id, and whether it is a deadhead."""


def lists_pairings(text: str) -> bool:
    return bool(_TELLTALE.search(text))


def listed_pairings(source: Source, text: str) -> Iterator[ListedPairing]:
    def skip(position: int) -> int:
        filler = _FILLER.match(text, position)
        return filler.end() if filler else position

    def line(position: int) -> str:
        return f"line {text.count(chr(10), 0, position) + 1}"

    at = skip(0)
    if opening := _OPENING.match(text, at):
        at = skip(opening.end())
    while match := _PAIRING.match(text, at):
        names = [name.strip() for name in match[2].split(",")]
        if any(len(name.split()) != 1 for name in names):
            raise source.error("expected the ids of flights, with one comma between each two", line(at))
        legs = [(name.removeprefix(_DEADHEAD), name.startswith(_DEADHEAD)) for name in names]
        yield ListedPairing(match[1].upper(), legs)
        at = skip(match.end())
    if closing := _CLOSING.match(text, at):
        at = skip(closing.end())
    if at < len(text):
        found = text[at : at + 50].partition("\n")[0]
        raise source.error(f"expected 'Pairing 1 : Base B : LEG , LEG ;', not {found!r}", line(at))
    if opening and not closing:
        raise source.error("the closing '};' is missing; the file may be cut short", line(at))
