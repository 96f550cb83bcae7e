"""Generating functions and series of skinny creatures, counted up to translation.

These arguments mean the same in every function:

    width       the bound on the creature's width, as in `Animals`, `Polygons` and `Walks`
    local       bound each column, not the whole creature
    exact       width exactly `width`: that width less the one below
    by_length   give `table[size][length]`; length is columns of an animal, or max x − min x
    proof       leave no step of finding the function to chance; much slower
    run         workers, memory, progress and checkpoint, as a `markov.Run`
"""

from collections.abc import Iterable
from typing import Any

from creatures.strips.families import Animals, Family, Polygons, Walks
from creatures.strips.path_rule import ANY_ROW, PathRule
from creatures.strips.tally import Tally
from markov.arguments import flag, integer, shown
from markov.rational import RationalGF
from markov.running.run import Run


def gf_animals(
    width: int | None = None,
    *,
    local: bool = False,
    exact: bool = False,
    boards: Iterable[int] | None = None,
    proof: bool = False,
    run: Run | None = None,
) -> RationalGF:
    """The generating function, by cells, of the animals of at most `width` rows.

    >>> print(gf_animals(width=2))
    (t + t^3)/(1 - 2*t + t^4)
    """
    return _tally(Animals(width, local, boards), exact).gf(proof, run)


def gf_sap(
    width: int,
    *,
    local: bool = False,
    exact: bool = False,
    proof: bool = False,
    run: Run | None = None,
) -> RationalGF:
    """The generating function, by perimeter, of the polygons with max y − min y ≤ width.

    >>> print(gf_sap(width=1))
    (t^4)/(1 - t^2)
    """
    return _tally(Polygons(width, local), exact).gf(proof, run)


def gf_saw(
    width: int,
    *,
    local: bool = False,
    exact: bool = False,
    directed: bool = False,
    start: int | None = None,
    end: int | None = None,
    proof: bool = False,
    run: Run | None = None,
) -> RationalGF:
    """The generating function, by steps, of the undirected walks with max y − min y ≤ width.

    `directed` counts both directions of each, and the walk of no steps. `start` counts directed
    walks from (0, start) inside 0 ≤ y ≤ width, and `end` also fixes the row of their last vertex.

    >>> gf_saw(width=4).series(7)
    [0, 2, 6, 18, 50, 141, 377, 995]
    """
    return _walks(Walks(width, local), exact, directed, start, end).gf(proof, run)


def series_animals(
    upto: int,
    width: int | None = None,
    *,
    local: bool = False,
    exact: bool = False,
    boards: Iterable[int] | None = None,
    by_length: bool = False,
    run: Run | None = None,
) -> list[Any]:
    """The coefficients of `gf_animals` from 0 to `upto`, without finding the function.

    >>> series_animals(6, boards=[6])
    [0, 1, 2, 6, 19, 61, 196]
    """
    upto = integer(upto, "upto")
    return _tally(Animals(width, local, boards), exact, upto).series(upto, by_length, run)


def series_sap(
    upto: int,
    width: int,
    *,
    local: bool = False,
    exact: bool = False,
    by_length: bool = False,
    run: Run | None = None,
) -> list[Any]:
    """The coefficients of `gf_sap` from 0 to `upto`, without finding the function.

    >>> series_sap(10, width=100)
    [0, 0, 0, 0, 1, 0, 2, 0, 7, 0, 28]
    """
    upto = integer(upto, "upto")
    return _tally(Polygons(width, local), exact, upto).series(upto, by_length, run)


def series_saw(
    upto: int,
    width: int,
    *,
    local: bool = False,
    exact: bool = False,
    directed: bool = False,
    start: int | None = None,
    end: int | None = None,
    by_length: bool = False,
    run: Run | None = None,
) -> list[Any]:
    """The coefficients of `gf_saw` from 0 to `upto`, without finding the function.

    >>> series_saw(4, width=3, directed=True)
    [1, 4, 12, 36, 98]
    """
    upto = integer(upto, "upto")
    tally = _walks(Walks(width, local), exact, directed, start, end, upto)
    return tally.series(upto, by_length, run)


def _tally(family: Family, exact: bool, upto: int | None = None, times: int = 1) -> Tally:
    exact = flag(exact, "exact")
    if exact and isinstance(family, Animals) and family.boards:
        raise ValueError("exact does not go with boards, which has no width just below it")
    return family._tally(exact, upto, times)


def _walks(
    family: Walks,
    exact: bool,
    directed: bool,
    start: int | None,
    end: int | None,
    upto: int | None = None,
) -> Tally:
    directed = flag(directed, "directed")
    if start is None:
        if end is not None:
            raise ValueError("end needs start: it fixes the last row of walks from a given row")
        tally = _tally(family, exact, upto, 2 if directed else 1)
        tally.empty = int(directed and (family.width == 0 or not exact))
        return tally
    if family.local or flag(exact, "exact"):
        option = "local" if family.local else "exact"
        raise ValueError(f"start does not go with {option}: its walks lie in one fixed strip")
    start = _row(start, "start", family.width)
    end = None if end is None else _row(end, "end", family.width)
    tally = Tally(family._title, empty=int(end in (None, start)))
    reach = family.width if upto is None else upto
    bottom, top = max(0, start - reach), min(family.width, start + reach)
    if end is None or bottom <= end <= top:
        end_row = ANY_ROW if end is None else end - bottom
        tally.chains[PathRule(top - bottom, False, False, start - bottom, end_row)] = 1
    return tally


def _row(value: int, name: str, width: int) -> int:
    if (row := integer(value, name)) > width:
        raise ValueError(f"{name} must be a row from 0 to the width, {width}, not {shown(row)}")
    return row
