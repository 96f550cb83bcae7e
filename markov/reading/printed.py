"""Terms as PARI, Maple, Mathematica and R print them, and as an OEIS entry has them."""

import json
import re
from typing import Any, NamedTuple

from markov.reading.text import ReadError, exact_integer, line_of

MAX_FIRST_INDEX = 10**6

_PROMPT = re.compile(
    r"(?m)^[ \t]*(?:\? |(?:\(.{5,8}\) )?gp ?> |In\[\d+\]:=|> *[a-zA-Z]|sage: |>>> |time = ).*"
)
_OUTPUT_LABEL = re.compile(r"(?m)^[ \t]*(?:%\d+ *=|Out\[\d+\](?://\w+)?[=:])")
_SERIES_TERM = re.compile(r"([+-]?)(\d*)\*?(?:([a-zA-Z])(?:(?:\^|\*\*)(\d+))?)?")
_REMAINDER = re.compile(r"\+O[(\[]([a-zA-Z])\]?(?:(?:\^|\*\*)(\d+))?\)?[;:]?$")


class Printed(NamedTuple):
    format: str
    first_index: int
    terms: list[int]


def without_prompts(text: str) -> str:
    """What a system printed, without the commands and labels round it. Lines keep their numbers."""
    if len(labels := list(_OUTPUT_LABEL.finditer(text))) > 1:
        raise ReadError(line_of(text, labels[1].start()), "this is a second result; keep only one")
    text = _OUTPUT_LABEL.sub("", _PROMPT.sub("", text))
    text = re.sub(r"(?m)^ *\[\d+\](?= +-?\d)|^> +(?=-?\d)", "", text)  # R's places; a continuation
    return re.sub(r"(?:.*\\[ \t]*\n)+.*", _joined, text) if "\\" in text else text


def _joined(lines: re.Match[str]) -> str:
    return re.sub(r"\\[ \t]*\n\s*", "", lines[0]) + "\n" * lines[0].count("\n")


def power_series(text: str) -> Printed | None:
    """Such as 1 + x + 2*x^2 + O(x^3)."""
    compact = re.sub(r"^\w+:?=", "", re.sub(r"\s", "", text)) if "O" in text else ""
    if not (remainder := _REMAINDER.search(compact)):
        return None
    if (count := int(remainder[2] or 1)) > MAX_FIRST_INDEX:
        raise ReadError(None, f"a power series can have at most {MAX_FIRST_INDEX:,} terms")
    terms = [0] * count
    for part in filter(None, re.split(r"(?=[+-])", compact[: remainder.start()])):
        match = _SERIES_TERM.fullmatch(part)
        if not match or not (match[2] or match[3]) or match[3] not in (None, remainder[1]):
            raise ReadError(None, f"{part[:20]!r} is no term of a power series of integers")
        if (power := int(match[4] or bool(match[3]))) >= count:
            raise ReadError(None, f"the term {part[:20]!r} lies beyond the remainder")
        terms[power] += exact_integer(match[1] + (match[2] or "1"), None, "coefficient")
    return Printed("a power series", 0, terms)


def oeis_entry(text: str) -> Printed | None:
    """In the internal format, as JSON, as a line of the whole database, or as its page reads."""
    if lines := re.findall(r"(?m)^%([A-Za-z]) +(A\d{6,7})\b(.*)", text):
        if len({number for _, number, _ in lines}) > 1:
            raise ReadError(None, "there are several OEIS entries here; keep only one")
        parts = [[rest for key, _, rest in lines if key in keys] for keys in ("VWX", "STU", "O")]
        if parts[0] or parts[1]:
            return _entry(",".join(parts[0] or parts[1]), next(iter(parts[2]), "0"))
    if re.match(r'\s*\[?\s*\{\s*"', text) and '"data"' in text:
        return _json_entry(text)
    if line := re.fullmatch(r"\s*A\d{6,7} +,([-\d,]+)\s*", text):
        return _entry(line[1], "0")
    offset = re.search(r"(?m)^\s*OFFSET\s+(-?\d+),\d+", text)
    if offset and (
        runs := re.findall(
            r"(?m)^\s*((?:-?\d+,\s+){3,}-?\d+)\s*(?:\(list|$)", text[: offset.start()]
        )
    ):
        return _entry(runs[-1], offset[1])
    return None


def _json_entry(text: str) -> Printed | None:
    try:
        found: Any = json.loads(text)
        found = found.get("results", [found]) if isinstance(found, dict) else found
        if len(found) != 1:
            raise ReadError(None, "there are several OEIS entries here; keep only one")
        return _entry(found[0]["data"], found[0]["offset"])
    except (json.JSONDecodeError, RecursionError, LookupError, TypeError, AttributeError):
        return None


def _entry(data: str, offset: str) -> Printed:
    terms = [exact_integer(term.strip(), None, "term") for term in data.split(",") if term.strip()]
    return Printed(
        "an OEIS entry", exact_integer(offset.split(",")[0].strip(), None, "offset"), terms
    )
