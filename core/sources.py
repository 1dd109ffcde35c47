"""A user's file, read as it was really saved: packed, in any encoding, with any line ends."""

from __future__ import annotations

import codecs
import gzip
import hashlib
import io
import itertools
import json
import lzma
import math
import re
import tomllib
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any, Literal

import attrs

from stressplan.core.errors import InputError, located, unknown
from stressplan.core.options import option

MOST_BYTES = 2**30
MOST_DOCUMENT_CHARACTERS = 2**27
MOST_NESTING = 100


@attrs.frozen
class Source:
    """A path, with the options that settle what the file itself leaves open."""

    path: Path = attrs.field(converter=Path)
    encoding: str | None = option("Text encoding, such as cp1252. Detected if not set.", default=None)
    delimiter: str | None = option("Character between a table's fields. Detected if not set.", default=None)
    decimal: Literal[".", ","] | None = option("Decimal mark. Detected if not set.", default=None)
    date_order: Literal["dmy", "mdy"] | None = option(
        "Whether 01/02/2024 starts with the day or the month. Detected if not set.", default=None
    )
    sheet: str | None = option("Workbook sheet. By default the one that has the columns.", default=None)
    columns: Mapping[str, str] = option(
        "For each column that the file names differently, its header there.", default=attrs.Factory(dict)
    )

    def __attrs_post_init__(self) -> None:
        for name, choices in ("decimal", (".", ",")), ("date_order", ("dmy", "mdy")):
            if (value := getattr(self, name)) not in (None, *choices):
                raise InputError(f"must be {choices[0]!r} or {choices[1]!r}, not {value!r}", place=name)

    def __hash__(self) -> int:
        return hash((self.path, self.sheet, frozenset(self.columns.items())))

    def error(self, cause: str, place: str = "") -> InputError:
        """An error that names this file, for the caller to raise."""
        return InputError(cause, file=self.path, place=place)

    def read_bytes(self) -> bytes:
        """The content, taken out of a gzip file or of a zip that holds one data file."""
        with self._reading():
            if self.path.is_dir():
                raise InputError("is a folder; name a file in it")
            _check_size(_regular_file(self.path).stat().st_size, "is")
            data = _unpack(self.path.read_bytes())
            if not data:
                raise InputError("the file is empty")
            return data

    def read_text(self) -> str:
        """The content as text, with `\\n` for every line end."""
        return self.decode(self.read_bytes())

    def decode(self, data: bytes) -> str:
        """What `read_text` gives, for a caller that has already called `read_bytes`."""
        with located(file=self.path):
            # Joined files have a mark at each seam, and DOS tools end a file with Ctrl-Z.
            text = _unix_lines(_decode(data, self.encoding)).replace("\ufeff", "").rstrip("\0\x1a")
            if control := _first_control(text):
                cause = f"not a text file: it holds the control character {control!r}"
                raise InputError(cause, place=_position(text, text.find(control)))
            if not text or text.isspace():
                raise InputError("the file is empty")
            # Names that look the same must compare the same.
            return unicodedata.normalize("NFC", text.replace("\xa0", " "))

    def read_json(self) -> Any:
        """The JSON document. Doubled keys, NaN and infinite numbers are refused."""
        text = self.read_text()
        with located(file=self.path):
            _check_document(text, _JSON_TOKEN)
            try:
                return json.loads(text, parse_float=lambda number: _finite(number, text))
            except json.JSONDecodeError as error:
                raise _syntax_error("JSON", error.msg.removesuffix(" at"), text, error.pos) from None
            except ValueError:
                raise InputError("a number has too many digits") from None

    def read_toml(self) -> dict[str, Any]:
        """The TOML document. NaN is refused."""
        text = self.read_text()
        with located(file=self.path):
            _check_document(text, _TOML_TOKEN)
            try:
                level: list[Any] = [document := tomllib.loads(text)]
            except tomllib.TOMLDecodeError as error:
                cause, _, where = str(error).rpartition(" (at ")
                offset = len(text.rstrip())
                if found := re.match(r"line (\d+), column (\d+)", where):
                    before = text.split("\n")[: int(found[1]) - 1]
                    offset = sum(len(line) + 1 for line in before) + int(found[2]) - 1
                raise _syntax_error("TOML", cause, text, offset) from None
            except ValueError:
                raise InputError("a number has too many digits") from None
            # Dotted keys nest without brackets, so only the result shows the whole depth.
            for _ in range(MOST_NESTING + 1):
                groups = (item.values() if isinstance(item, dict) else item for item in level)
                level = [item for group in groups for item in group if isinstance(item, dict | list)]
            if level:
                raise InputError(_TOO_DEEP)
            return document

    def digest(self) -> str:
        """SHA-256 of the file as stored, or of the names and contents of a folder's visible files."""
        with self._reading():
            if not self.path.is_dir():
                return _file_digest(_regular_file(self.path))
            names = (path.relative_to(self.path) for path in self.path.rglob("*") if path.is_file())
            visible = sorted(name.as_posix() for name in names if not _is_hidden(name.parts))
            listing = "".join(f"{_file_digest(self.path / name)}  {name}\n" for name in visible)
            return hashlib.sha256(listing.encode(errors="surrogateescape")).hexdigest()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with located(file=self.path):
                yield
        except (FileNotFoundError, NotADirectoryError):
            raise self.error(_why_missing(self.path)) from None
        except PermissionError:
            raise self.error("no permission to read it") from None
        except (OSError, ValueError) as error:
            raise self.error(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


# Files and archives


def _regular_file(path: Path) -> Path:
    path.stat()
    if not path.is_file():
        raise InputError("is a pipe or a device; save the data to a file")
    return path


def _file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_hidden(parts: tuple[str, ...]) -> bool:
    return any(part.startswith((".", "__MACOSX")) for part in parts)


def _why_missing(path: Path) -> str:
    try:
        names = [entry.name for entry in path.parent.iterdir()]
    except OSError:
        return f"no such file; there is no folder {str(path.parent)!r}"
    _, offer, nearest = unknown("file", path.name, names).partition("; did you mean")
    return f"no such file{offer}{nearest}"


def _check_size(size: int, verb: str) -> None:
    if size > MOST_BYTES:
        raise InputError(f"{verb} more than the limit of {MOST_BYTES / 2**20:,.0f} MiB; split it")


def _unpack(data: bytes) -> bytes:
    # Two layers: a download is sometimes packed again on its way.
    for _ in range(2):
        try:
            if data.startswith(b"\x1f\x8b"):
                # The last bytes state the size, unless the end is missing. Deflate packs at most 1032:1.
                if (stated := int.from_bytes(data[-4:], "little")) <= 1032 * len(data):
                    _check_size(stated, "the gzip file is cut short, or unpacks to")
                data = _read_limited(gzip.GzipFile(fileobj=io.BytesIO(data)))
            elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                data = _unzip(data)
        except (OSError, EOFError, ValueError, RuntimeError, OverflowError, *_ARCHIVE_ERRORS) as error:
            kind = "zip" if data.startswith(b"PK") else "gzip"
            raise InputError(f"the {kind} file is damaged, cut short or locked ({error})") from None
    return data


_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError)


def _read_limited(stream: Any) -> bytes:
    with stream, io.BytesIO() as unpacked:
        while chunk := stream.read(2**20):
            unpacked.write(chunk)
            _check_size(unpacked.tell(), "unpacks to")
        return unpacked.getvalue()


def _unzip(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(sum(entry.file_size for entry in archive.infolist()), "unpacks to")
        names = [name for name in archive.namelist() if not name.endswith("/")]
        if "[Content_Types].xml" in names:
            return data  # A workbook is a zip too.
        if "mimetype" in names:
            raise InputError("is an OpenDocument file; save it as xlsx or CSV")
        names = [name for name in names if not _is_hidden(PurePosixPath(name).parts)]
        names = [name for name in names if not _LEAFLET.search(name)]
        if len(names) != 1:
            listed = f" ({', '.join(map(repr, names[:5]))}); unpack it and name one" if names else ""
            raise InputError(f"the zip holds {len(names)} data files{listed}")
        return _read_limited(archive.open(names[0]))


_LEAFLET = re.compile(r"(^|/)(read_?me|licen[cs]e|documentation|terms?\.)[^/]*$|\.(html?|pdf)$", re.I)

# Encodings

_CONTROLS = [chr(code) for code in (*range(9), *range(14, 32))]
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an xls workbook or one with a password; save it as plain xlsx or CSV",
    b"PK\x03\x04": "a workbook or an archive, but a text file is needed here",
    b"PAR1\x15": "a Parquet file, but a text file is needed here",
    b"%PDF-": "a PDF document, not a data file",
}
_LATIN_PAGES = ("cp1252", "cp1250", "cp1254", "cp1257", "cp850", "mac_roman")
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
# The accented letters of one language each: a real word does not mix them.
_ALPHABETS = (
    "àâçéèêëîïôùûüœ äöüßé áéíóúñüªº áàâãçéêíóôõúªº àèéìíòóùúïç åæøé åäöé áðéíóúýþæö "
    "ąćęłńóśźż áčďéěíňóřšťúůýžäľô čćđšž áéíóöőúüű ăâîşţ çğıİöşüâ ąčęėįšųūž āčēģīķļņšūž äöõüšž"
)
# Spellings that no language has, but that another code page's letters produce.
_MISSPELT = re.compile(
    r"ń[aeiouyóá]|ă[oe]|ćo|[^\Waeiouyrlá-ý][čćđļģ](?![aeiouyrlá-ý])|ã(?![oe]|s?$)|[aeiou]ñ(?![aeiouá-ú])"
    r"|è[aiouí]|[aeo][èø]|ø[íá]|[aeiou]ì|ì\w|ù\w|^[ðßý]|[ºª]\w|[a-z]{3}[ºª]|[^\Waeiou]ğ"
    r"|ē[ao]|ų\w|[b-df-hj-np-tv-xz]ř(?![aeiouá-ýě])|(?:tt|ss|cc).*[ąŕņňćęģ]|[ćęčě]ss|^ż[^aeiouyóąęmb]|ż[lmn]$"
)


def _first_control(text: str) -> str | None:
    return min((control for control in _CONTROLS if control in text), key=text.find, default=None)


def _unix_lines(text: str) -> str:
    return re.sub(r"\r(?:\r?\n)?", "\n", text) if "\r" in text else text


def _decode(data: bytes, encoding: str | None) -> str:
    for magic, what in _FOREIGN.items():
        if data.startswith(magic):
            raise InputError(f"is {what}")
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    chosen = marked or encoding or _wide_encoding(data[:4096])
    try:
        return data.decode(chosen or "utf-8")
    except UnicodeDecodeError as error:
        if chosen:
            line = _unix_lines(data[: error.start].decode(chosen, "replace")).count("\n") + 1
            fix = "save the file again as UTF-8" if marked else "set another encoding beside the path"
            raise InputError(f"not valid {chosen} text; {fix}", place=f"line {line}") from None
        first_bad = error.start
    except (LookupError, ValueError):
        common = ["utf-8", "utf-16", "latin-1", *_LATIN_PAGES, *_OTHER_PAGES]
        raise InputError(unknown("encoding", str(encoding), common)) from None
    if _first_control(data.decode("latin-1").rstrip("\0\x1a")):
        raise InputError("not a text file: it holds binary data")
    valid = len(data.decode(errors="ignore").encode())
    if valid - len(data.decode("ascii", "ignore")) >= 2 * (len(data) - valid):
        cause = "mixes UTF-8 with another encoding; type this line's special characters again"
        raise InputError(cause, place=f"line {len(data[: first_bad + 1].splitlines())}")
    return _decode_code_page(data)


def _wide_encoding(head: bytes) -> str | None:
    """UTF-32 or UTF-16 without a mark, known by the zero bytes that pad its ASCII characters."""
    head = head.rstrip(b"\0")
    for name, width, padding in (
        ("32-le", 4, (2, 3)),
        ("32-be", 4, (0, 1)),
        ("16-le", 2, (1,)),
        ("16-be", 2, (0,)),
    ):
        if all(
            head[at::width].count(0) > len(head) / width * (0.7 if width == 4 else 0.15) for at in padding
        ):
            return f"utf-{name}"
    return None


def _decode_code_page(data: bytes) -> str:
    """Decode if the code pages under which every word looks real agree on the text."""
    words = (word for word in re.findall(rb"[A-Za-z\x80-\xff]+", data) if not word.isascii())
    sample = b" ".join(list(dict.fromkeys(words))[:5000])
    readings: dict[str, str] = {}
    for page in _LATIN_PAGES:
        with suppress(UnicodeDecodeError):
            if all(map(_looks_real, sample.decode(page).split(" "))):
                readings.setdefault(data.decode(page), page)
        if page == "cp1257" and "cp1252" in readings.values():
            break  # DOS and Mac pages are too rare to cast doubt on the commonest one.
    sure = bool(readings)
    if not readings:
        readings, sure = _non_latin_readings(data)
    if sure and len(readings) == 1:
        return next(iter(readings))
    pages = list(dict.fromkeys([*readings.values(), *([] if sure else ["cp1252"])]))[:4]
    for number, line in enumerate(data.splitlines(), 1):
        for word in () if line.isascii() else re.split(rb'[\s,;"]', line):
            shown = {page: word.decode(page, "replace") for page in pages}
            if len(set(shown.values())) > 1 or (len(pages) == 1 and not word.isascii()):
                choices = " or ".join(f"{text[:40]!r} in {page}" for page, text in shown.items())
                fix = f'set encoding = "{pages[0]}" (or the right one) beside the path, or save it as UTF-8'
                cause = f"not UTF-8, and the code page is unclear: this reads {choices}; {fix}"
                raise InputError(cause, place=f"line {number}")
    raise InputError('not UTF-8; set encoding = "cp1252" (or the right one) beside the path')


def _looks_real(word: str) -> bool:
    if re.search(r"[^\x00-\x7f]{4}|^[^\x00-\x7f]{3}$|£[^\x00-\x7f]", word):
        return False  # Another script, taken for accents and signs.
    # Signs stand beside words; only dashes, apostrophes and spaces stand inside them.
    for part in re.split("[\u2013\u2014\u2019\xa0\xb4]", word):
        part = part.strip("€£§°±\xd7·•…«»“”„\u2018©®™½").lstrip("¿¡µ")
        if part.isascii() or re.fullmatch("k?m[²³]", part):
            continue
        lower = part.replace("İ", "i").lower()
        accented = {letter for letter in lower if not letter.isascii()}
        pairs = itertools.pairwise(part)
        if any(a.islower() and b.isupper() and a != "ß" and not (a + b).isascii() for a, b in pairs):
            return False
        if _MISSPELT.search(lower) or not any(accented <= set(known) for known in _ALPHABETS.split()):
            return False
    return True


def _non_latin_readings(data: bytes) -> tuple[dict[str, str], bool]:
    """Readings in other scripts, best first, and whether there was enough text to trust them."""
    import charset_normalizer

    cells = (cell for cell in re.split(rb"[\r\n\t,;\"]", data) if not cell.isascii())
    sample = b" ".join(list(dict.fromkeys(cells))[:5000])
    matches = list(charset_normalizer.from_bytes(sample, cp_isolation=_OTHER_PAGES, threshold=0.1))
    readings: dict[str, str] = {}
    for match in matches:
        with suppress(UnicodeDecodeError):
            if match.coherence >= matches[0].coherence - 0.1:
                readings.setdefault(data.decode(match.encoding), match.encoding)
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", sample)))
    return readings, bool(readings) and in_runs >= max(40, len(sample) / 4) and matches[0].coherence >= 0.2


# JSON and TOML

_TOO_DEEP = f"nested more than the limit of {MOST_NESTING} levels deep"
_STRING = r'"(?:[^"\\\n]|\\.)*+"?'
_BRACKETS = r"(?P<open>[\[{])|(?P<close>[\]}])"
_JSON_TOKEN = re.compile(rf"(?P<key>{_STRING})\s*+:|{_STRING}|{_BRACKETS}|(?P<nan>NaN|-?Infinity)")
_TOML_TOKEN = re.compile(
    rf'#.*|"""(?:[^\\]|\\[\s\S])*?(?:"{{3,5}}|\\?\Z)|\'\'\'[\s\S]*?(?:\'{{3,5}}|\Z)|{_STRING}|\'[^\'\n]*+\'?'
    rf"|{_BRACKETS}|(?<![\w.-])(?<!^\[)(?<!^\[\[)(?P<nan>[+-]?nan)(?=[ \t]*(?:[,\]}}#]|$))"
    rf"|(?P<dotted>(?:\.[ \t]*+(?:[\w-]++|{_STRING}|'[^'\n]*+')[ \t]*+){{{MOST_NESTING}}})",
    re.MULTILINE,
)


def _position(text: str, offset: int) -> str:
    line, column = text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)
    return f"line {line}, column {column}"


def _check_document(text: str, tokens: re.Pattern[str]) -> None:
    """Find what the parsers let through or cannot place: depth, doubled keys and NaN."""
    if len(text) > MOST_DOCUMENT_CHARACTERS:
        raise InputError(f"is longer than the limit of {MOST_DOCUMENT_CHARACTERS:,} characters")
    open_keys: list[set[str]] = []
    for token in tokens.finditer(text):
        cause = ""
        if token.lastgroup == "open":
            open_keys.append(set())
        elif token.lastgroup == "close":
            del open_keys[-1:]
        elif token.lastgroup == "nan":
            cause = f"{token[0]} is not a usable number"
        elif token.lastgroup == "key" and open_keys:
            with suppress(ValueError):  # The parser reports a broken string.
                key = json.loads(token["key"])
                cause = f"the key {key[:60]!r} appears twice" if key in open_keys[-1] else ""
                open_keys[-1].add(key)
        if token.lastgroup == "dotted" or len(open_keys) > MOST_NESTING:
            cause = _TOO_DEEP
        if cause:
            raise InputError(cause, place=_position(text, token.start()))


def _finite(number: str, text: str) -> float:
    if math.isinf(value := float(number)):
        raise InputError(f"the number {number[:40]} is too large", place=_position(text, text.find(number)))
    return value


def _syntax_error(language: str, cause: str, text: str, offset: int) -> InputError:
    near = text[max(offset - 30, text.rfind("\n", 0, offset) + 1) : offset + 30].partition("\n")[0].strip()
    cause = f"not valid {language}: {cause[:1].lower()}{cause[1:]}" + (f", near {near!r}" if near else "")
    if re.search("[“”\u2018\u2019]", near):
        cause += '; use straight quotes (")'
    elif "\\" in near:
        cause += "; write a path with / in place of \\"
    return InputError(cause, place=_position(text, offset))
