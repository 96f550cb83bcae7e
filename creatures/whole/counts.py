"""The number of walks, polygons and animals of each size on the whole lattice."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from creatures.lattices.built_in import as_lattice
from creatures.lattices.lattice import Lattice
from creatures.whole import backtrack, by_strips, listing, symmetric, tiles
from creatures.whole.doubling import count as doubling
from creatures.whole.finite_lattice import square
from creatures.whole.finite_lattice.layer import TooWideError
from creatures.whole.kinds import Kind, kind_of
from creatures.whole.plane import count as plane
from markov.arguments import integer, shown
from markov.running.job import Job, start_job
from markov.running.run import Run

METHODS = ("finite-lattice", "doubling", "tiles", "strips", "backtrack")


def count_saw(
    upto: int,
    lattice: str | Lattice = "square",
    method: str = "auto",
    *,
    tile: Sequence[int] | None = None,
    run: Run | None = None,
    marks: Sequence[str] | None = None,
    region: str = "plane",
) -> list[Any]:
    """The number of directed self-avoiding walks from the origin, of each number of steps.

    upto: the most steps.
    lattice: a name or a `Lattice`, whose sites are all alike.
    method: "doubling" and "backtrack" work on any lattice; "finite-lattice" on any plane one;
        "strips" and "tiles" on the square one. "auto" takes the first that suits.
    tile: the width and height for "tiles": (3, 3) unless given, and at most (4, 4).
    run: a `markov.Run`.
    marks: on the square lattice, "contacts" for the pairs of neighbours that no step joins, and in
        the half-plane "surface" for the later vertices with y = 0. Each term is then a polynomial.
    region: on the square lattice, "half-plane" for y ≥ 0, or "bridge" for the walks whose later
        vertices have 0 < x ≤ the last one's.

    >>> count_saw(5), count_saw(5, "cubic")
    ([1, 4, 12, 36, 100, 284], [1, 6, 30, 150, 726, 3534])
    """
    return count("saw", upto, lattice, method, run, tile, marks=marks, region=region)


def count_sap(
    upto: int,
    lattice: str | Lattice = "square",
    method: str = "auto",
    *,
    run: Run | None = None,
    marks: Sequence[str] | None = None,
) -> list[Any]:
    """The number of self-avoiding polygons of each perimeter, up to translation.

    upto: the greatest perimeter.
    lattice: a name or a `Lattice`.
    method: "backtrack" works on any lattice; "finite-lattice" on any plane one; "strips" on the
        square one. "auto" takes the first that suits.
    run: a `markov.Run`.
    marks: on the square lattice, ["area"]. Each term is then a polynomial.

    >>> count_sap(10)
    [0, 0, 0, 0, 1, 0, 2, 0, 7, 0, 28]
    """
    return count("sap", upto, lattice, method, run, marks=marks)


def count_animals(
    upto: int,
    lattice: str | Lattice = "square",
    method: str = "auto",
    *,
    run: Run | None = None,
    bonds: bool = False,
    trees: bool = False,
    marks: Sequence[str] | None = None,
    symmetry: str = "fixed",
) -> list[Any]:
    """The number of animals of each size, up to translation: fixed polyominoes, polyhexes, …

    upto: the most cells, or bonds.
    lattice: a name or a `Lattice`, whose sites are the cells. Polyhexes are on "triangular".
    method: as for `count_sap`.
    run: a `markov.Run`.
    bonds: count connected sets of bonds, by their number.
    trees: count only the animals that have no cycle.
    marks: on the square lattice, "perimeter" for the bonds from a cell to an empty site, and
        "site_perimeter" for those empty sites. Each term is then a polynomial.
    symmetry: on the square lattice, "one-sided" to count up to rotation too, or "free" up to
        rotation and reflection.

    >>> count_animals(6), count_animals(6, symmetry="free")
    ([0, 1, 2, 6, 19, 63, 216], [0, 1, 1, 2, 5, 12, 35])
    """
    options = {"bonds": bonds, "trees": trees, "marks": marks, "symmetry": symmetry}
    return count("animals", upto, lattice, method, run, None, **options)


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
    lattice._require_alike("counting walks from the origin")
    with start_job(run, f"summing squared distances to {shown(upto)}") as job:
        return doubling.count(lattice, upto, job, distances=True)


def methods_for(kind: Kind, lattice: Lattice) -> tuple[str, ...]:
    """The methods that apply, the fastest first."""
    is_plain_square = kind.is_plain and lattice is as_lattice("square")
    applies = {
        "finite-lattice": lattice.dimension == 2,
        "doubling": kind == Kind("saw"),
        "tiles": is_plain_square and kind.family == "saw",
        "strips": is_plain_square,
        "backtrack": True,
    }
    return tuple(method for method in METHODS if applies[method])


def count(
    family: str,
    upto: int,
    lattice: str | Lattice,
    method: str,
    run: Run | None,
    tile: Sequence[int] | None = None,
    **options: Any,
) -> list[Any]:
    upto, lattice = integer(upto, "upto"), as_lattice(lattice)
    kind = kind_of(family, lattice, **options)
    methods = methods_for(kind, lattice)
    if method not in ("auto", *methods):
        problem = "does not apply; for" if method in METHODS else "is unknown; for"
        raise ValueError(
            f"method {shown(method)} {problem} {kind} on the {lattice.name} lattice, "
            f"choose from auto, {', '.join(methods)}"
        )
    if tile is not None and method != "tiles":
        chosen = methods[0] if method == "auto" else method
        raise ValueError(f"tile goes with method 'tiles', not {chosen!r}")
    with start_job(run, f"counting {kind} to {shown(upto)}") as job:
        if method == "tiles":
            return tiles.count(upto, *_sides((3, 3) if tile is None else tile), job)
        if method != "auto":
            return _by_method(method, kind, lattice, upto, job)
        if methods[0] != "finite-lattice" or lattice is as_lattice("square"):
            return _by_method(methods[0], kind, lattice, upto, job)
        if plane.suits(lattice) and not _has_begun_otherwise(kind, lattice, upto, job):
            with suppress(TooWideError):
                return plane.count(kind, lattice, upto, job)
        return _by_method(methods[1], kind, lattice, upto, job)


def _has_begun_otherwise(kind: Kind, lattice: Lattice, upto: int, job: Job) -> bool:
    """Whether the checkpoint has work of doubling or of backtracking on this problem."""
    if not job.checkpoint or not kind.is_plain:
        return False
    if kind.family == "saw":
        return job.checkpoint.has_any(re.escape(doubling.task_prefix(lattice, upto)))
    return job.checkpoint.has_any(backtrack.task_pattern(kind.family, lattice, upto))


def _by_method(method: str, kind: Kind, lattice: Lattice, upto: int, job: Job) -> list[Any]:
    if method == "strips":
        return by_strips.count(kind.family, upto, job)
    if method == "doubling":
        return doubling.count(lattice, upto, job)
    if method == "backtrack":
        if not kind.is_plain:
            return listing.count(kind, lattice, upto, job)
        search = {"saw": backtrack.walks, "sap": backtrack.polygons, "animals": backtrack.animals}
        return search[kind.family](lattice, upto, job)
    if kind.symmetry != "fixed":
        fixed = partial(square.count, "animals", upto, job)
        return symmetric.classes(fixed, kind.symmetry, upto, job)
    if kind.is_plain and lattice is as_lattice("square"):
        return square.count(kind.family, upto, job)
    return plane.count(kind, lattice, upto, job)


def _sides(tile: Sequence[int]) -> tuple[int, int]:
    if not isinstance(tile, tuple | list) or len(tile) != 2:
        raise TypeError(f"tile must be a pair (width, height), not {shown(tile)}")
    width, height = (integer(side, "each side of a tile", least=1) for side in tile)
    if max(width, height) > tiles.LARGEST_SIDE:
        raise ValueError(f"each side of a tile must be at most {tiles.LARGEST_SIDE}, not {tile}")
    return width, height
