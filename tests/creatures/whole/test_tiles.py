import numpy as np
import pytest
from known import KNOWN

from creatures import count_saw
from creatures.whole import tiles

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("tile", [(w, h) for w in range(1, 5) for h in range(1, 5)])
def test_every_tile(tile):
    assert count_saw(13, method="tiles", tile=tile) == KNOWN["A001411"][:14]


@pytest.mark.parametrize(
    ("tile", "thesis"), [((1, 1), 12), ((2, 2), 468), ((3, 3), 21978), ((3, 4), 156870)]
)
def test_signatures_against_table_1_of_the_thesis(tile, thesis):
    """The thesis also keeps those with both ends of the walk in a tile without the origin."""
    table = tiles.tabulate(tiles.make_tile(*tile, origin=0)).table
    ends = table.keys[: table.used[0], 1]
    assert len(ends) + np.count_nonzero(ends > tiles._HAS_ORIGIN) == thesis
