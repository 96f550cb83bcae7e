"""The number of walks, polygons and animals of each size on the whole lattice."""

from collections.abc import Sequence

from creatures.lattices.built_in import as_lattice
from creatures.lattices.lattice import Lattice
from creatures.whole import backtrack, by_strips, tiles
from creatures.whole.doubling import count as doubling
from creatures.whole.finite_lattice import sweep as finite_lattice
from markov.arguments import integer, shown
from markov.running.job import start_job
from markov.running.run import Run

NOUNS = {"saw": "walks", "sap": "polygons", "animals": "animals"}
METHODS = ("finite-lattice", "doubling", "tiles", "strips", "backtrack")


def count_saw(
    upto: int,
    lattice: str | Lattice = "square",
    method: str = "auto",
    *,
    tile: Sequence[int] | None = None,
    run: Run | None = None,
) -> list[int]:
    """The number of directed self-avoiding walks from the origin, of each number of steps.

    upto: the most steps.
    lattice: a name or a `Lattice`.
    method: "doubling" and "backtrack" work on any lattice; "finite-lattice", "strips" and "tiles"
        on the square one. "auto" takes the fastest.
    tile: the width and height for "tiles": (3, 3) unless given, and at most (4, 4).
    run: a `markov.Run`.

    >>> count_saw(5), count_saw(5, "cubic")
    ([1, 4, 12, 36, 100, 284], [1, 6, 30, 150, 726, 3534])
    """
    return count("saw", upto, lattice, method, run, tile)


def count_sap(
    upto: int, lattice: str | Lattice = "square", method: str = "auto", *, run: Run | None = None
) -> list[int]:
    """The number of self-avoiding polygons of each perimeter, up to translation.

    upto: the greatest perimeter.
    lattice: a name or a `Lattice`.
    method: "backtrack" works on any lattice; "finite-lattice" and "strips" on the square one.
        "auto" takes the fastest.
    run: a `markov.Run`.

    >>> count_sap(10)
    [0, 0, 0, 0, 1, 0, 2, 0, 7, 0, 28]
    """
    return count("sap", upto, lattice, method, run)


def count_animals(
    upto: int, lattice: str | Lattice = "square", method: str = "auto", *, run: Run | None = None
) -> list[int]:
    """The number of animals of each size, up to translation: fixed polyominoes, polyhexes, …

    upto: the most cells.
    lattice: a name or a `Lattice`, whose sites are the cells. Polyhexes are on "triangular".
    method: as for `count_sap`.
    run: a `markov.Run`.

    >>> count_animals(6)
    [0, 1, 2, 6, 19, 63, 216]
    """
    return count("animals", upto, lattice, method, run)


def saw_squared_distances(
    upto: int, lattice: str | Lattice = "square", *, run: Run | None = None
) -> list[int]:
    """For each length, the sum over all directed walks of the squared end-to-end distance.

    upto: the most steps. Each has length 1. The method is length doubling.
    lattice: a name or a `Lattice`.
    run: a `markov.Run`.

    >>> saw_squared_distances(3, "cubic")
    [0, 6, 72, 582]
    """
    upto, lattice = integer(upto, "upto"), as_lattice(lattice)
    with start_job(run, f"summing squared distances to {shown(upto)}") as job:
        return doubling.count(lattice, upto, job, distances=True)


def methods_for(family: str, lattice: Lattice) -> tuple[str, ...]:
    """The methods that apply, the fastest first."""
    if family not in NOUNS:
        raise ValueError(f"unknown family {shown(family)}; choose from {', '.join(NOUNS)}")
    if lattice is as_lattice("square"):
        return METHODS if family == "saw" else ("finite-lattice", "strips", "backtrack")
    return ("doubling", "backtrack") if family == "saw" else ("backtrack",)


def count(
    family: str,
    upto: int,
    lattice: str | Lattice,
    method: str,
    run: Run | None,
    tile: Sequence[int] | None = None,
) -> list[int]:
    upto, lattice = integer(upto, "upto"), as_lattice(lattice)
    methods = methods_for(family, lattice)
    method = methods[0] if method == "auto" else method
    if method not in methods:
        problem = "does not apply; for" if method in METHODS else "is unknown; for"
        raise ValueError(
            f"method {shown(method)} {problem} {NOUNS[family]} on the {lattice.name} lattice, "
            f"choose from auto, {', '.join(methods)}"
        )
    if tile is not None and method != "tiles":
        raise ValueError(f"tile goes with method 'tiles', not {method!r}")
    with start_job(run, f"counting {NOUNS[family]} to {shown(upto)}") as job:
        if method == "finite-lattice":
            return finite_lattice.count(family, upto, job)
        if method == "strips":
            return by_strips.count(family, upto, job)
        if method == "doubling":
            return doubling.count(lattice, upto, job)
        if method == "tiles":
            return tiles.count(upto, *_sides((3, 3) if tile is None else tile), job)
        search = {"saw": backtrack.walks, "sap": backtrack.polygons, "animals": backtrack.animals}
        return search[family](lattice, upto, job)


def _sides(tile: Sequence[int]) -> tuple[int, int]:
    if not isinstance(tile, tuple | list) or len(tile) != 2:
        raise TypeError(f"tile must be a pair (width, height), not {shown(tile)}")
    width, height = (integer(side, "each side of a tile", least=1) for side in tile)
    if max(width, height) > tiles.LARGEST_SIDE:
        raise ValueError(f"each side of a tile must be at most {tiles.LARGEST_SIDE}, not {tile}")
    return width, height
