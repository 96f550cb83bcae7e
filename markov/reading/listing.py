"""A graph as a file lists it: what every format is read into, before the user's choices apply."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from markov.arguments import shown
from markov.reading.choices import NO_COLUMN, Choices
from markov.reading.text import ReadError, looks_numeric, notice, whole_double
from markov.running.job import make_room

ROLES = "weight", "multiplicity"
BYTES_PER_ITEM = 700  # of a vertex or an edge, in a listing and then in networkx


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
    ends: tuple[str, ...] = ()
    max_length: int | None = None


def numbered_vertices(count: int, first: int) -> list[str]:
    make_room(BYTES_PER_ITEM * count, f"a graph of {shown(count)} vertices")
    return [str(first + i) for i in range(count)]


def roles_of_attributes(entries: list[Entry], choices: Choices, for_chain: bool) -> dict[str, str]:
    """For formats whose edges have named attributes. The names are in lower case."""
    names = dict.fromkeys(name for entry in entries for name in entry.values)
    roles = {role: role for role in ROLES if role in names and for_chain}
    for role in ROLES:
        if (chosen := getattr(choices, role)) == NO_COLUMN:
            roles.pop(role, None)
        elif chosen is not None:
            roles = {r: name for r, name in roles.items() if name != chosen.casefold()}
            roles[role] = _attribute(chosen, names)
    numeric = [n for n in names if all(looks_numeric(e.values.get(n, "1")) for e in entries)]
    unused = [name for name in numeric if name not in roles.values()]
    if for_chain and unused and "weight" not in roles and choices.weight is None:
        notice(None, f"the attribute {shown(unused[0])} is ignored; --weight makes it the weight")
    elif "multiplicity" in unused and choices.multiplicity is None:
        notice(None, "the attribute 'multiplicity' is ignored, unless --multiplicity names it")
    return roles


def _attribute(chosen: str, names: Collection[str]) -> str:
    if chosen.casefold() not in names:
        listed = ", ".join(map(shown, names)) or "none"
        raise ReadError(None, f"the edges have no attribute {shown(chosen)}; they have {listed}")
    return chosen.casefold()
