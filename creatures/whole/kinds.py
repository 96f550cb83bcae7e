"""What is counted on a whole lattice."""

import math
from dataclasses import dataclass
from typing import Any

from creatures.lattices.built_in import as_lattice
from creatures.lattices.lattice import Lattice
from markov.arguments import chosen_marks, flag, shown
from markov.functions.multivariate import ring

NOUNS = {"saw": "walks", "sap": "polygons", "animals": "animals"}
MARKS = {
    "saw": ("contacts", "surface"),
    "sap": ("area",),
    "animals": ("perimeter", "site_perimeter"),
}
REGIONS = ("plane", "half-plane", "bridge")
SYMMETRIES = ("fixed", "one-sided", "free")


@dataclass(frozen=True)
class Kind:
    """A family of creatures, with its options as the public functions name them."""

    family: str
    bonds: bool = False
    trees: bool = False
    marks: tuple[str, ...] = ()
    region: str = "plane"
    symmetry: str = "fixed"

    @property
    def is_plain(self) -> bool:
        return self == Kind(self.family)

    def __str__(self) -> str:
        """It names tasks too."""
        noun = "trees" if self.trees else "bridges" if self.region == "bridge" else None
        words = [self.symmetry] if self.symmetry != "fixed" else []
        words += ["half-plane"] if self.region == "half-plane" else []
        words += ["bond"] if self.bonds else ["site"] if self.trees else []
        words += [noun or NOUNS[self.family]]
        words += ["by", " and ".join(self.marks)] if self.marks else []
        return " ".join(words)

    def count_bound(self, lattice: Lattice, upto: int) -> int:
        """A proven bound on the counts, up to translation.

        A walk never steps back, and a polygon is a walk. An animal is fixed by its first site, and
        by which of the sites or bonds that a breadth-first search meets belong to it.
        """
        degree, sites = lattice.degree, len(lattice._sites)
        if self.family == "animals":
            return sites * math.comb((degree - 1) * upto + degree + upto * (degree < 3), upto)
        return sites * degree * max(1, degree - 1) ** max(upto - 1, 0)

    def ceilings(self, upto: int) -> list[int]:
        """For each mark, more than any creature on the square lattice has of it."""
        most = {"area": upto**2 // 16, "contacts": upto, "surface": upto}
        return [most.get(mark, 2 * upto + 2) + 1 for mark in self.marks]

    def units(self, upto: int) -> dict[str, int]:
        """The marks are held as one power, to which a unit of each adds so much."""
        ceilings = self.ceilings(upto)
        return {mark: math.prod(ceilings[:i]) for i, mark in enumerate(self.marks)}

    def term(self, by_power: list[int], upto: int) -> Any:
        """A count, or a polynomial in the marks."""
        if not self.marks:
            return by_power[0]
        places = [*zip(self.units(upto).values(), self.ceilings(upto), strict=True)]
        return ring(self.marks).from_dict(
            {
                tuple(power // unit % ceiling for unit, ceiling in places): count
                for power, count in enumerate(by_power)
                if count
            }
        )


def kind_of(
    family: str,
    lattice: Lattice,
    *,
    bonds: Any = False,
    trees: Any = False,
    marks: Any = None,
    region: Any = "plane",
    symmetry: Any = "fixed",
) -> Kind:
    """From a user's arguments. What the family or the lattice does not have is refused."""
    if family not in NOUNS:
        raise ValueError(f"unknown family {shown(family)}; choose from {', '.join(NOUNS)}")
    for name, value, choices in ("region", region, REGIONS), ("symmetry", symmetry, SYMMETRIES):
        if not isinstance(value, str) or value not in choices:
            raise ValueError(f"unknown {name} {shown(value)}; choose from {', '.join(choices)}")
    marks = chosen_marks(marks, MARKS[family], f"{NOUNS[family]} on a whole lattice")
    kind = Kind(family, flag(bonds, "bonds"), flag(trees, "trees"), marks, region, symmetry)
    if family != "animals" and (kind.bonds or kind.trees or symmetry != "fixed"):
        raise ValueError(f"bonds, trees and symmetry are for animals, not {NOUNS[family]}")
    if family != "saw" and region != "plane":
        raise ValueError(f"the region {region!r} is for walks, not {NOUNS[family]}")
    extras = [f"the mark {mark!r}" for mark in marks]
    extras += [f"the region {region!r}"] if region != "plane" else []
    extras += [f"the symmetry {symmetry!r}"] if symmetry != "fixed" else []
    if extras and lattice is not as_lattice("square"):
        raise ValueError(f"{extras[0]} is for the square lattice, not the {lattice.name} lattice")
    if extras and kind.bonds:
        raise ValueError(f"{extras[0]} is for animals of sites, not of bonds")
    if symmetry != "fixed" and (marks or kind.trees):
        raise ValueError(f"the symmetry {symmetry!r} goes with neither marks nor trees")
    if "surface" in marks and region != "half-plane":
        raise ValueError("the mark 'surface' needs the region 'half-plane'")
    if family == "saw":
        lattice._require_alike("counting walks from the origin")
    return kind
