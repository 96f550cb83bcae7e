"""Functions and series back from the JSON that `markov.functions.formats` writes."""

import json
import re
from typing import Any

from markov.arguments import shown
from markov.functions.formats import JSON_VERSION
from markov.functions.multivariate import ring
from markov.marked import MarkedGF
from markov.rational import STATUSES, RationalGF
from markov.reading.text import ReadError, decoded, exact_integer

_KINDS = "function", "series", "marked function", "marked series", "marked table"


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*\{\s*"', text))


def from_json(text: str | bytes) -> Any:
    """The function or the list of terms that was written with the format "json".

    text: the JSON itself, not the name of a file.

    >>> from_json(RationalGF([1], [1, -2]).format("json")).series(3)
    [1, 2, 4, 8]
    """
    try:
        data = json.loads(decoded(text))
    except json.JSONDecodeError as error:
        raise ReadError(error.lineno, f"malformed JSON: {error.msg}") from None
    except RecursionError:
        raise ReadError(None, "the JSON is nested too deeply") from None
    kind = data.get("format") if isinstance(data, dict) else None
    if kind not in [f"skinny-creatures {name}" for name in _KINDS]:
        raise ReadError(None, "this JSON is not a function or a series of skinny-creatures")
    if data.get("version") != JSON_VERSION:
        raise ReadError(
            None,
            f"the version is {shown(data.get('version'))}, not {JSON_VERSION}; try upgrading",
        )
    if kind == "skinny-creatures series":
        terms = data.get("terms")
        is_table = isinstance(terms, list) and terms and isinstance(terms[0], list)
        return [_integers(row, "terms") for row in terms] if is_table else _integers(terms, "terms")
    function: Any
    parts = "numerator", "denominator"
    if kind == "skinny-creatures function":
        function = RationalGF(*(_integers(data.get(key), key) for key in parts))
    else:
        marks = data.get("marks")
        is_named = isinstance(marks, list) and all(
            isinstance(m, str) and m.isascii() for m in marks
        )
        if not is_named or not marks or len({"t", *marks}) <= len(marks):
            raise ReadError(None, "'marks' must be a list of distinct names, none of them t")
        if kind == "skinny-creatures marked series":
            return _polynomials(data.get("terms"), marks)
        if kind == "skinny-creatures marked table":
            return [_polynomials(row, marks) for row in _list(data.get("terms"))]
        function = MarkedGF(*_polynomials([data.get(key) for key in parts], ["t", *marks]))
    if data.get("status") not in STATUSES:
        raise ReadError(None, f"the status must be one of {', '.join(STATUSES)}")
    function._status = data["status"]
    return function


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise ReadError(None, f"expected a list in this JSON, not {shown(value)}")
    return value


def _polynomials(values: Any, names: list[str]) -> list[Any]:
    polynomials = []
    for terms in map(_list, _list(values)):
        powers = [tuple(_list(term)[1:]) for term in terms]
        is_sound = all(type(k) is int and 0 <= k < 2**31 for row in powers for k in row)
        if not is_sound or {*map(len, powers)} - {len(names)} or len({*powers}) < len(powers):
            raise ReadError(None, f"each term must have its own powers of {', '.join(names)}")
        coefficients = _integers([term[0] for term in terms], "coefficients")
        polynomials.append(ring(names).from_dict(dict(zip(powers, coefficients, strict=True))))
    return polynomials


def _integers(values: Any, key: str) -> list[int]:
    if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
        raise ReadError(None, f"{key!r} must be a list of integers, each in a string")
    return [exact_integer(value, None, f"entry of {key!r}") for value in values]
