"""Checks of the arguments that users pass."""

import operator
import reprlib
from collections.abc import Mapping, Set
from typing import Any

from flint import fmpz


def shown(value: object) -> str:
    """A value as an error message quotes it: short, whatever its size."""
    if isinstance(value, int) and value.bit_length() > 200:
        return f"{str(fmpz(value))[:20]}…"
    return reprlib.repr(value)


def integer(value: Any, name: str, least: int | None = 0) -> int:
    """`value` as an `int`. Accepts numpy, flint, sympy and Sage integers, but not `True`."""
    try:
        if isinstance(value, bool):
            raise TypeError
        result = operator.index(value)
    except TypeError:
        fractional = hasattr(value, "__float__") and not isinstance(value, bool)
        error = NotAnInteger if fractional else TypeError
        raise error(f"{name} must be an integer, not {shown(value)}") from None
    if least is not None and result < least:
        rule = "must not be negative" if least == 0 else f"must be at least {least}"
        raise ValueError(f"{name} {rule}, but it is {shown(result)}")
    return result


def integers(values: Any, name: str, least: int | None = None) -> list[int]:
    """Integers in order. A mapping would give its keys, and a set has no order."""
    is_table = hasattr(values, "columns")
    if is_table or isinstance(values, Mapping | Set | str | bytes | bytearray):
        raise TypeError(
            f"the {name}s must be a sequence, such as a list, not a {type(values).__name__}"
        )
    return [integer(value, f"each {name}", least) for value in values]


def unfloated(value: Any) -> Any:
    """1e7 as an integer, for amounts that people write that way. Other values stay as they are."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def flag(value: Any, name: str) -> bool:
    """`value` as a `bool`, so that a string such as "no" does not pass for true."""
    if isinstance(value, str) or value not in (True, False):
        raise TypeError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


class NotAnInteger(TypeError, ValueError):
    """A number such as 2.5: the wrong type, and the wrong value."""
