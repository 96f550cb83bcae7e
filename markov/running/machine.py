"""How many cores and how much memory this process may use, in a container too."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

_SHARE_OF_MACHINE = 0.85
_ADDRESSES_TO_SPARE = 500 * 10**6  # for threads' stacks, and the compiler


def cores(root: Path = Path("/")) -> int:
    own = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = (
        _numbers(group, "cpu.max") or _numbers(group, "cpu.cfs_quota_us", "cpu.cfs_period_us")
        for group in _control_groups("cpu", root)
    )
    return min([own or 1, *(math.ceil(q[0] / q[1]) for q in quotas if len(q) == 2 and min(q) > 0)])


def container_limits(root: Path = Path("/")) -> list[int]:
    names = "memory.max", "memory.high", "memory.limit_in_bytes"
    groups = _control_groups("memory", root)
    return [limit for group in groups for name in names for limit in _numbers(group, name)]


def memory_limit(*others: int) -> int:
    """The default limit of a job, given any other limits on the process."""
    least = min([psutil.virtual_memory().total, *container_limits(), *others])
    return within_process_limits(int(_SHARE_OF_MACHINE * least))


def process_ceiling(held: int) -> int:
    """The most that a process which holds so much may come to hold, by default."""
    least = min([psutil.virtual_memory().total, *container_limits()])
    return held + int(_SHARE_OF_MACHINE * max(0, least - held))


def within_process_limits(limit: int) -> int:
    """Lower a limit to what `ulimit -v` and `ulimit -d` leave. Past them, flint would abort."""
    process = psutil.Process()
    for name, field in ("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data"):
        if hasattr(psutil, name) and (cap := process.rlimit(getattr(psutil, name))[0]) > 0:
            left = cap - getattr(process.memory_info(), field, 0)
            limit = min(limit, max(left - _ADDRESSES_TO_SPARE, left // 2, 1))
    return limit


def _control_groups(controller: str, root: Path) -> Iterator[Path]:
    """The folders of this process's control groups (version 1 or 2) and of their parents."""
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, group = membership.split(":", 2)
        if not controllers or controller in controllers.split(","):
            path = Path(group.lstrip("/"))
            for tree in {controllers, controller} if controllers else {""}:
                yield from (root / "sys/fs/cgroup" / tree / f for f in (path, *path.parents))


def _numbers(group: Path, *names: str) -> list[int]:
    try:
        return [int(word) for name in names for word in (group / name).read_text().split()]
    except (OSError, ValueError):  # no such group here, or its limit is "max"
        return []
