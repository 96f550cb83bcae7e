"""From text to rows of fields: separators, quotes, comments and empty cells."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from markov.arguments import shown
from markov.reading.choices import Choices
from markov.reading.text import MISSING_VALUE, ReadError, looks_numeric, notice
from markov.running.watch import pulse

SPACES = " "
_SAMPLE, _LINES_NAMED = 1000, 10
_HEADER = re.compile(r"(?i)\W+(source|src|from|node)")  # which may stand in a comment
_HASH = rf"(?!{MISSING_VALUE})#"
_COMMENT_LINE = re.compile(rf'\s*(?:%|//|"?{_HASH})')
_LATER_HASH = re.compile(rf'(?<=\s){_HASH}(?=[^"]*(?:"[^"]*"[^"]*)*$)')
_QUOTED = r'"(?:[^"]|"")*"'
# networkx writes a vertex that is a tuple, and an edge's attributes, with no quotes round them.
_INSIDE = r"(?:[^()]|\((?:[^()]|\([^()]*+\))*+\))*+"
_TUPLE = rf"\((?=[^,)]*,){_INSIDE}\)(?![^\s,;|])"
_DICTIONARY = r"""\{(?:['"].*)?\}(?=\s*(?:#.*)?$)"""
_GROUP = re.compile(rf"{_QUOTED}|(?<![^\s,;|])(?:{_TUPLE}|{_DICTIONARY})")
_WORD = re.compile(rf"({_QUOTED})|(\S+)")


class Row(NamedTuple):
    line: int
    fields: list[str]  # with no empty ones at the end
    text: str  # without its comment


def rows(text: str, choices: Choices, names: bool = False) -> list[Row]:
    """The lines that are not blank or comments. With `names`, fields may be any text."""
    lines, comments = [], []
    for number, line in _lines(text):
        is_comment = choices.comments is not False and _COMMENT_LINE.match(line)
        if is_comment:
            comments.append((number, line.strip()))
        elif line.strip():
            lines.append((number, _with_groups_quoted(line) if names else line))
    if lines and re.fullmatch(r'"?sep=.?"?\W*', lines[0][1].strip()):  # a spreadsheet's hint
        del lines[0]
    separator = choices.separator or _separator([line for _, line in lines[:_SAMPLE]], names)
    if choices.comments is None and names and separator != SPACES:
        lines = _without_doubtful_comments(lines, separator)
    elif choices.comments is not False:
        lines = [(number, _uncommented(line)) for number, line in lines]
    split = (Row(number, _split(line, separator, number), line.strip()) for number, line in lines)
    found = [row for row in split if row.fields]
    if separator == "\t" and not choices.separator:
        found = _without_padding(found)
    if choices.comments is None and found:
        _notice_commented_data(comments, found, separator, names)
    if names and found and not choices.separator:
        _notice_second_separator(found, separator)
    return found


def column_number(name: str, header: list[str], width: int) -> int:
    """The place of the column that a user names, or numbers from 1."""
    places = [i for i, title in enumerate(header) if title.casefold() == name.casefold()]
    if header.count(name) == 1:
        places = [header.index(name)]
    if name.isdecimal() and 1 <= int(name) <= width:
        return int(name) - 1
    if len(places) != 1:
        titles = f"{', '.join(map(shown, filter(None, header)))}, or " if any(header) else ""
        raise ReadError(None, f"there is no one column {shown(name)}; name {titles}1 to {width}")
    return places[0]


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """A quoted field may go on over several lines."""
    lines = enumerate(text.split("\n"), 1)
    for number, line in lines:
        if line.count('"') % 2 and not _COMMENT_LINE.match(line):
            rest = re.sub(rf"(?<![^\s,;]){_QUOTED}(?![^\s,;])", "", line)
            if re.search(r'(?:^|[,;\t])"', rest.partition(" # ")[0]):
                parts = [line]
                while len(parts) == 1 or not parts[-1].count('"') % 2:
                    if (following := next(lines, None)) is None:
                        raise ReadError(number, "a quotation mark here is never closed")
                    parts.append(following[1])
                line = "\n".join(parts)
                notice(number, f"a quoted field goes on to line {number + len(parts) - 1}")
        if number % _SAMPLE == 0:
            pulse()
        yield number, line


def _with_groups_quoted(line: str) -> str:
    def quoted(match: re.Match[str]) -> str:
        return match[0] if match[0][0] == '"' else '"' + match[0].replace('"', '""') + '"'

    return _GROUP.sub(quoted, line) if "(" in line or "{" in line else line


def _uncommented(line: str) -> str:
    match = _LATER_HASH.search(line) if "#" in line else None
    return line[: match.start()] if match else line


def _separator(lines: list[str], names: bool) -> str:
    lines = [re.sub(r'"[^"]*"', "q", line).strip() for line in lines]
    sample = [_uncommented(line).strip() for line in lines]
    for mark in "\t;,":
        if 2 * sum(mark in line for line in sample) >= len(sample):
            return mark
    for mark in "\t;," if names else "":  # the separator may come after a name such as "Gate #1"
        if all(mark in re.split(r"\s#\s(?!\d+\s*[,;\t])|\s#\s\d+, ", line)[0] for line in lines):
            return mark
    barred = (re.fullmatch(r"[^\s|]*( ?\| ?[^\s|]*)+", line) for line in sample)
    return "|" if all(barred) else SPACES


def _split(line: str, separator: str, number: int) -> list[str]:
    if separator == SPACES or (separator == "\t" and "\t" not in line):
        if '"' not in line:
            return line.split()
        return [bare or quoted[1:-1].replace('""', '"') for quoted, bare in _WORD.findall(line)]
    fields = line.split(separator)
    if '"' in line:
        try:
            fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise ReadError(number, f"its quoting is malformed ({error})") from None
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _without_doubtful_comments(
    lines: list[tuple[int, str]], separator: str
) -> list[tuple[int, str]]:
    """A # inside a field is part of a name, as in "Gate #1", unless the file shows otherwise.

    It does so where the # follows a number, or is a word of its own after a name that also stands
    alone.
    """
    marked = {n: m for n, line in lines if "#" in line and (m := _LATER_HASH.search(line))}
    if not marked:
        return lines
    split = {n: _split(line, separator, n) for n, line in lines}
    names = {field for fields in split.values() for field in fields}
    widths = {len(fields) for n, fields in split.items() if n not in marked}

    def before(number: int) -> tuple[list[str], bool, bool]:
        """The fields before the #; whether it starts a field; whether it is a word."""
        head = marked[number].string[: marked[number].start()]
        tail = marked[number].end()
        is_word = not marked[number].string[tail : tail + 1].strip()
        return _split(head, separator, number), head.rstrip(" ").endswith(separator), is_word

    def is_sure(fields: list[str], starts_field: bool, is_word: bool) -> bool:
        if starts_field:
            return is_word or (len(fields) >= 2 and all(w <= len(fields) for w in widths))
        return looks_numeric(fields[-1]) or (is_word and fields[-1] in names)

    places = {number: before(number) for number in marked}
    has_comments = any(is_sure(*place) and place[2] for place in places.values())
    comments = {n for n, place in places.items() if is_sure(*place) or (has_comments and place[2])}
    for number, (fields, starts_field, is_word) in places.items():
        if number in comments and not (starts_field or looks_numeric(fields[-1])):
            notice(number, "# starts a comment here; --no-comments keeps it in the name")
            break
        if number not in comments and not starts_field and (is_word or fields[-1] in names):
            notice(number, "# is read as part of a name here; with --comments it starts a comment")
            break
    return [(n, _uncommented(line) if n in comments else line) for n, line in lines]


def _without_padding(found: list[Row]) -> list[Row]:
    """Two tabs in a row are an empty cell, unless tabs only serve to line the columns up."""
    if all(all(row.fields) for row in found):
        return found
    widest = max(len(row.fields) for row in found)
    full = [row for row in found if len(row.fields) == widest and all(row.fields[1:])]
    is_indented = sum(not row.fields[0] for row in found) > min(1, len(found) - 1)
    is_titled = bool(full) and not any(map(looks_numeric, full[0].fields))
    has_ends = all(all(row.fields[:2]) for row in found[1:])
    if full and not is_indented and (is_titled or has_ends):
        return found
    if gappy := next((row for row in found if not all(row.fields[2:])), None):
        notice(gappy.line, "a run of tabs is one separator; --separator tab keeps empty cells")
    return [row._replace(fields=[field for field in row.fields if field]) for row in found]


def _notice_commented_data(
    comments: list[tuple[int, str]], found: list[Row], separator: str, names: bool
) -> None:
    fields = {field for row in found for field in row.fields[:3]} if comments else set()
    doubtful = []
    for number, line in comments:
        words = line.split(None if separator == SPACES else separator)
        if names:
            is_known = len(words) > 1 and (words[0].strip('"') in fields or words[1] in fields)
            is_alike = len(words) == len(found[-1].fields) and not _HEADER.match(line)
            is_data = (is_known or is_alike) and bool(re.match(r'"?(#|%|//)[^\s#%]', line))
        else:
            is_data = bool(re.fullmatch(r"[#%/\s]+(-?\d+[,;\s]+){2,}-?\d+[,;]?", line))
        if is_data:
            doubtful.append(number)
    if len(doubtful) == 1:
        notice(doubtful[0], "this line is left out as a comment; --no-comments reads it")
    elif doubtful:
        listed = ", ".join(map(str, doubtful[:_LINES_NAMED]))
        more = ", …" if len(doubtful) > _LINES_NAMED else ""
        notice(None, f"lines {listed}{more} are left out as comments; --no-comments reads them")


def _notice_second_separator(found: list[Row], separator: str) -> None:
    """Lines such as "0,0 0,1" and "a b 1,5" split well at spaces too."""
    if separator == "," and all(
        len(row.text.split()) > 1 and not re.search(r"\D,|,\D", row.text) for row in found
    ):
        advice = "--separator space splits it at its spaces, and --separator , at its commas"
        shapes = {re.sub(r"[^\s,]+", "", row.text) for row in found}
        if len(found) > 1 and len(shapes) == 1 and min(shapes).startswith(", ,"):
            raise ReadError(found[0].line, f"this line has two kinds of separator; {advice}")
        notice(found[0].line, f"this line is split at its commas; {advice}")
