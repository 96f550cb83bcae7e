"""Functions and series back from the JSON that `markov.functions.formats` writes."""

import json
import re
from typing import Any

from markov.arguments import shown
from markov.functions.formats import JSON_VERSION
from markov.rational import STATUSES, RationalGF
from markov.reading.text import ReadError, decoded, exact_integer


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*\{\s*"', text))


def from_json(text: str | bytes) -> Any:
    """The `RationalGF` or the list of terms that was written with the format "json".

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
    if kind not in ("skinny-creatures function", "skinny-creatures series"):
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
    function = RationalGF(*(_integers(data.get(key), key) for key in ("numerator", "denominator")))
    if data.get("status") not in STATUSES:
        raise ReadError(None, f"the status must be one of {', '.join(STATUSES)}")
    return RationalGF._reduced(function.numerator, function.denominator, data["status"])


def _integers(values: Any, key: str) -> list[int]:
    if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
        raise ReadError(None, f"{key!r} must be a list of integers, each in a string")
    return [exact_integer(value, None, f"entry of {key!r}") for value in values]
