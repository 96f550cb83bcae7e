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
from types import CodeType, FunctionType, ModuleType
from typing import Any

PACKAGES = "markov", "creatures"
_LIBRARIES = "numba", "numpy"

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


@functools.cache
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


def code_digest(function: Any) -> str:
    """A digest of a function's code, and of the functions and constants that it refers to."""
    parts: list[Any] = []
    seen: set[Any] = set()

    def visit(value: Any, scope: dict[str, Any], names: tuple[str, ...]) -> None:
        value = getattr(value, "py_func", value)  # a compiled function's own
        if isinstance(value, FunctionType | ModuleType):
            if (value, names) in seen or _module_of(value).startswith(_LIBRARIES):
                return
            seen.add((value, names))
        if isinstance(value, FunctionType):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            for part in value.__code__, value.__defaults__, *cells:
                visit(part, value.__globals__, ())
        elif isinstance(value, CodeType):
            parts.extend([value.co_code, value.co_names])
            referred = [scope[name] for name in value.co_names if name in scope]
            for part in *value.co_consts, *referred:
                visit(part, scope, value.co_names)
        elif isinstance(value, ModuleType):
            for name in sorted(vars(value).keys() & set(names)):
                visit(vars(value)[name], scope, names)
        elif hasattr(value, "tobytes"):
            parts.append(value.tobytes() if not isinstance(value, type) else value)
        else:
            parts.append(re.sub(r" at 0x\w+", "", repr(value)))

    visit(function, {}, ())
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _module_of(value: Any) -> str:
    return str(value.__name__ if isinstance(value, ModuleType) else value.__module__)
