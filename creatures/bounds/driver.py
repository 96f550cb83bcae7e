"""The driver of searches for bounds. Each round proves one, so a search can end at any time."""

import dataclasses
import warnings
from typing import Any, Protocol, TypeVar

Bound = TypeVar("Bound", bound=Any, covariant=True)


class Search(Protocol[Bound]):
    def run(self) -> Bound: ...

    def best_so_far(self) -> Bound | None: ...


def searched(search: Search[Bound]) -> Bound:
    """The bound that a search ends with, or after Ctrl-C the best that it has."""
    try:
        return search.run()
    except KeyboardInterrupt:
        if (best := search.best_so_far()) is None:
            raise
    warnings.warn("interrupted; this is the best bound so far", stacklevel=3)
    return dataclasses.replace(best, interrupted=True)
