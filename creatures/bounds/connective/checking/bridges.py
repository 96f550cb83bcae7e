"""The checker of a lower bound by bridges: it sweeps each span again, by a rule of its own.

With x = 1/b, it encloses the weight B(T) of the bridges of each span T, subtracts the reducible
ones, and verifies that what is left is at least 1.

A state has two bits for each slot: the left wall, the frontier, and the right wall. A *move* acts
on two neighbouring slots, by a table. States are numbered by their two halves.
"""

import itertools
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from creatures.bounds.certificates import CertificateError, require
from creatures.lattices.built_in import as_lattice
from creatures.lattices.lattice import Lattice
from markov.compiled.bits import signed
from markov.compiled.jit import Array, helper, kernel
from markov.running.job import Job, Task
from markov.running.watch import pulse, slices

_LETTERS = ".()x"  # nothing; the two ends of a piece; a site that has both its bonds
_OPEN, _CLOSE = 1, 2
_WIDEST, _MOST_CYCLES = 23, 500
_TOLERANCE, _TIGHTER = 1e-5, 2.5  # for the widest span, and for each narrower one
_TINY = 1e-200  # a cycle from entries above this cannot underflow
_ROUNDING = Fraction(1, 2**45)  # of a move, whose entries are sums of under 128 products

# What two slots may become, each with its new bonds. Two ends that vanish have been joined.
_Table = dict[str, dict[str, int]]
_SITE: _Table = {
    "..": {"..": 0, "()": 2},
    **{pair: {end + ".": 1, "." + end: 1} for end in "()" for pair in (end + ".", "." + end)},
    **{pair: {"..": 0} for pair in ("((", "))", ")(")},
}
_LEFT_TURN: _Table = {"..": {"..": 0, "()": 1}, "(.": {"(.": 0}, ".(": {"(.": 0}}
_RIGHT_TURN: _Table = {"..": {"..": 0, "()": 1}, ".)": {".)": 0}, ").": {".)": 0}}
_PAIRS = [a + b for a in _LETTERS for b in _LETTERS]
_BONDED = {"..": "()", "(.": "x(", ").": "x)", ".(": "(x", ".)": ")x"}
_BONDED |= dict.fromkeys(("((", "))", ")("), "xx")


def _edge(is_possible: Any, retires: bool) -> _Table:
    """An edge between two sites. If the second `retires`, its slot goes to the site above it."""
    table: _Table = {}
    for pair in _PAIRS:
        outcomes = {pair: 0} | ({_BONDED[pair]: 1} if pair in _BONDED and is_possible(pair) else {})
        if retires:
            outcomes = {
                p[0] + p[1].replace("x", "."): n + (p[1] in "()") for p, n in outcomes.items()
            }
        table[pair] = outcomes
    return table


def _cycle(is_square: bool, span: int) -> list[tuple[int, _Table]]:
    """Two rows of the square lattice, whose slots are bonds; or one of the triangular lattice."""
    if is_square:
        row = [(slot, _SITE) for slot in range(1, span + 1)]
        return [(span + 1, _RIGHT_TURN), *row[::-1], (0, _LEFT_TURN), *row]
    moves = [(0, _edge(lambda pair: pair[0] == ".", False))]
    for slot in range(1, span + 1):
        moves.append((slot, _edge(lambda pair, s=slot: s < span or pair[1] == ".", False)))
        moves.append((slot - 1, _edge(lambda _, s=slot: s > 1, True)))
    return moves


def check(lattice: Lattice, span: Any, bound: Fraction, job: Job) -> None:
    is_square = lattice is as_lattice("square")
    require(is_square or lattice is as_lattice("triangular"), "it has no bridges on this lattice")
    require(type(span) is int and 0 < span <= _WIDEST, f"its span is not from 1 to {_WIDEST}")
    require(2 < bound < lattice.degree, "its bound is absurd")
    job.progress.stage("spans", span)
    tasks = (
        Task(
            _paths,
            (is_square, own, bound, _TOLERANCE / _TIGHTER ** (span - own)),
            None,
            _bytes(is_square, own),
            1,
        )
        for own in range(span, 0, -1)
    )
    # A path has one bond too many. Each has two first steps, or is found from each of two rows.
    scale = bound / 2 if is_square else 2 * bound
    bridges = [[scale * end for end in ends] for ends in job.results(tasks, in_place=True)[::-1]]
    lows: list[Fraction] = []
    highs: list[Fraction] = []
    for count, (low, high) in enumerate(bridges):
        rests = bridges[:count][::-1]
        most_reducible = sum(first * rest[1] for first, rest in zip(highs, rests, strict=True))
        least_reducible = sum(first * rest[0] for first, rest in zip(lows, rests, strict=True))
        lows.append(max(Fraction(0), low - most_reducible))
        highs.append(high - least_reducible)
    require(sum(lows) >= 1, "its irreducible bridges are not shown to weigh 1")


class _States(NamedTuple):
    bits: int  # of a left half
    lefts: Array  # each left half, and the range of the right halves that go with it
    rights: Array
    base: Array  # [left half]: the number of its first state
    rank: Array  # [right half]


def _half(slots: int, letters: int, rising: int) -> tuple[Array, Array]:
    """The codes from the wall inwards, and how many pieces each leaves open."""
    codes, depths = np.array([0, rising]), np.array([0, 1])
    change = np.array([0, 1, -1, 0] if rising == _OPEN else [0, -1, 1, 0])[:letters]
    for slot in range(1, slots):
        own = np.arange(letters)
        longer = codes[:, None] | own << 2 * slot if rising == _OPEN else codes[:, None] << 2 | own
        depths = (depths[:, None] + change).ravel()
        codes, depths = longer.ravel()[depths >= 0], depths[depths >= 0]
    return codes, depths


def _halves(is_square: bool, span: int) -> tuple[int, Array, Array]:
    slots, letters = (span + 3, 3) if is_square else (span + 2, 4)
    lefts, left_depths = _half(slots // 2, letters, _OPEN)
    rights, depths = _half(slots - slots // 2, letters, _CLOSE)
    order = np.argsort(depths, kind="stable")
    ranges = (np.searchsorted(depths[order], left_depths, side) for side in ("left", "right"))
    table = np.column_stack([lefts, *ranges])[np.argsort(left_depths, kind="stable")]
    return 2 * (slots // 2), table[table[:, 1] < table[:, 2]], rights[order]


def _bytes(is_square: bool, span: int) -> int:
    return 25 * int(np.diff(_halves(is_square, span)[1][:, 1:]).sum())


def _paths(is_square: bool, span: int, bound: Fraction, tolerance: float) -> list[Fraction]:
    """Less and more than the weight of the paths from wall to wall that begin in cycle 1."""
    bits, lefts, rights = _halves(is_square, span)
    sizes = lefts[:, 2] - lefts[:, 1]
    base, rank = np.zeros(1 << bits, np.int64), np.zeros(rights.max() + 1, np.int32)
    base[lefts[:, 0]] = np.cumsum(sizes) - sizes - lefts[:, 1]
    rank[rights] = np.arange(len(rights))
    states = _States(bits, lefts, rights, base, rank)
    wall = 2 * (span + 1 + is_square) - bits  # where the right wall's slot is, in a right half
    finished = base[_OPEN] + rank[_CLOSE << wall]
    is_tied = np.concatenate([(rights[a:b] >> wall | left & 3) != 0 for left, a, b in lefts])
    moves = [_compiled(slot, table, bound) for slot, table in _cycle(is_square, span)]
    slack = _ROUNDING * (len(moves) + 1)
    buffers = np.zeros((3, sizes.sum()))
    notes = 2 * len(rights) + 1
    seen = np.empty((notes, 2), np.int32), np.empty(notes), np.empty(notes, np.int64)

    def advanced(now: int) -> tuple[int, Fraction, Fraction, Fraction]:
        """The buffer with the next vector; what is finished; the least ratio and the greatest."""
        source, others = now, [each for each in range(3) if each != now]
        for move, target in zip(moves, itertools.cycle(others)):
            buffers[target] = 0
            for first, end in slices(0, len(lefts), first=4096):
                _apply(states, move, buffers[source], buffers[target], lefts[first:end], seen)
            source = target
        gain = Fraction(buffers[source, finished])
        buffers[source, [finished, base[0] + rank[0]]] = 0
        least, most, is_tiny = _extreme_ratios(buffers[now], buffers[source], is_tied)
        require(not is_tiny, "its weights could underflow")
        return source, gain, Fraction(least) * (1 - slack), Fraction(min(most, 1)) * (1 + slack)

    now, total = 0, Fraction(0)
    buffers[now, base[0] + rank[0]] = 1
    for cycles in range(2, _MOST_CYCLES):
        now, gain, least, most = advanced(now)
        total += gain
        pulse()
        if gain and most < 1 and gain * (1 / (1 - most) - 1 / (1 - least)) * 2 * bound < tolerance:
            high = total + gain * most / (1 - most)
            buffers[now] *= is_tied
            _, gain, least, _ = advanced(now)
            doubt = 2 * cycles * slack
            return [(total + gain / (1 - least)) * (1 - doubt), high * (1 + doubt)]
    raise CertificateError(f"its bridges of span {span} do not settle")


class _Move(NamedTuple):
    """For each pair of slots and each outcome."""

    slot: int
    changes: Array  # in the pair's code
    weights: Array  # 0 if there is no such outcome


def _compiled(slot: int, table: _Table, bound: Fraction) -> _Move:
    move = _Move(slot, np.zeros((16, 2), np.int64), np.zeros((16, 2)))
    for pair, outcomes in table.items():
        old = _LETTERS.index(pair[0]) + 4 * _LETTERS.index(pair[1])
        for index, (after, bonds) in enumerate(outcomes.items()):
            move.changes[old, index] = old ^ _LETTERS.index(after[0]) + 4 * _LETTERS.index(after[1])
            move.weights[old, index] = float(bound**-bonds)
    return move


@helper
def _outcome(
    states: _States, move: _Move, left: int, right: int, outcome: int
) -> tuple[int, int, float]:
    """The left half, the rank of the right half, and the weight."""
    code = left | states.rights[right] << states.bits
    pair = code >> 2 * move.slot & 15
    after = code ^ move.changes[pair, outcome] << 2 * move.slot
    if after != code and pair & 3 == pair >> 2 != 0 and pair != 15:
        after ^= 3 << 2 * _far_end(code, move.slot, pair & 3)
    rank = signed(states.rank[after >> states.bits])
    return after & (1 << states.bits) - 1, rank, move.weights[pair, outcome]


@kernel
def _apply(
    states: _States,
    move: _Move,
    old: Array,
    new: Array,
    lefts: Array,
    seen: tuple[Array, Array, Array],
) -> None:
    """An outcome that sees and changes just one half is the same beside any other half.

    So for a left half it is found once. For the right halves it is noted in `seen`, by the first
    left half of each height, with a list of the outcomes for which that will not do.
    """
    (ranks, weights, others), noted, listed, crossing = seen, -1, 0, 0
    in_left, in_right = 2 * move.slot + 2 < states.bits, 2 * move.slot >= states.bits
    for half in range(len(lefts)):
        left, first, end = lefts[half, 0], lefts[half, 1], lefts[half, 2]
        base = states.base[left]
        if in_right and first != noted:
            noted, listed, crossing = first, 0, 0
            for index in range(2 * first, 2 * end):
                after, rank, weight = _outcome(states, move, left, index // 2, index % 2)
                ranks[listed, 0], ranks[listed, 1], weights[listed] = index // 2, rank, weight
                others[crossing] = index
                listed += (weight != 0) & (after == left)
                crossing += (weight != 0) & (after != left)
        for i in range(listed):
            new[base + ranks[i, 1]] += weights[i] * old[base + ranks[i, 0]]
        for index in others[:crossing]:
            after, rank, weight = _outcome(states, move, left, index // 2, index % 2)
            new[states.base[after] + rank] += weight * old[base + index // 2]
        for outcome in range(0 if in_right else 2):
            after, rank, weight = _outcome(states, move, left, first, outcome)
            if in_left and rank == first:
                source, target = old[base + first : base + end], new[states.base[after] + first :]
                for i in range(len(source) if weight else 0):
                    target[i] += weight * source[i]
                continue
            for right in range(first, end):
                after, rank, weight = _outcome(states, move, left, right, outcome)
                new[states.base[after] + rank] += weight * old[base + right]


@helper
def _far_end(code: int, slot: int, letter: int) -> int:
    """Of the inner of two pieces whose like ends are joined. It turns round."""
    way, depth = 1 if letter == _OPEN else -1, 1
    slot += letter == _OPEN
    while depth:
        slot += way
        other = code >> 2 * slot & 3
        depth += signed(other == letter) - signed(other == 3 - letter)
    return slot


@kernel
def _extreme_ratios(old: Array, new: Array, is_tied: Array) -> tuple[float, float, bool]:
    """The least of the states that are tied to a wall; the greatest of all; whether one is tiny."""
    least, most, is_tiny = 1.0, 0.0, False
    for state in range(len(old)):
        is_tiny |= 0 < new[state] < _TINY
        if old[state] or new[state]:
            ratio = new[state] / old[state]
            most = max(most, ratio)
            least = min(least, ratio) if is_tied[state] else least
    return least, most, is_tiny
