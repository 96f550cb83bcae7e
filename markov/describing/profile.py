"""Profiles: the paper's compact form of a chain, whose vertices are numbered from 1.

type I     [start, finish, [{j, …}, …], [weight, …]]
type II    [start, finish, [{(j, multiplicity), …}, …], [weight, …]]
type III   [start, finish, [{(j, weight), …}, …]]
type IV    [start, finish, [{(j, polynomial), …}, …]]
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from flint import fmpz_poly

from markov.arguments import integer, shown
from markov.describing.blueprint import Blueprint, Edge

_COLLECTIONS = (set, frozenset, list, tuple, range)


def read_profile(profile: Any, chain_type: int | None) -> Blueprint:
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
    edges, variables = [], set[Any]()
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
            where = f"from vertex {source + 1} to {target + 1}"
            for weight, count in _weights_and_counts(value, chain_type, where, variables):
                edges.append(Edge(source, target, weight, count))
    weights = _vertex_weights(profile[3], len(rows)) if chain_type <= 2 else None
    return Blueprint(list(range(1, len(rows) + 1)), start, finish, edges, weights, chain_type)


def write_profile(blueprint: Blueprint) -> list[Any]:
    """Type IV polynomials are sympy expressions in t, since a set needs hashable members."""
    bundles: list[dict[int, Counter[int]]] = [defaultdict(Counter) for _ in blueprint.vertices]
    for source, target, weight, multiplicity in blueprint.edges:
        bundles[source][target + 1][weight] += multiplicity

    def entry(target: int, bundle: Counter[int]) -> Any:
        if blueprint.type == 4:
            import sympy

            t = sympy.Symbol("t")
            return target, sympy.Add(*(count * t**weight for weight, count in bundle.items()))
        ((weight, count),) = bundle.items()
        return {1: target, 2: (target, count), 3: (target, weight)}[blueprint.type]

    ends = [{vertex + 1 for vertex in end} for end in (blueprint.start, blueprint.finish)]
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
    return 4 if any(_is_polynomial(pair[-1]) for pair in pairs if pair) else 3


def _is_polynomial(value: Any) -> bool:
    return isinstance(value, fmpz_poly | Terms) or bool(getattr(value, "free_symbols", False))


class Terms(dict[int, int]):
    """A sparse polynomial: the coefficient of each power."""


def _weights_and_counts(
    value: Any, chain_type: int, where: str, variables: set[Any]
) -> Iterator[tuple[int, int]]:
    if chain_type <= 2:
        yield 0, integer(value, f"the multiplicity {where}")
    elif chain_type == 3:
        yield integer(value, f"the weight {where}"), 1
    else:
        for power, count in _terms(value, where, variables).items():
            yield (
                integer(power, f"each exponent of the polynomial {where}"),
                integer(count, f"each coefficient of the polynomial {where}"),
            )


def _terms(value: Any, where: str, variables: set[Any]) -> dict[Any, Any]:
    if isinstance(value, Terms):
        return value
    if isinstance(value, fmpz_poly):
        return dict(enumerate(value.coeffs()))
    if not _is_polynomial(value):
        return {0: value}
    variables |= value.free_symbols
    if len(variables) > 1:
        names = ", ".join(sorted(map(str, variables)))
        raise ValueError(f"the polynomials of a profile must have one variable, not {names}")
    (variable,) = variables
    terms: dict[Any, Any] = defaultdict(int)
    for term in sys.modules["sympy"].Add.make_args(value.as_expr().expand()):
        count, power = term.as_coeff_exponent(variable)
        if count.free_symbols or power.free_symbols:
            raise ValueError(f"the entry {where} is not a polynomial: {value}")
        terms[power] += count
    return terms


def _vertex_weights(value: Any, vertices: int) -> list[int]:
    weights = _sequence(value, "weights")
    if len(weights) != vertices:
        raise ValueError(f"the profile has {vertices} vertices but {len(weights)} weights")
    return [integer(weight, f"the weight of vertex {i}") for i, weight in enumerate(weights, 1)]
