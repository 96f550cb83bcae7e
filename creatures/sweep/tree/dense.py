"""The dense sweep along a tree: a sum of numbers, for one table whose layers are nearly full.

A pass in floats encloses the sum. For an exact one, passes modulo primes then fix its last digits.
If the largest tensor does not fit, the choices at a few vertices are fixed, and the slices added.
Each slice of each pass is a task.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from creatures.plans.trees import Leaf
from creatures.rules.joins.part import Choices
from creatures.sweep.forecast import reserve_frontier
from creatures.sweep.tree.plan import TreePlan
from creatures.sweep.tree.tensors import PRIME_BITS, Tensor, joined
from creatures.sweep.values.base import Weigher
from creatures.sweep.values.counts import Counts
from markov.compiled.jit import Array
from markov.functions.precision import precision
from markov.modular.residues import chinese_remainder, primes_past
from markov.running.job import Job, Task

BYTES_PER_ENTRY = 40  # of the largest tensor: it, its children, their siblings, and the offsets
_MOST_SLICES = 1 << 16
_SECONDS_PER_ENTRY = 1e-8
_BITS = 96
_LEAST, _LOOSE = 2.0**-480, 20  # an entry, so that no product underflows; and bits of the greatest

Number = int | Fraction
Element = tuple[bool, int]  # whether it is an edge, and its number
Fixed = dict[Element, int]  # the choice at each


class _Row(NamedTuple):
    choices: Choices
    codes: tuple[int, ...]
    weight: Number


class _Network(NamedTuple):
    """The plan as plain data, which can go to a worker."""

    leaves: list[tuple[Leaf, list[_Row]]]
    joins: list[tuple[int, int, int, list[tuple[int, Array, bool]]]]


class _TooUneven(ArithmeticError):
    """The entries of a tensor are too far apart for doubles."""


def dense_total(
    plan: TreePlan, weigher: Weigher | None, is_exact: bool, job: Job
) -> int | arb | None:
    """None if the weights are too uneven."""
    network, options = _network(plan, weigher), _options(plan, job)
    name = f"{plan.name(Counts(), weigher)}, dense" if job.checkpoint else None
    count, largest = math.prod(options.values()), largest_entries(plan, options)

    def passes(primes: list[int]) -> list[Array]:
        job.progress.stage("dense slices", len(primes) * count)
        job.expect(len(primes) * count * largest * _SECONDS_PER_ENTRY)
        tasks = (
            Task(
                _contracted,
                (network, fixed, prime),
                name and f"{name}, modulo {prime}, with {fixed}",
                BYTES_PER_ENTRY * largest,
                work=1,
            )
            for prime in primes
            for fixed in _slices(options)
        )
        return list(np.array(job.results(tasks)).reshape(len(primes), count, -1))

    (floats,) = passes([0])
    if np.isnan(floats).any():
        return None
    with precision(_BITS):
        terms = (arb(x) * arb(1, r * 2.0**-52) * arb(2) ** int(e) for x, e, r in floats.tolist())
        total = sum(terms, arb(0))
        if not is_exact:
            return total
        low = int(total.lower().floor().unique_fmpz())
        high = int(total.upper().ceil().unique_fmpz())
    if any(row.weight < 0 for _, rows in network.leaves for row in rows):
        low = -high
    primes = primes_past(high - low, PRIME_BITS)
    sums = [int(own[:, 0].sum()) for own in passes(primes)]
    residues = [(total - low) % prime for total, prime in zip(sums, primes, strict=True)]
    return low + chinese_remainder(np.array([residues]), primes)[0]


def _network(plan: TreePlan, weigher: Weigher | None) -> _Network:
    table, tree = plan.rule.guide, plan.tree
    assert table
    leaves = []
    for leaf in tree.leaves:
        rows: list[_Row] = []
        for choices, pairs in table.rows(tree, leaf).items():
            weight = plan.weighed(leaf, choices, Counts(), weigher)
            rows += (_Row(choices, codes, weight) for codes in pairs if weight)
        leaves.append((leaf, rows))
    joins = [
        (*join[:3], [(own.vertex, table.table_at(own), own.rest > 0) for own in join.meetings])
        for join in tree.joins
    ]
    return _Network(leaves, joins)


def _elements_at(plan: TreePlan, vertex: int) -> dict[Element, int]:
    """Those whose choices fix a vertex's code, or narrow it; and how many choices each has."""
    if not plan.on_edges:
        return {(False, vertex): plan.choices[0]}
    edges = (leaf.edge for leaf in plan.tree.leaves if vertex in leaf[:2])
    return {(True, edge): plan.choices[1] for edge in edges if edge is not None}


def _log_entries(plan: TreePlan, options: dict[Element, int]) -> dict[int, float]:
    """For each node, at the most."""
    table, tree = plan.rule.guide, plan.tree
    assert table
    logs = [math.log(table.count)] * len(tree.degrees)
    for is_edge, number in options:
        for vertex in tree.leaves[number][:2] if is_edge else [number]:
            if _elements_at(plan, vertex).keys() <= options.keys():
                logs[vertex] = math.log(1 if is_edge else table.count - plan.choices[0] + 1)
    return {node: sum(map(logs.__getitem__, own)) for node, own in tree.frontiers.items()}


def largest_entries(plan: TreePlan, options: dict[Element, int]) -> float:
    return math.exp(max(_log_entries(plan, options).values()))


def _options(plan: TreePlan, job: Job) -> dict[Element, int]:
    """The elements to fix. Each next vertex is in the most tensors that are too large."""
    options: dict[Element, int] = {}
    fixed = set[int]()
    most = math.log(max(job.task_room() / BYTES_PER_ENTRY, 1))
    while large := [node for node, log in _log_entries(plan, options).items() if log > most]:
        uses = Counter(v for node in large for v in plan.tree.frontiers[node] if v not in fixed)
        if not uses or math.prod(options.values()) > _MOST_SLICES:
            reserve_frontier(BYTES_PER_ENTRY * largest_entries(plan, {}), plan.tree.width)
            return {}
        ((vertex, _),) = uses.most_common(1)
        fixed.add(vertex)
        options |= _elements_at(plan, vertex)
    return options


def _slices(options: dict[Element, int]) -> Iterator[Fixed]:
    for choices in itertools.product(*map(range, options.values())):
        yield dict(zip(options, choices, strict=True))


def _contracted(network: _Network, fixed: Fixed, prime: int) -> tuple[Array]:
    """A residue; or, for the prime 0, a double, its power of two, and its roundings."""
    tensors, exponent = dict[int, Tensor](), 0
    try:
        for node, (leaf, rows) in enumerate(network.leaves):
            tensors[node], power = _at_leaf(leaf, rows, fixed, prime)
            exponent += power
        for node, left, right, meetings in network.joins:
            if not tensors[left].entries.size or not tensors[right].entries.size:
                return (np.zeros(3),)
            tensors[node] = joined(tensors.pop(left), tensors.pop(right), meetings, prime)
            exponent += 0 if prime else _rescaled(tensors[node].entries)
    except _TooUneven:
        return (np.full(3, np.nan),)
    (root,) = tensors.values()
    return (np.array([root.entries.sum(), exponent, root.roundings]),)


def _at_leaf(leaf: Leaf, rows: list[_Row], fixed: Fixed, prime: int) -> tuple[Tensor, int]:
    """And the power of two that it lacks. In floats, a weight counts by its size."""
    elements = (False, leaf.u), (False, leaf.v), (True, -1 if leaf.edge is None else leaf.edge)
    sums: dict[tuple[int, ...], Number] = defaultdict(int)
    ends = list(dict.fromkeys(leaf[:2]))
    for choices, codes, weight in rows:
        if all(fixed.get(own, c) == c for own, c in zip(elements, choices, strict=True)):
            sums[codes[: len(ends)]] += weight if prime else max(weight, -weight)
    axes = [sorted({codes[axis] for codes in sums}) for axis in range(len(ends))]
    entries = np.zeros(tuple(map(len, axes)))
    top, bottom = max(sums.values(), default=1).as_integer_ratio()
    power = 0 if prime else top.bit_length() - bottom.bit_length()
    for codes, total in sums.items():
        entry = (total + prime // 2) % prime - prime // 2 if prime else total / Fraction(2) ** power
        if not prime and entry < _LEAST:
            raise _TooUneven
        entries[tuple(map(list.index, axes, codes))] = entry
    roundings = 4  # one to a double, and one for each weight, which may be a decimal
    return Tensor(dict(zip(ends, map(np.array, axes), strict=True)), entries, roundings), power


def _rescaled(entries: Array) -> int:
    """Bring the greatest entry near 1, and return the power of two that was taken out."""
    _, power = math.frexp(entries.max(initial=0))
    if abs(power) > _LOOSE:
        entries *= 2.0**-power
    else:
        power = 0
    if np.count_nonzero(entries >= _LEAST) < np.count_nonzero(entries):
        raise _TooUneven
    return power
