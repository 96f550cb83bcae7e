"""Profiles: the paper's compact form of a chain, whose vertices are numbered from 1.

type I     [start, finish, [{j, …}, …], [weight, …]]
type II    [start, finish, [{(j, multiplicity), …}, …], [weight, …]]
type III   [start, finish, [{(j, weight), …}, …]]
type IV    [start, finish, [{(j, polynomial), …}, …]]
"""

from collections import Counter, defaultdict
from typing import Any

from flint import fmpz_poly

from markov.arguments import integer, shown
from markov.describing.blueprint import Blueprint
from markov.describing.edges import Edge, Edges
from markov.describing.multiplicities import (
    Multiplicities,
    Term,
    is_polynomial,
    terms_in,
    variables_of,
)
from markov.engine.polynomial import Multiplicity, as_sympy

_COLLECTIONS = (set, frozenset, list, tuple, range)


def read_profile(profile: Any, chain_type: int | None, size: Any = None) -> Blueprint:
    if not isinstance(profile, list | tuple) or len(profile) not in (3, 4):
        raise ValueError(
            "a profile is a list [start, finish, neighbours] or [start, finish, neighbours, "
            f"weights], not {shown(profile)}"
        )
    rows = [
        _collection(row, f"the neighbours of vertex {vertex}")
        for vertex, row in enumerate(_sequence(profile[2], "neighbours"), 1)
    ]
    chain_type = _type_of(rows, len(profile), chain_type)

    def index(vertex: Any, role: str) -> int:
        if not 1 <= (number := integer(vertex, f"a vertex in {role}", least=None)) <= len(rows):
            raise ValueError(f"{role} has {shown(number)}, but the vertices are 1 to {len(rows)}")
        return number - 1

    start = [index(vertex, "start") for vertex in _collection(profile[0], "start")]
    finish = [index(vertex, "finish") for vertex in _collection(profile[1], "finish")]
    edges, multiplicities = [], Multiplicities()
    size = _size_variable(rows, size, chain_type)
    for source, row in enumerate(rows):
        role = f"the neighbours of vertex {source + 1}"
        pairs = [(entry, 1) if chain_type == 1 else _pair(entry, role) for entry in row]
        targets = [index(target, role) for target, _ in pairs]
        if chain_type in (1, 3) and len(set(targets)) < len(targets):
            raise ValueError(
                f"{role} repeat vertex {Counter(targets).most_common(1)[0][0] + 1}, but a chain "
                f"of type {chain_type} has no parallel edges; use type {chain_type + 1}"
            )
        for target, (_, value) in zip(targets, pairs, strict=True):
            where = f"from vertex {source + 1} to"
            if chain_type <= 2:
                bundles = {0: multiplicities.read(value, f"multiplicity {where}", target + 1)}
            elif chain_type == 3:
                bundles = {integer(value, f"the weight {where} {target + 1}"): 1}
            else:
                bundles = _by_weight(value, size, multiplicities, f"polynomial {where}", target + 1)
            edges += [Edge(source, target, weight, count) for weight, count in bundles.items()]
    weights = _vertex_weights(profile[3], len(rows)) if chain_type <= 2 else None
    vertices = range(1, len(rows) + 1)
    marks = multiplicities.marks()
    return Blueprint(vertices, start, finish, Edges.of(edges), weights, chain_type, None, marks)


def write_profile(blueprint: Blueprint) -> list[Any]:
    """Type IV polynomials are sympy expressions in t, since a set needs hashable members."""
    bundles: list[dict[int, dict[int, Multiplicity]]] = [
        defaultdict(dict) for _ in blueprint.vertices
    ]
    for source, target, weight, multiplicity in blueprint.edges:
        bundle = bundles[source][target + 1]
        bundle[weight] = bundle.get(weight, 0) + multiplicity

    def entry(target: int, bundle: dict[int, Multiplicity]) -> Any:
        if blueprint.type == 4:
            import sympy

            t = sympy.Symbol("t")
            return target, sympy.Add(
                *(as_sympy(count) * t**weight for weight, count in bundle.items())
            )
        ((weight, count),) = bundle.items()
        number = count if isinstance(count, int) else as_sympy(count)
        return {1: target, 2: (target, number), 3: (target, weight)}[blueprint.type]

    ends = [set((end + 1).tolist()) for end in (blueprint.start, blueprint.finish)]
    rows = [{entry(*item) for item in row.items()} for row in bundles]
    return [*ends, rows] if blueprint.weights is None else [*ends, rows, list(blueprint.weights)]


def _collection(value: Any, role: str) -> list[Any]:
    if not isinstance(value, _COLLECTIONS):
        raise ValueError(f"in a profile, {role} must be a set or a list, not {shown(value)}")
    try:
        return sorted(value) if isinstance(value, set | frozenset) else list(value)
    except TypeError:
        return list(value)


def _sequence(value: Any, role: str) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise ValueError(f"in a profile, the {role} must be a list, not {shown(value)}")
    return list(value)


def _pair(entry: Any, role: str) -> tuple[Any, Any]:
    if not isinstance(entry, list | tuple) or len(entry) != 2:
        raise ValueError(f"{role} must be pairs in a profile of this type, not {shown(entry)}")
    return entry[0], entry[1]


def _type_of(rows: list[list[Any]], length: int, stated: int | None) -> int:
    if stated is not None:
        if integer(stated, "type", least=None) not in (1, 2, 3, 4):
            raise ValueError(f"type must be 1, 2, 3 or 4, not {shown(stated)}")
        if (stated <= 2) != (length == 4):
            raise ValueError(f"a profile of type {stated} has {7 - length} parts, not {length}")
        return int(stated)
    pairs = [entry for row in rows for entry in row if isinstance(entry, list | tuple)]
    if length == 4:
        return 2 if pairs else 1
    return 4 if any(is_polynomial(pair[-1]) for pair in pairs if pair) else 3


def _size_variable(rows: list[list[Any]], size: Any, chain_type: int) -> str:
    """The variable of a profile of type IV whose power is the weight. Any others are marks."""
    if chain_type != 4:
        if size is not None and str(size) != "t":
            raise ValueError(f"size names a variable of a profile of type 4, not {chain_type}")
        return "t"
    values = [
        entry[-1] for row in rows for entry in row if isinstance(entry, list | tuple) and entry
    ]
    names = sorted(
        {name for v in values if not isinstance(v, fmpz_poly) for name in variables_of(v)}
    )
    if size is None and len(names) > 1:
        raise ValueError(
            f"the profile has a second variable: which of {', '.join(names)} is the size? Name it "
            "with size=, or --size in a shell; the others are marks"
        )
    if size is not None and names and str(size) not in names:
        raise ValueError(f"the size must be one of the variables {', '.join(names)}, not {size}")
    return str(size or next(iter(names), "t"))


def _by_weight(
    value: Any, size: str, multiplicities: Multiplicities, role: str, target: int
) -> dict[int, Multiplicity]:
    size = "x" if isinstance(value, fmpz_poly) else size
    multiplicities.note(value, size)
    groups: dict[int, list[Term]] = defaultdict(list)
    for powers, coefficient in terms_in(value, f"the {role} {target}"):
        groups[powers.pop(size, 0)].append((powers, coefficient))
    role = f"coefficient of the {role}"
    return {
        weight: multiplicities.of_terms(terms, role, target) for weight, terms in groups.items()
    }


def _vertex_weights(value: Any, vertices: int) -> list[int]:
    weights = _sequence(value, "weights")
    if len(weights) != vertices:
        raise ValueError(f"the profile has {vertices} vertices but {len(weights)} weights")
    return [integer(weight, f"the weight of vertex {i}") for i, weight in enumerate(weights, 1)]
