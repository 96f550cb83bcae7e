"""A graph as a file lists it: what every format is read into, before the user's choices apply."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from markov.arguments import shown
from markov.reading.choices import NO_COLUMN, Choices
from markov.reading.text import ReadError, exact_number, looks_numeric, notice, whole_double
from markov.running.job import make_room

ROLES = "weight", "multiplicity"
BYTES_PER_ITEM = 1100  # of a vertex or an edge, in a listing and then in networkx


class Entry(NamedTuple):
    line: int | None
    source: str
    target: str
    values: dict[str, str]  # by the name of their column or attribute; none is blank
    directed: bool | None = None  # if the file says


@dataclass
class Listing:
    format: str
    entries: list[Entry]
    vertices: list[str] = field(default_factory=list)  # those that the file declares
    roles: dict[str, str] = field(default_factory=dict)  # the column or attribute for each of ROLES
    remarks: list[str] = field(default_factory=list)
    integer: Callable[[str, int | None, str], int] = whole_double
    is_symmetric: bool = False  # its edges have no first end
    is_mixed: bool = False  # it may have arcs, so an edge that is none goes both ways
    ends: tuple[str, ...] = ()
    max_length: int | None = None
    aliases: list[tuple[str, str]] = field(default_factory=list)  # another name, and its vertex
    vertex_values: dict[str, dict[str, str]] = field(default_factory=dict)
    attributes: dict[str, str] = field(default_factory=dict)  # of the whole graph


def numbered_vertices(count: int, first: int) -> list[str]:
    make_room(BYTES_PER_ITEM * count, f"a graph of {shown(count)} vertices")
    return [str(first + i) for i in range(count)]


def roles_of_attributes(entries: list[Entry], choices: Choices, for_chain: bool) -> dict[str, str]:
    """For formats whose edges have named attributes."""
    if not entries:
        return {}
    names = dict.fromkeys(name for entry in entries for name in entry.values)
    roles = {r: attribute(r, names, "edges") for r in ROLES if for_chain and _spellings(r, names)}
    for role in ROLES:
        if (chosen := getattr(choices, role)) == NO_COLUMN:
            roles.pop(role, None)
        elif chosen is not None:
            taken = attribute(chosen, names, "edges")
            roles = {r: name for r, name in roles.items() if name != taken} | {role: taken}
    numeric = [n for n in names if all(looks_numeric(e.values.get(n, "1")) for e in entries)]
    unused = [name for name in numeric if name not in roles.values()]
    if for_chain and unused and "weight" not in roles and choices.weight is None:
        notice(None, f"the attribute {shown(unused[0])} is ignored; --weight makes it the weight")
    elif _spellings("multiplicity", unused) and choices.multiplicity is None:
        notice(None, "the attribute 'multiplicity' is ignored, unless --multiplicity names it")
    return roles


def described(
    format: str,
    entries: list[Entry],
    vertices: dict[str, dict[str, str]],
    choices: Choices,
    for_chain: bool,
) -> Listing:
    """For formats whose vertices have attributes too. A label or a name is a vertex's alias."""
    roles = roles_of_attributes(entries, choices, for_chain)
    listing = Listing(format, entries, list(vertices), roles, vertex_values=vertices)
    for vertex, values in vertices.items():
        keys = (key for key in values if key.casefold() in ("label", "name", "id"))
        listing.aliases += [(values[key], vertex) for key in keys]
    return listing


def roles_of_values(entries: list[Entry], choices: Choices, for_chain: bool) -> dict[str, str]:
    """For a matrix, whose entries are the attribute "value"."""
    if choices.weight or choices.multiplicity:
        return roles_of_attributes(entries, choices, for_chain)
    if any(exact_number(entry.values["value"], entry.line, "entry") != 1 for entry in entries):
        if for_chain:
            raise ReadError(
                None,
                "the entries of this matrix may be weights (--weight value) or numbers of edges "
                "(--multiplicity value); say which",
            )
        notice(None, "each entry is one edge; with --multiplicity value it is a number of edges")
    return {}


def _spellings(name: str, names: Collection[str]) -> list[str]:
    """The name itself, or else those that differ from it only in case."""
    return [name] if name in names else [n for n in names if n.casefold() == name.casefold()]


def attribute(chosen: str, names: Collection[str], owners: str) -> str:
    if len(found := _spellings(chosen, names)) != 1:
        listed = ", ".join(map(shown, names)) or "none"
        raise ReadError(None, f"the {owners} have no attribute {shown(chosen)}; they have {listed}")
    return found[0]


def name_of(value: Any) -> str:
    """A vertex of a format that has types. A list is written as networkx writes a tuple."""
    if isinstance(value, list | tuple):
        parts = (repr(part) if isinstance(part, str) else name_of(part) for part in value)
        return f"({', '.join(parts)})"
    return str(value)


def texts_of(attributes: Mapping[str, Any], *others: str) -> dict[str, str]:
    """The attributes that have a value, apart from some others."""
    kept = ((name, value) for name, value in attributes.items() if name not in others)
    return {name: str(value) for name, value in kept if value not in (None, "")}
