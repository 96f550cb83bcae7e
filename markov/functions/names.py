"""The names of marks as other systems can read them. A name never becomes code, or another name."""

import re
from collections.abc import Callable, Sequence

_IN_MAPLE_OR_PARI = "length I O D Pi gamma sum norm sign type theta eta"
_IN_MAPLE = (
    "and assuming break by catch description do done elif else end error export fi finally for "
    "from global if implies in intersect local minus mod module next not od option options or "
    "proc quit read return save stop subset then to try union until use uses while xor "
    "Catalan Digits FAIL NULL Order constants false infinity lasterror libname printlevel true "
    "undefined args nargs procname"
)
_RESERVED = {
    "pari": {*_IN_MAPLE_OR_PARI.split()},
    "maple": {*_IN_MAPLE_OR_PARI.split(), *_IN_MAPLE.split()},
}
# Mathematica's own symbols are a few capital letters, and words that begin with a capital.
_MAY_BE_MATHEMATICAS = re.compile(r"[CDEIKNO]|[A-Z][A-Za-z]+[\dD]*")
_IN_TEX = {"\\": r"\backslash ", "^": r"\hat{}", "~": r"\sim "} | {c: "\\" + c for c in "_{}$&#% "}


def names_for(names: Sequence[str], style: str) -> list[str]:
    """Distinct identifiers. A name that is one already, and is free in that system, stays."""
    if style == "latex":
        return list(map(_in_tex, names))
    if style == "mathematica":  # where _ makes a pattern
        plain = _identifiers(names, lambda name: bool(_MAY_BE_MATHEMATICAS.fullmatch(name)))
        return [name.replace("_", "$") for name in plain]
    return _identifiers(names, _RESERVED.get(style, set()).__contains__)


def pari_variables(names: Sequence[str]) -> list[str]:
    """For each name, gp's expression for its variable.

    gp has over a thousand functions, and a session may add more. So gp itself decides whether a
    name is free, and takes it with a _ behind if not.
    """
    identifiers = names_for(names, "pari")
    taken = set(identifiers)
    variables = []
    for name in identifiers:
        taken.add(other := _unused(name, taken.__contains__))
        variables.append(f"""iferr(eval("'{name}"),e,'{other})""")
    return variables


def _identifiers(names: Sequence[str], is_reserved: Callable[[str], bool]) -> list[str]:
    taken = {name for name in names if _identifier(name) == name and not is_reserved(name)}
    kept = set(taken)
    results = []
    for name in names:
        if name not in kept:
            name = _unused(_identifier(name), lambda own: own in taken or is_reserved(own))
            taken.add(name)
        results.append(name)
    return results


def _identifier(name: str) -> str:
    name = re.sub(r"[^A-Za-z0-9]", "_", name)
    return name if name[:1].isalpha() else f"m{name}"


def _unused(name: str, is_used: Callable[[str], bool]) -> str:
    while is_used(name):
        name += "_"
    return name


def _in_tex(name: str) -> str:
    if len(name) == 1 and name.isalpha():
        return name
    return rf"\mathit{{{''.join(_IN_TEX.get(letter, letter) for letter in name)}}}"
