"""From bytes to text, and from text to rows of fields, however the file was saved."""

import codecs
import csv
import re
import sys
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from flint import fmpz

from markov.arguments import shown

MAX_BYTES = 256 * 10**6

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = {0xFEFF: None, 0x200B: None, 0xA0: " ", 0x202F: " ", 0x2028: "\n", 0x0C: "\n"}
MISSING_VALUE = (
    r"#[A-Z/0]+[!?]|#?N/A\b|(?i:n/a|nan?|inf(?:inity)?|null|none)\b"  # as programs write it
)
_HASH = rf"(?!{MISSING_VALUE})#"
_COMMENT = re.compile(rf'^\s*(?:%|//|"?{_HASH}).*|(?<=\s){_HASH}(?=[^"]*(?:"[^"]*"[^"]*)*$).*')
_FIELD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_INTEGER = re.compile(r"([+−-]?)([0-9]+)(\.0{1,2})?")


class ReadError(ValueError):
    """A file is malformed or ambiguous."""

    def __init__(self, line: int | None, cause: str) -> None:
        super().__init__(cause if line is None else f"line {line}: {cause}")


class Row(NamedTuple):
    line: int
    fields: list[str]


def read_file(path: str) -> str:
    """The text of a file, or of standard input if the path is "-"."""
    if path == "-":
        data = sys.stdin.buffer.read(MAX_BYTES + 1)
    else:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    if not data:
        raise ReadError(None, f"{'standard input' if path == '-' else path} is empty")
    return decoded(data)


def decoded(data: bytes | str) -> str:
    """Text with plain line ends, spaces and accents. Bytes may be UTF-8, UTF-16 or Windows-1252."""
    if len(data) > MAX_BYTES:
        raise ReadError(None, f"the input is over the limit of {MAX_BYTES // 10**6} MB")
    text = data if isinstance(data, str) else _decoded(data)
    text = re.sub(r"\r+\n|\r", "\n", text.rstrip("\x1a\0")).translate(_INVISIBLE)
    if control := re.search("[\0-\x08\x0e-\x1f]", text):
        raise ReadError(text.count("\n", 0, control.start()) + 1, "this is not a text file")
    return unicodedata.normalize("NFC", text)


def _decoded(data: bytes) -> str:
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in (start := data[:200]):  # UTF-16 without its mark
        encodings = ["utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise ReadError(None, "this is not text in UTF-8, UTF-16 or Windows-1252")


def without_comments(text: str) -> str:
    """Comments run from # to the end of the line, or are lines that start with % or //."""
    lines = text.split("\n")
    return "\n".join(_COMMENT.sub("", line) if re.search("[#%/]", line) else line for line in lines)


def rows(text: str) -> Iterator[Row]:
    """The lines that are not blank or comments, split at the file's separator."""
    stripped = without_comments(text).split("\n")
    lines = [(number, line.strip()) for number, line in enumerate(stripped, 1) if line.strip()]
    if lines and re.fullmatch(r'"?sep=.?"?', lines[0][1]):  # a spreadsheet's hint
        del lines[0]
    sample = [re.sub(r'"[^"]*"', "", line) for _, line in lines[:1000]]
    common = (mark for mark in "\t;," if 2 * sum(mark in line for line in sample) >= len(sample))
    separator = next(common, None)
    for number, line in lines:
        fields = _split(line, separator, number)
        while fields and not fields[-1]:
            fields.pop()
        if fields:
            yield Row(number, fields)


def _split(line: str, separator: str | None, number: int) -> list[str]:
    if separator is None or (separator == "\t" and "\t" not in line):
        return [bare or quoted.replace('""', '"') for quoted, bare in _FIELD.findall(line)]
    fields = line.split(separator)
    if '"' in line:
        try:
            fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise ReadError(number, f"its quoting is malformed ({error})") from None
    return [field.strip() for field in fields if field or separator != "\t"]


def looks_numeric(field: str) -> bool:
    return bool(re.fullmatch(r"[+−-]?[0-9.][0-9.,' ]*([eE][+-]?[0-9]+)?", field))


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
