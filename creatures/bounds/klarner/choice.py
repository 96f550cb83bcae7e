"""Which helix to use."""

import math

from creatures.lattices.built_in import as_lattice
from creatures.lattices.lattice import Lattice
from creatures.lattices.rolling import Rolling, rollings
from markov.arguments import shown

MIN_WIDTH, MAX_WIDTH = 3, 48
_WIDEST_CHOSEN = 42  # a wider occupancy leaves a key too little room for components
# Lines through the widths that measured best, against the logarithm of the budget.
_LINES = {"square": (2.5, 0.1), "triangular": (3.5, -1.2), "honeycomb": (5.5, -4), "king": (4, -2)}
_UPRIGHT = 3.1, 0


def suited_width(lattice: Lattice, states: int, diagonal: bool) -> int:
    lattice._require_alike("a helix")
    digits = math.log10(states)
    slope, base = _LINES.get(lattice.name, (3 * len(lattice._sites), 0)) if diagonal else _UPRIGHT
    width = slope * digits + base
    if lattice.dimension > 2:
        width = digits * max(0.82 * digits, 0.7 * lattice.degree * len(lattice._sites))
    least = max(MIN_WIDTH + 1, lattice.degree * len(lattice._sites) // 2 + 2)
    for chosen in range(min(max(round(width), least), _WIDEST_CHOSEN), MAX_WIDTH + 1):
        if lattice is as_lattice("square") or rollings(lattice, chosen, 1):
            return chosen
    raise ValueError(f"the {lattice.name} lattice rolls into no helix of width up to {MAX_WIDTH}")


def rolling_for(lattice: Lattice, width: int, diagonal: bool) -> Rolling:
    lattice._require_alike("a helix")
    if width > MAX_WIDTH:
        raise ValueError(f"width can be at most {MAX_WIDTH}, not {shown(width)}")
    if lattice is as_lattice("square"):
        return Rolling(lattice, (width - 1 if diagonal else 1, width))
    for rolling in rollings(lattice, width, 1):
        return rolling
    raise ValueError(f"the {lattice.name} lattice rolls into no helix of width {width}")


def helix_name(rolling: Rolling) -> str:
    if rolling.lattice is as_lattice("square"):
        name = f"twisted cylinder of width {rolling.width}"
        return f"diagonal {name}" if rolling.slopes[0] > 1 else name
    offsets = " and ".join(str(row) for row in rolling.offsets)
    return f"{rolling.lattice.name} helix with offsets {offsets}"
