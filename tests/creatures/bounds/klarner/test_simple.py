from fractions import Fraction

import pytest
from known import KNOWN

from creatures import (
    Animals,
    KlarnerBound,
    Lattice,
    family_bound,
    renewal_bound,
)

# Floating-point figures from independent programs, rounded to six places.
LOCAL = dict(enumerate([2.414214, 2.991762, 3.298959, 3.482900, 3.603192, 3.686995, 3.748167], 2))


RENEWAL = {24: 3.791040, 28: 3.822836, 46: 3.903185}


@pytest.mark.parametrize("width", LOCAL)
def test_locally_skinny_animals(width):
    assert abs(family_bound(Animals(width, local=True)).value - LOCAL[width]) < 6e-7


@pytest.mark.parametrize(
    "family", [Animals(1), Animals(5), Animals(boards=[7, 4]), Animals(boards=[2, 5])]
)
def test_a_familys_bound_is_just_below_its_growth(family):
    assert 0 <= float(family.growth().upper()) - family_bound(family).value < 1e-8


@pytest.mark.parametrize("cells", RENEWAL)
def test_renewal_on_a_given_series(cells):
    bound = renewal_bound(KNOWN["A001168"][: cells + 1])
    assert abs(bound.value - RENEWAL[cells]) < 6e-7 and str(bound).startswith("lambda >= ")


def test_renewal_on_a_computed_series():
    assert renewal_bound(20) == renewal_bound(KNOWN["A001168"][:21])
    assert renewal_bound(20).rests_on is None and renewal_bound(2).value == 2
    for terms in [1, 2, 6, 19], [0, 1, 2, 3], [0, 1, 2, 600]:
        with pytest.raises(ValueError, match=r"start at size 0|not the numbers of animals"):
            renewal_bound(terms)


def test_decimals_are_rounded_down():
    assert "3.999999 " in str(KlarnerBound(Fraction(39999999, 10**7), "a test"))


def test_a_renewal_value_above_the_truth_is_not_called_a_bound():
    bound = renewal_bound(4, lattice=Lattice([(2,), (-2,), (3,), (-3,)]))  # which grows as 2.858194
    assert bound.value == 3 and not bound.proved
    assert ">=" not in str(bound) and "unproved" in str(bound)
