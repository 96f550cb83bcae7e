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
_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}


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
def package_digest(package: str) -> str:
    """Of all the source of `markov` or `creatures`; or of one of their modules or folders."""
    modules = _modules(package.partition(".")[0]).items()
    own = sorted(item for item in modules if f"{item[0]}.".startswith(f"{package}."))
    return hashlib.sha256(repr(own).encode()).hexdigest()


def code_digest(*roots: Any) -> str:
    """A digest of the code of some functions or classes, and of all that it refers to.

    So an edit changes the digest of a kernel only if it could change that kernel's machine code.
    """
    parts: list[Any] = []
    seen: set[Any] = set()

    def visit(value: Any, scope: dict[str, Any], names: tuple[str, ...]) -> None:
        if not isinstance(value, ModuleType):  # a kernel's own function, or an intrinsic's
            value = getattr(value, "py_func", None) or getattr(value, "_defn", value)
        if isinstance(value, FunctionType | ModuleType | type):
            key = value, names if isinstance(value, ModuleType) else ()
            parts.append(getattr(value, "__qualname__", value.__name__))
            if key in seen or _module_of(value).partition(".")[0] in _LIBRARIES:
                return
            seen.add(key)
        if isinstance(value, FunctionType):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            for part in value.__code__, value.__defaults__, *cells:
                visit(part, value.__globals__, ())
        elif isinstance(value, CodeType):
            parts.extend([value.co_code, value.co_names, value.co_exceptiontable])
            referred = [scope[name] for name in value.co_names if name in scope]
            for part in *value.co_consts, *referred:
                visit(part, scope, value.co_names)
        elif isinstance(value, ModuleType):
            for name in sorted(vars(value).keys() & set(names)):
                visit(vars(value)[name], scope, names)
        elif isinstance(value, type):
            parts.append(getattr(value, "_fields", ()))
            for member in (*getattr(value, "_field_defaults", {}).values(), *vars(value).values()):
                if isinstance(member, FunctionType | int):
                    visit(member, scope, ())
        elif isinstance(value, tuple | list | dict):
            parts.append((type(value).__name__, len(value)))
            for item in value.items() if isinstance(value, dict) else value:
                visit(item, scope, names)
        elif hasattr(value, "tobytes"):
            parts.append((value.dtype.str, value.shape, value.tobytes()))
        else:
            parts.append(re.sub(r" at 0x\w+", "", repr(value)))

    for root in roots:
        visit(root, {}, ())
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _module_of(value: Any) -> str:
    return str(value.__name__ if isinstance(value, ModuleType) else value.__module__)
