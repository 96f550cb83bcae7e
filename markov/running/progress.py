"""The progress bar, on standard error or in a notebook."""

import math
import sys
import threading
import time
import warnings
from typing import Any

_QUIET_SECONDS = 1.0
_LONG_SECONDS = 3 * 3600
_SPANS = ("years", 365.25 * 86400), ("days", 86400), ("hours", 3600)
_WITH_TOTAL = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
_WITHOUT_TOTAL = "{desc}: {elapsed}{postfix}"


class CompileNotice:
    """Explains the pause while kernels are compiled, once in a process, when it has lasted 2 s."""

    patience = 2.0  # seconds, or infinity once it is given
    _timer: threading.Timer | None = None
    _began = 0.0

    @classmethod
    def begin(cls) -> None:
        if cls.patience < math.inf and not cls._timer:
            cls._began = time.monotonic()
            cls._timer = threading.Timer(cls.patience, cls._give)
            cls._timer.daemon = True
            cls._timer.start()

    @classmethod
    def end(cls) -> None:
        if cls._timer:
            cls._timer.cancel()
            cls._timer = None
            cls.patience -= time.monotonic() - cls._began

    @classmethod
    def _give(cls) -> None:
        cls.patience = math.inf
        print("Compiling for this processor. This happens once.", file=sys.stderr)


def _someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


class Progress:
    """One bar for a whole job. Unless it was asked for, it appears only after a second."""

    def __init__(self, title: str, wanted: bool | None) -> None:
        self._title = title
        self._lock = threading.Lock()
        self._bar: Any = None
        self._has_warned = False
        if wanted or (wanted is None and _someone_is_watching()):
            with warnings.catch_warnings(action="ignore"):  # a notebook may lack widgets
                from tqdm.auto import tqdm

            delay = 0 if wanted else _QUIET_SECONDS
            self._bar = tqdm(
                desc=title, leave=False, delay=delay, bar_format=_WITHOUT_TOTAL, miniters=0
            )

    def stage(self, name: str, total: float | None = None) -> None:
        if self._bar is not None:
            with self._lock:
                self._bar.desc = f"{self._title}, {name}"
                self._bar.bar_format = _WITH_TOTAL if total else _WITHOUT_TOTAL
                self._bar.total, self._bar.n, self._bar.last_print_n = total, 0, 0

    def expect(self, seconds: float) -> None:
        """Say once, with or without a bar, that the job will take hours or more."""
        if seconds > _LONG_SECONDS and not self._has_warned:
            self._has_warned = True
            unit, length = next(span for span in _SPANS if seconds >= 2 * span[1])
            count = float(f"{min(seconds, 1e300) / length:.2g}")
            amount = f"{count:,.0f}" if count < 1e9 else f"10^{math.log10(count):.0f}"
            message = f"{self._title} will take an estimated {amount} {unit}, very roughly"
            warnings.warn(message, stacklevel=1)

    def note(self, text: str) -> None:
        if self._bar is not None:
            self._bar.set_postfix_str(text, refresh=False)

    def advance(self, work: float) -> None:
        if self._bar is not None:
            with self._lock:
                self._bar.update(max(0, min(work, 0.999 * (self._bar.total or 0) - self._bar.n)))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
