"""A user's function through numba, together with the plain functions that it calls."""

import hashlib
import re
import types
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher

from markov.describing.checked import checked_jit


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _is_users(value: Any) -> bool:
    package = str(getattr(value, "__module__", "")).partition(".")[0]
    return isinstance(value, types.FunctionType) and package not in ("numpy", "numba")


def compiled_copy(function: Any, copies: dict[Any, Any]) -> Any:
    """It checks its indices and its arithmetic, and leaves the original as it is."""
    if isinstance(function, Dispatcher) or not _is_users(function):
        return function
    if function not in copies:
        scope = dict(function.__globals__)
        cells = function.__closure__ or ()
        closure = tuple(types.CellType() for _ in cells)
        copy = types.FunctionType(function.__code__, scope, None, function.__defaults__, closure)
        copies[function] = checked_jit(copy)
        for name in set(_names(function.__code__)) & scope.keys():
            scope[name] = compiled_copy(scope[name], copies)
        for new, old in zip(closure, cells, strict=True):
            new.cell_contents = compiled_copy(old.cell_contents, copies)
    return copies[function]


def fingerprint(value: Any, names: frozenset[str] = frozenset(), depth: int = 0) -> Hashable:
    """All that compiled code would take from a value. numba freezes what a function refers to.

    What is not understood gets a fingerprint that equals no other.
    """
    if depth > 20:
        return object()
    if _is_users(value):
        names = frozenset(_names(value.__code__))
        scope = value.__globals__
        referred = [scope[name] for name in sorted(names & scope.keys())]
        referred += [cell.cell_contents for cell in value.__closure__ or ()]
        parts = (fingerprint(part, names, depth + 1) for part in [value.__defaults__, *referred])
        return value.__code__, *parts
    if isinstance(value, types.ModuleType):
        members = [vars(value)[name] for name in sorted(names & vars(value).keys())]
        return value, *(fingerprint(member, names, depth + 1) for member in members)
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, tuple):
        return type(value), *(fingerprint(part, names, depth + 1) for part in value)
    is_fixed = isinstance(value, int | float | str | np.generic | range | None) or callable(value)
    return (type(value), value) if is_fixed and isinstance(value, Hashable) else object()


def reason(error: Exception) -> str:
    """The heart of one of numba's long messages."""
    text = re.sub(r"\x1b\[\d+m", "", str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    telling = [line for line in lines if not line.startswith(("Failed in", "During", "Pass name"))]
    telling = re.findall(r"TypingError: (a move has .*)", text) or telling
    cause = " ".join(telling[:2] if telling and telling[0].endswith(":") else telling[:1])
    places = re.findall(r'File "([^"]*)", line (\d+)', text)
    place = next(
        (f" ({f}, line {n})" for f, n in places if "markov" not in f and "numba" not in f), ""
    )
    return cause[:300] + place
