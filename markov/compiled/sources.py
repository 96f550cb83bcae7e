"""Digests of the project's source, which tell whether machine code or a worker is of this code.

A package is read whole when it is first imported, so a digest describes what this process runs,
whatever happens to the files afterwards.
"""

import functools
import hashlib
import importlib.util
import re
import sys
from pathlib import Path

PACKAGES = "markov", "creatures"

_IMPORT = re.compile(r"^from ((?:markov|creatures)[\w.]*) import (\([^)]*|.*)", re.MULTILINE)


def _read(path: Path) -> str:
    return path.read_text("utf-8")  # which makes all line ends alike


@functools.cache
def _modules(package: str) -> dict[str, str]:
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin is None:
        return {}
    root, modules = Path(spec.origin).parent, {}
    for path in sorted(root.rglob("*.py")):
        parts = package, *path.relative_to(root).with_suffix("").parts
        if all(map(str.isidentifier, parts)):  # not an editor's copy
            modules[".".join(parts).removesuffix(".__init__")] = _read(path)
    return modules


def is_ours(module: str) -> bool:
    return module.partition(".")[0] in PACKAGES


@functools.cache
def _source(module: str) -> str:
    if is_ours(module):
        return _modules(module.partition(".")[0]).get(module, "")
    path = getattr(sys.modules.get(module), "__file__", None)
    return _read(Path(path)) if path else ""


def _digest(modules: dict[str, str]) -> str:
    return hashlib.sha256(repr(sorted(modules.items())).encode()).hexdigest()


def package_digest(package: str) -> str:
    return _digest(_modules(package))


@functools.cache
def module_digest(module: str) -> str:
    """A digest of a module, and of all the project's modules that it imports, directly or not."""
    if not _source(module):
        raise OSError(f"{module} has no source file")
    found, waiting = dict[str, str](), [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found[name] = _source(name)
            waiting += _imports(name)
    return _digest(found)


@functools.cache
def _imports(module: str) -> list[str]:
    names = []
    for origin, members in _IMPORT.findall(_source(module)):
        names += [origin, *(f"{origin}.{member}" for member in re.findall(r"\w+", members))]
    return [name for name in names if _source(name)]
