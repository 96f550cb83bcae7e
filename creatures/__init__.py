"""Exact counts of lattice animals, polygons and walks, and of any model on any strip or graph.

The names in `creatures.public` are imported when one is first used, so that the command starts
quickly.
"""

import importlib.util
import sys
from typing import TYPE_CHECKING, Any

from creatures.legacy.moved import MovedModules

if TYPE_CHECKING:
    from creatures.public import *  # noqa: F403

sys.meta_path.append(MovedModules())


def __getattr__(name: str) -> Any:
    if name.isidentifier() and importlib.util.find_spec(f"creatures.{name}"):
        return importlib.import_module(f"creatures.{name}")
    if name.startswith("_") and name != "__all__":
        raise AttributeError(f"module 'creatures' has no attribute {name!r}")
    public = importlib.import_module("creatures.public")
    globals().update({each: getattr(public, each) for each in [*public.__all__, "__all__"]})
    if name not in globals():
        raise AttributeError(f"module 'creatures' has no attribute {name!r}")
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*__getattr__("__all__"), *globals()})
