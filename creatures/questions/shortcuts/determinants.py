"""Exact determinants of sparse matrices of fractions, and when one is quicker than a sweep.

A large matrix is ordered so that its entries lie near the diagonal, and is then eliminated within
that band, modulo each of enough primes. Row i of the band holds the columns from i − reach on.
"""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpz_mat

from creatures.plans.numbered import Numbered
from creatures.plans.order import Cost
from markov.compiled.bits import window
from markov.compiled.jit import Array, helper, kernel
from markov.modular.residues import chinese_remainder, primes_past
from markov.running.job import Job, Task
from markov.running.watch import slices

Number = int | Fraction

_ALWAYS_QUICK = 400  # rows
_FEW_CYCLES = 3
_SECONDS_PER_STATE, _SECONDS_PER_EDGE = 2e-8, 3e-5  # of a sweep
_SECONDS_PER_PRODUCT, _SECONDS_PER_ENTRY = 4e-10, 1e-7  # within the band; and to reduce an entry
_PRIME_BITS = 26  # so that a product is exact in a double
_FEW_DIGITS = 2 * 10**5  # rows times the bits of the determinant, which flint finds at once


def is_nearly_a_tree(graph: Any) -> bool:
    """Whether it is large, and has so few cycles that a sweep is surely quick."""
    import networkx as nx

    if len(graph) <= _ALWAYS_QUICK or graph.size() > len(graph) + _FEW_CYCLES:
        return False
    return bool(graph.size() - len(graph) + nx.number_connected_components(graph) <= _FEW_CYCLES)


def beats_a_sweep(rows: int, graph: Any, cost: Cost) -> bool:
    """For a matrix whose rows are the vertices of a graph, or those on one side of it."""
    if rows <= _ALWAYS_QUICK:
        return True
    numbered = Numbered.of(graph, graph.edges)
    states = math.exp(min(numbered.log_states(cost), 100))
    reach = _narrowing(len(graph), numbered.ends)[1] * rows // len(graph)
    primes = rows * math.log2(2 + 2 * graph.size() / len(graph)) / _PRIME_BITS
    seconds = primes * _seconds(rows, reach, 2 * graph.size())
    return seconds < _SECONDS_PER_STATE * states + _SECONDS_PER_EDGE * graph.size()


def determinant(size: int, entries: Mapping[tuple[int, int], Number], job: Job) -> Fraction:
    scales = [1] * size
    for (row, _), entry in entries.items():
        scales[row] = math.lcm(scales[row], entry.denominator)
    whole = {place: int(entry * scales[place[0]]) for place, entry in entries.items()}
    squares = [0] * size
    for (row, _), entry in whole.items():
        squares[row] += entry**2
    bits = math.ceil(sum(math.log2(square or 1) for square in squares) / 2) + 2  # Hadamard's bound
    if size * bits > _FEW_DIGITS:
        return Fraction(_by_primes(size, whole, bits, job), math.prod(scales))
    matrix = fmpz_mat(size, size)
    for place, entry in whole.items():
        matrix[place] = entry
    return Fraction(int(matrix.det()), math.prod(scales))


def _seconds(rows: int, reach: int, entries: int) -> float:
    """For one prime."""
    return _SECONDS_PER_PRODUCT * rows * (reach + 8) ** 2 + _SECONDS_PER_ENTRY * entries


def _narrowing(size: int, places: Array) -> tuple[Array, int]:
    """A new number for each row and column; and how far from the diagonal the entries then lie."""
    import networkx as nx

    pattern: Any = nx.empty_graph(size)
    pattern.add_edges_from(places.tolist())
    numbers = np.argsort(list(nx.utils.reverse_cuthill_mckee_ordering(pattern)))
    return numbers, int(abs(np.diff(numbers[places])).max())


def _by_primes(size: int, entries: Mapping[tuple[int, int], int], bits: int, job: Job) -> int:
    places = np.array(list(entries))
    numbers, reach = _narrowing(size, places)
    primes = primes_past(1 << bits, _PRIME_BITS)
    job.expect(len(primes) * _seconds(size, reach, len(entries)))
    job.progress.stage(f"a determinant of {size:,} rows", len(primes))
    shape = size, min(3 * reach, reach + size) + 1  # exchanges of rows widen it to the right
    arguments = shape, reach, numbers[places], entries.values()
    tasks = (Task(_modulo, (*arguments, p), memory=8 * math.prod(shape), work=1) for p in primes)
    residues = np.array([job.results(tasks, in_place=True)])
    return chinese_remainder(residues, primes, signed=True)[0]


def _modulo(
    shape: tuple[int, int], reach: int, places: Array, entries: Iterable[int], prime: int
) -> int:
    rows, columns = places.T
    band = np.zeros(shape)
    band[rows, columns - rows + reach] = [entry % prime for entry in entries]
    ends = np.zeros(len(band), np.int64)
    np.maximum.at(ends, rows, columns + 1)
    product = 1
    for start, stop in slices(0, len(band), first=64):
        product = product * _eliminate(band, ends, reach, prime, start, stop) % prime
    return product


@helper
def _inverse(number: int, prime: int) -> int:
    power, exponent = 1, prime - 2
    while exponent:
        power = power * number % prime if exponent & 1 else power
        number, exponent = number * number % prime, exponent >> 1
    return power


@kernel
def _eliminate(band: Array, ends: Array, reach: int, prime: int, start: int, stop: int) -> int:
    """Clear some columns, and return the product of their pivots. Row i is 0 from `ends[i]` on.

    A residue is less than the prime in size, so only 0 itself stands for 0.
    """
    product, reciprocal = 1, 1.0 / prime
    for column in range(start, stop):
        last = min(column + reach, len(band) - 1)
        chosen = column
        while chosen <= last and band[chosen, column - chosen + reach] == 0:
            chosen += 1
        if chosen > last:
            return 0
        end = max(ends[column], ends[chosen])
        pivots = window(band[column], reach, end - column)
        if chosen != column:
            others = window(band[chosen], column - chosen + reach, end - column)
            for place in range(len(pivots)):
                pivots[place], others[place] = others[place], pivots[place]
            ends[chosen], product = end, -product
        product = product * int(pivots[0]) % prime
        inverse = _inverse(int(pivots[0]) % prime, prime)
        for row in range(column + 1, last + 1):
            if band[row, column - row + reach] != 0:
                entries = window(band[row], column - row + reach, end - column)
                factor = float(int(entries[0]) * inverse % prime)
                for place in range(len(pivots)):
                    exact = entries[place] - factor * pivots[place]
                    entries[place] = exact - np.rint(exact * reciprocal) * prime
                ends[row] = max(ends[row], end)
    return product
