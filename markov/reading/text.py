"""From bytes to text, and from text to numbers, however the file was saved."""

import codecs
import json
import os
import re
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import fmpz

from markov.arguments import TypedDecimal, shown
from markov.running.job import make_room

MAX_BYTES = 256 * 10**6
_COPIES = 4  # of a text, while it is decoded

PLANAR_CODE = ">>planar_code"
_MOST_EXPONENT = 10_000
_BINARY = {
    b"PK\3\4": "a workbook or a zip archive; save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
    b"\x1f\x8b": "a gzip archive; unpack it",
}
_INVISIBLE = {0xFEFF: None, 0x200B: None, 0xA0: " ", 0x202F: " ", 0x2028: "\n", 0x0C: "\n"}
MISSING_VALUE = (
    r"#[A-Z/0]+[!?]|#?N/A\b|(?i:n/a|nan?|inf(?:inity)?|null|none)\b"  # as programs write it
)
_INTEGER = re.compile(r"([+−-]?)([0-9]+)(\.0{0,2})?")
_NUMERIC = re.compile(r"[+−-]?[0-9.][0-9.,' ]*([eE][+-]?[0-9]+)?")
_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_is_quiet = ContextVar("is_quiet", default=False)


class ReadError(ValueError):
    """A file is malformed or ambiguous."""

    def __init__(self, line: int | None, cause: str) -> None:
        super().__init__(cause if line is None else f"line {line}: {cause}")


def notice(line: int | None, surprise: str) -> None:
    """Warn of a reading that may not be the one meant. The text names the option for another."""
    if not _is_quiet.get():
        warnings.warn(surprise if line is None else f"line {line}: {surprise}", stacklevel=2)


@contextmanager
def quietly() -> Iterator[None]:
    """Give no notices, while a reading is only being tried."""
    token = _is_quiet.set(True)
    try:
        yield
    finally:
        _is_quiet.reset(token)


def read_file(path: str, encoding: str | None = None, input_format: str | None = None) -> str:
    """The text of a file, or of standard input if the path is "-". planar_code keeps its bytes."""
    if path == "-":
        data = sys.stdin.buffer.read(MAX_BYTES + 1)
    else:
        with open(path, "rb") as file:
            make_room(_COPIES * min(os.fstat(file.fileno()).st_size, MAX_BYTES), "this file")
            data = file.read(MAX_BYTES + 1)
    if not data:
        raise ReadError(None, f"{'standard input' if path == '-' else path} is empty")
    if input_format == "planar_code" or data.startswith(PLANAR_CODE.encode()):
        _check_length(data)
        return data.decode("latin-1")
    if encoding is None:
        return decoded(data)
    try:
        return decoded(data.decode(encoding))
    except (LookupError, UnicodeError):
        raise ReadError(None, f"this is not text in the encoding {shown(encoding)}") from None


def decoded(data: bytes | str) -> str:
    """Text with plain line ends, spaces and accents. Bytes may be UTF-8, UTF-16 or Windows-1252."""
    _check_length(data)
    text = data if isinstance(data, str) else _decoded(data)
    text = re.sub(r"\r+\n|\r", "\n", text.rstrip("\x1a\0")).translate(_INVISIBLE)
    if control := re.search("[\0-\x08\x0e-\x1f]", text):
        raise ReadError(line_of(text, control.start()), "this is not a text file; see --encoding")
    return unicodedata.normalize("NFC", text)


def _check_length(data: bytes | str) -> None:
    if len(data) > MAX_BYTES:
        raise ReadError(None, f"the input is over the limit of {MAX_BYTES // 10**6} MB")


def _decoded(data: bytes) -> str:
    if kind := next((name for mark, name in _BINARY.items() if data.startswith(mark)), None):
        raise ReadError(None, f"this is not a text file, but {kind}")
    try:
        return data.decode(json.detect_encoding(data), errors="windows-1252")
    except UnicodeDecodeError:
        cause = "this is not UTF-8, UTF-16 or Windows-1252; name it with --encoding"
        raise ReadError(None, cause) from None


def _as_windows_1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error("windows-1252", _as_windows_1252)


def line_of(text: str, place: int) -> int:
    return text.count("\n", 0, place) + 1


def looks_numeric(field: str) -> bool:
    return bool(_NUMERIC.fullmatch(field))


def exact_integer(field: str, line: int | None, role: str) -> int:
    """An integer of any length. A spreadsheet's 12.0 will do, if it cannot have been rounded."""
    if (match := _INTEGER.fullmatch(field)) and not (match[3] and len(match[2]) > 15):
        return int(fmpz(match[2])) * (1 if match[1] in "+" else -1)
    cause = "is not an integer"
    if looks_numeric(field) and ("e" in field.lower() or match):
        cause = "has been rounded, perhaps by a spreadsheet; save all its digits, as text"
    elif looks_numeric(field):
        cause = "is not a plain integer; write it with no fraction and no thousands separators"
    raise ReadError(line, f"the {role} {shown(field)} {cause}")


def whole_double(field: str, line: int | None, role: str) -> int:
    """An integer from a format whose numbers may be doubles, where 3.000 and 3e0 can only be 3."""
    if re.fullmatch(r"[+-]?[0-9]+(\.[0-9]*)?([eE][+-]?[0-9]{1,3})?", field):
        value = Decimal(field)
        if abs(value) < 2**53 and value == int(value):
            return int(value)
    return exact_integer(field, line, role)


def exact_number(field: str, line: int | None, role: str) -> int | Fraction:
    """An integer, a fraction such as 2/3, or else a decimal."""
    if fraction := re.fullmatch(r"([+-]?[0-9]+)/([0-9]*[1-9][0-9]*)", field):
        return Fraction(*(exact_integer(part, line, role) for part in fraction.groups()))
    if not (decimal := _DECIMAL.fullmatch(field)):
        raise ReadError(line, f"the {role} {shown(field)} is not a number such as 3, 2/3 or 0.5")
    if decimal[2] and abs(float(decimal[2][1:])) > _MOST_EXPONENT:
        raise ReadError(line, f"the {role} {shown(field)} has an exponent over {_MOST_EXPONENT:,}")
    try:
        return whole_double(field, line, role)
    except ReadError:
        return TypedDecimal(Decimal(field))


def is_missing(field: str) -> bool:
    return bool(re.fullmatch(rf"{MISSING_VALUE}|[-?.–—]*", field))


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def skipping(text: str, lines: int) -> str:
    """With its first lines blank, so that the others keep their numbers."""
    if lines < 0:
        raise ValueError("--skip must not be negative")
    parts = text.split("\n", min(lines, len(text)))
    return "\n" * (len(parts) - 1) + (parts[-1] if len(parts) > lines else "")
