"""glibc's allocator on a Dask worker.

Dask starts a worker with a low threshold for trimming, so that its memory is easy to measure. glibc
then takes each array of over 128 kB from the system afresh, and a sweep spends up to a third of its
time on page faults. The thresholds here are those that an ordinary process soon reaches by itself.
"""

import ctypes
import functools
import os
import platform

_DASKS_SETTING = "65536"
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # mallopt's names for them
_LARGEST_REUSED = 1 << 25
_AMPLE = 2 * 10**9  # bytes of a worker that will not miss the 100 MB or so that are then kept


@functools.cache
def reuse_freed_memory(limit: int) -> None:
    """For the rest of this process, if its limit is ample and the user chose no threshold."""
    is_dasks = os.environ.get("MALLOC_TRIM_THRESHOLD_") == _DASKS_SETTING
    if is_dasks and limit >= _AMPLE and platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_THRESHOLD, _LARGEST_REUSED)
        mallopt(_TRIM_THRESHOLD, 2 * _LARGEST_REUSED)
