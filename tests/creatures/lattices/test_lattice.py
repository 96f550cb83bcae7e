import numpy as np
import pytest
from known import KNOWN

from creatures import (
    Lattice,
    count_sap,
    count_saw,
    klarner_bound,
    saw_squared_distances,
)


@pytest.mark.parametrize("method", ["doubling", "backtrack"])
@pytest.mark.slow
def test_a_users_lattices(method):
    skewed = Lattice([(1, 0), (-1, 0), (1, 1), (-1, -1)])
    brick_wall = Lattice(
        {(0, 0): [(1, 0), (-1, 0), (0, 1)], (1, 0): [(1, 0), (-1, 0), (0, -1)]},
        cell=[(1, 1), (2, 0)],
        symmetries=[[[1, 0], [0, -1]]],
    )
    assert count_saw(11, skewed, method) == KNOWN["A001411"][:12]
    assert count_saw(15, brick_wall, method) == KNOWN["A001668"][:16]
    assert count_saw(5, Lattice([(1,), (-1,)]), method) == [1, 2, 2, 2, 2, 2]
    assert saw_squared_distances(7, skewed) == [4 * total for total in KNOWN["A078797"][:8]]


SQUARE = [(1, 0), (-1, 0), (0, 1), (0, -1)]


HUGE = [np.multiply(s, v) for s in (1, -1) for v in [(997, 1, 0), (0, 991, 2), (3, 0, 883)]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Lattice([(1, 0), (-1, 0), (0, 1)]), r"\(0, 1\) .* one-way"),
        (lambda: Lattice(SQUARE, symmetries=[[[1, 1], [0, 1]]]), "not a symmetry"),
        (lambda: Lattice(SQUARE, symmetries=[[[1, 1], [1, 1]]]), "not an invertible"),
        (lambda: Lattice([*SQUARE, (1, 0)]), "listed twice"),
        (lambda: Lattice([(1, 0), (-1,)]), "2 coordinates"),
        (lambda: Lattice(SQUARE, cell=[(2, 0), (0, 1)]), "does not arrive"),
        (lambda: count_saw(3, "lieb"), "sites are all alike, but .* lieb lattice takes"),
        (lambda: saw_squared_distances(3, "dice"), "sites are all alike"),
        (lambda: klarner_bound(1000, lattice="dice"), "sites are all alike"),
        (lambda: count_saw(12, Lattice(HUGE)), "could overflow"),
        (lambda: count_saw(257, Lattice([(1,), (-1,)])), "stops at length 256"),
        (lambda: count_saw(5, "round"), "unknown lattice 'round'; choose from square, tri"),
        (lambda: count_saw(5, method="magic"), "unknown.*finite-lattice, doubling"),
        (lambda: count_saw(5, "cubic", "tiles"), "choose from auto, doubling, backtrack"),
        (lambda: count_sap(5, "cubic", "strips"), "does not apply"),
        (lambda: count_saw(5, method="tiles", tile=(5, 1)), "at most 4"),
        (lambda: count_saw(5, tile=(2, 2)), "tile goes with"),
        (lambda: count_saw(500, method="backtrack"), "stops at size"),
        (lambda: count_saw(500, method="tiles"), "stops at 39"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
