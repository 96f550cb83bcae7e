import pytest
from known import SQUARE_LATTICE

from creatures.whole.counts import count
from markov import MemoryLimitError


@pytest.mark.parametrize(
    ("family", "method", "upto"),
    [
        ("saw", "finite-lattice", 29),
        ("sap", "finite-lattice", 51),
        ("animals", "finite-lattice", 26),
        ("saw", "strips", 15),
        ("sap", "strips", 34),
        ("animals", "strips", 18),
        ("saw", "backtrack", 19),
        ("sap", "backtrack", 22),
        ("animals", "backtrack", 14),
        ("saw", "doubling", 27),
        ("saw", "tiles", 19),
    ],
)
def test_published_counts(family, method, upto):
    for size in [*range(10), upto]:
        assert count(family, size, "square", method, None) == SQUARE_LATTICE[family][: size + 1]


@pytest.mark.parametrize(
    ("family", "method"),
    [*((f, "auto") for f in SQUARE_LATTICE), ("saw", "strips"), ("saw", "doubling")],
)
@pytest.mark.parametrize("upto", [500, 10**12])
def test_too_large_a_job_is_refused_with_an_estimate(family, method, upto):
    with pytest.raises(MemoryLimitError, match="needs an estimated"):
        count(family, upto, "square", method, None)
