"""Amounts of memory: reading them, writing them, and finding how much there is."""

import re
from pathlib import Path

import psutil

from markov.arguments import integer, shown, unfloated

_AMOUNT = re.compile(r"\s*(\d+\.?\d*(?:e\d{1,2})?|\.\d+)\s*(?:([kmgtp])(i?))?b?\s*", re.IGNORECASE)
_PREFIXES = "kmgtp"
_SHARE_OF_MACHINE = 0.85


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
    if count >= 1e100:
        return "1e+91 GB or more"
    for unit, size in ("GB", 1e9), ("MB", 1e6), ("kB", 1e3):
        if count >= size:
            return f"{count / size:.3g} {unit}"
    return f"{count:.0f} bytes"


def container_limits(root: Path = Path("/")) -> list[int]:
    """The memory limits of this process's control groups (version 1 or 2) and their parents."""
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return []
    limits = []
    for membership in memberships:
        _, controllers, group = membership.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        tree, name = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
        path = Path(group.lstrip("/"))
        for folder in (path, *path.parents):
            try:
                limits.append(int((root / "sys/fs/cgroup" / tree / folder / name).read_text()))
            except (OSError, ValueError):  # no such group here, or its limit is "max"
                continue
    return limits


def default_limit() -> int:
    return int(_SHARE_OF_MACHINE * min([psutil.virtual_memory().total, *container_limits()]))


_compiler_bytes = 0


def resident_bytes() -> int:
    """The memory of this process, apart from what the compiler took."""
    return int(psutil.Process().memory_info().rss) - _compiler_bytes


def excuse_compiler(resident_before: int) -> None:
    """Charge no job for the memory taken since then, which was to compile or load a kernel."""
    global _compiler_bytes
    _compiler_bytes += max(0, resident_bytes() - resident_before)
