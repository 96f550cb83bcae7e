"""Amounts of memory: reading them, writing them, and measuring this process."""

import functools
import math
import os
import re

import psutil

from markov.arguments import integer, shown, unfloated

_AMOUNT = re.compile(r"\s*(\d+\.?\d*(?:e\d{1,2})?|\.\d+)\s*(?:([kmgtp])(i?))?b?\s*", re.IGNORECASE)
_PREFIXES = "kmgtp"
_UNITS = "bytes", "kB", "MB", "GB", "TB", "PB", "EB"


class MemoryLimitError(MemoryError, ValueError):
    """A job needs more memory than its `Run` allows."""


def parse_bytes(amount: int | float | str) -> int:
    """The bytes in 8e9, "8GB" or "1.5 GiB"."""
    if isinstance(amount, str):
        match = _AMOUNT.fullmatch(amount)
        if not match:
            raise ValueError(f"memory must be an amount such as '8GB', not {shown(amount)}")
        digits, prefix, binary = match.groups()
        power = _PREFIXES.index(prefix.lower()) + 1 if prefix else 0
        amount = int(float(digits) * (1024 if binary else 1000) ** power)
    return integer(unfloated(amount), "memory", least=1)


def format_bytes(count: float) -> str:
    """An amount as people write it.

    >>> [format_bytes(count) for count in (999, 999_999, 2.29e12, 3e25)]
    ['999 bytes', '1 MB', '2.29 TB', '10^25 bytes']
    """
    if count >= 9.995e20:
        amount = f"10^{math.log10(count):.0f} bytes"
        return f"{amount} or more" if count >= 1e100 else amount
    rounded = float(f"{count:.3g}")
    power = int(math.log10(max(rounded, 1))) // 3
    return f"{rounded / 1000**power:.3g} {_UNITS[power]}"


_compiler_bytes = 0
_process = functools.cache(psutil.Process)  # by its id, which a fork changes


def process_bytes() -> int:
    return int(_process(os.getpid()).memory_info().rss)


def compiler_bytes() -> int:
    return _compiler_bytes


def resident_bytes() -> int:
    """The memory of this process, apart from what the compiler took."""
    return process_bytes() - _compiler_bytes


def excuse_compiler(resident_before: int) -> None:
    """Charge no job for the memory taken since then, which was to compile or load a kernel."""
    global _compiler_bytes
    _compiler_bytes += max(0, resident_bytes() - resident_before)
