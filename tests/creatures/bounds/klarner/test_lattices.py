"""The argument of docs/klarner-proof.md, step by step, in plain sets."""

import itertools
from collections import Counter
from fractions import Fraction

import pytest
from known import KNOWN

from creatures import (
    Lattice,
    count_animals,
    count_sap,
    cylinder_bound,
    klarner_bound,
    renewal_bound,
    verify_certificate,
)
from creatures.lattices.built_in import as_lattice
from markov.running.files import read_arrays

pytestmark = pytest.mark.slow

SERIES = {
    "square": "A001168",
    "triangular": "A001207",
    "honeycomb": "A001420",
    "king": "A006770",
    "cubic": "A001931",
}
ESTIMATES = {"square": 4.063, "triangular": 5.184, "honeycomb": 3.04, "king": 7.12, "cubic": 8.35}
BRICKS = Lattice(
    steps={(0, 0): [(1, 0), (-1, 0), (0, 1)], (1, 0): [(1, 0), (-1, 0), (0, -1)]},
    cell=[(1, 1), (2, 0)],
    symmetries=[[[1, 0], [0, -1]]],
)
LATTICES = [*SERIES, "kagome", "bcc", BRICKS]


class Proof:
    """A certificate file. A state is a phase and a set of reaches."""

    def __init__(self, path):
        header, (keys, targets, weights) = read_arrays(path, "certificate", 2)
        self.bound, self.offsets = Fraction(*header["bound"]), offsets(header)
        self.width, self.phases = max(map(max, filter(None, self.offsets))), len(self.offsets)
        self.states = [self.decoded(key) for key in keys.tolist()]
        self.targets, self.weights = targets.tolist(), [Fraction(w) for w in weights.tolist()]

    def decoded(self, key):
        phase_bits = (self.phases - 1).bit_length()
        digits, phase = f"{key:063b}"[::-1], key % 2**phase_bits
        planes, occupied = digits[phase_bits : -self.width], digits[-self.width :]
        cells = [place - self.width for place, digit in enumerate(occupied) if digit == "1"]
        size, reaches = len(cells) - 1, {}
        for rank, cell in enumerate(cells):
            label = int(planes[rank - 1 :: size][::-1] or "0", 2) if rank else 0
            touched = {
                cell + d for d in self.offsets[(phase + cell) % self.phases] if cell + d >= 0
            }
            reaches[label] = reaches.get(label, frozenset()) | touched
        return phase, frozenset(reaches.values())

    def successor(self, state, letter):
        phase, reaches = state
        joined = {reach for reach in reaches if letter and 0 in reach}
        new = [frozenset(self.offsets[phase]).union(*joined)] * letter
        shifted = (frozenset(j - 1 for j in reach if j) for reach in [*(reaches - joined), *new])
        return (phase + 1) % self.phases, frozenset(shifted)

    def check(self):
        assert any(self.weights) and min(self.weights) >= 0
        for state, targets, weight in zip(self.states, self.targets, self.weights, strict=True):
            assert state[1] and all(state[1])
            supply = 0
            for letter, target in enumerate(targets):
                if target >= 0:
                    (phase, true), (own, shadow) = (
                        self.successor(state, letter),
                        self.states[target],
                    )
                    assert own == phase
                    assert all(any(small <= large for large in true) for small in shadow)
                    assert all(any(small <= large for small in shadow) for large in true)
                    supply += self.weights[target] * (1 if letter else self.bound)
            assert self.bound * weight <= supply

    def helix_animals(self, upto):
        """By size, up to translation by a period."""
        edges = [(phase, d) for phase, row in enumerate(self.offsets) for d in row]
        animals = {frozenset([phase]) for phase in range(self.phases)}
        for _ in range(upto):
            yield len(animals)
            grown = set()
            for animal, (phase, d) in itertools.product(animals, edges):
                for cell, (old, new) in itertools.product(animal, [(0, d), (d, 0)]):
                    if (cell - old) % self.phases == phase and cell - old + new not in animal:
                        low = min(*animal, cell - old + new) // self.phases * self.phases
                        grown.add(frozenset(c - low for c in [*animal, cell - old + new]))
            animals = grown


def offsets(header):
    lattice, (slopes, shifts) = header["lattice"], header["rolling"].values()
    number = {}
    for move in itertools.product(range(-3, 4), repeat=len(slopes)):
        along = [
            sum(n * row[i] for n, row in zip(move, lattice["cell"], strict=True))
            for i in range(len(move))
        ]
        for site, shift in zip(lattice["sites"], shifts, strict=True):
            number[(*map(int.__add__, site, along),)] = (
                len(shifts) * sum(map(int.__mul__, move, slopes)) + shift
            )
    found = {}
    for site, steps, shift in zip(lattice["sites"], lattice["steps"], shifts, strict=True):
        gains = {number[(*map(int.__add__, site, step),)] - shift for step in steps}
        found[shift % len(shifts)] = {gain for gain in gains if gain > 0}
    return [found[phase] for phase in sorted(found)]


def words_by_cells(start, step, upto):
    """How many words that end in a cell keep a state alive, by their cells."""
    layer = Counter([start])
    for _ in range(upto):
        layer, before = Counter(), layer
        for state, ways in before.items():
            while state is not None:
                if (after := step(state, 1)) is not None:
                    layer[after] += ways
                state = step(state, 0)
        yield layer.total()


@pytest.mark.parametrize("lattice", LATTICES, ids=str)
def test_each_step_of_the_proof(lattice, tmp_path):
    (bound := klarner_bound(600, lattice=lattice)).save(tmp_path / "proof")
    (proof := Proof(tmp_path / "proof")).check()
    assert proof.bound == bound.value == verify_certificate(tmp_path / "proof", lattice=lattice)
    if lattice in ESTIMATES:
        assert 0.65 * ESTIMATES[lattice] < bound.value < ESTIMATES[lattice]
    upto = 9 if proof.phases > 1 else 6
    sizes = list(zip(proof.helix_animals(upto), count_animals(upto, lattice)[1:], strict=True))
    assert all(rolled <= flat for rolled, flat in sizes)

    def folded(index, letter):
        return target if (target := proof.targets[index][letter]) >= 0 else None

    def true(state, letter):
        return after if all((after := proof.successor(state, letter))[1]) else None

    start = proof.weights.index(max(proof.weights))
    counts = words_by_cells(start, folded, 5), words_by_cells(proof.states[start], true, 5)
    assert all(0 < fewer <= more for fewer, more in zip(*counts, strict=True))


@pytest.mark.parametrize(("lattice", "width"), [("triangular", 7), ("honeycomb", 9), ("cubic", 6)])
def test_a_search_comes_up_to_its_full_helix(lattice, width, tmp_path):
    (full := cylinder_bound(width, lattice=lattice)).save(tmp_path / "proof")
    Proof(tmp_path / "proof").check()
    assert -1e-4 < full.value - klarner_bound(10**4, width=width, lattice=lattice).value < 1e-3


@pytest.mark.parametrize(
    ("lattice", "upto"), [("triangular", 13), ("honeycomb", 19), ("king", 11), ("cubic", 11)]
)
def test_animals_by_backtracking(lattice, upto):
    for size in 0, 1, 2, 9, 10, upto:
        assert count_animals(size, lattice) == KNOWN[SERIES[lattice]][: size + 1]


def test_polygons_by_backtracking():
    assert count_sap(15, "triangular") == KNOWN["A036418"][:16]
    for lattice, upto in (
        ("cubic", 6),
        ("honeycomb", 12),
        (BRICKS, 12),
        ("kagome", 9),
        ("diamond", 8),
    ):
        around, sites = as_lattice(lattice)._ball(upto).neighbours, len(as_lattice(lattice)._sites)
        walks, expected = [(0,)], [0]
        for size in range(1, upto + 1):
            closed = sum(0 in around[walk[-1]] for walk in walks) * (size > 2)
            expected.append(closed * sites // (2 * size))
            walks = [(*w, v) for w in walks for v in around[w[-1]].tolist() if v not in w]
        assert count_sap(upto, lattice) == expected
    assert count_animals(9, BRICKS) == KNOWN["A001420"][:10]


def test_renewal_needs_one_site_to_the_cell():
    bound = renewal_bound(KNOWN["A001207"][:36], lattice="triangular")
    assert abs(bound.value - Fraction("4.9298")) < 1e-4 and bound.proved
    assert as_lattice("king").degree // 2 == renewal_bound(2, lattice="king").value
    with pytest.raises(ValueError, match="one site to the unit cell"):
        renewal_bound(10, lattice="honeycomb")
