"""Generating functions and series of skinny creatures, counted up to translation."""

from collections.abc import Iterable, Sequence
from operator import index
from typing import Any

from creatures.lattices.strip import Strip
from creatures.strips.question import Question
from markov.arguments import integer
from markov.running.run import Run


def gf_animals(
    width: int | None = None,
    *,
    local: bool = False,
    exact: bool = False,
    boards: Iterable[int] | None = None,
    proof: bool = False,
    run: Run | None = None,
    strip: Strip | None = None,
    marks: Sequence[str] | None = None,
) -> Any:
    """The generating function of animals, by cells: a `markov.RationalGF`.

    width: the most rows.
    local: bound each column by the width, not the whole creature.
    exact: the width is exactly that.
    boards: in place of a width, the most rows for a column of 1, 2, … runs of cells.
    proof: leave no step to chance; much slower.
    run: workers, memory, progress and checkpoint, as a `markov.Run`.
    strip: in place of a width, a `Strip`. They are placed in it, up to translation along it.
    marks: "perimeter" or "length", in a list. The result is then a `markov.MarkedGF`.

    >>> print(gf_animals(width=2))
    (t + t^3)/(1 - 2*t + t^4)
    """
    question = Question(width, local, exact, strip, marks)
    return question.animals(boards).gf(proof, run)


def gf_sap(
    width: int | None = None,
    *,
    local: bool = False,
    exact: bool = False,
    proof: bool = False,
    run: Run | None = None,
    strip: Strip | None = None,
    marks: Sequence[str] | None = None,
) -> Any:
    """The generating function of self-avoiding polygons, by perimeter: a `markov.RationalGF`.

    width: the bound on max y − min y.
    local: bound each column by the width, not the whole creature.
    exact: the width is exactly that.
    proof: leave no step to chance; much slower.
    run: workers, memory, progress and checkpoint, as a `markov.Run`.
    strip: in place of a width, a `Strip`. They are placed in it, up to translation along it.
    marks: "area" or "length", in a list. The result is then a `markov.MarkedGF`.

    >>> print(gf_sap(width=1, marks=["area"]))
    (t^4*area)/(1 - t^2*area)
    """
    question = Question(width, local, exact, strip, marks)
    return question.polygons().gf(proof, run)


def gf_saw(
    width: int | None = None,
    *,
    local: bool = False,
    exact: bool = False,
    directed: bool = False,
    start: Any = None,
    end: Any = None,
    proof: bool = False,
    run: Run | None = None,
    strip: Strip | None = None,
    marks: Sequence[str] | None = None,
) -> Any:
    """The generating function of undirected self-avoiding walks, by steps: a `markov.RationalGF`.

    width: the bound on max y − min y.
    local: bound each column by the width, not the whole creature.
    exact: the width is exactly that.
    directed: count both directions of each, and the walk of no steps.
    start: count directed walks from (0, start), inside 0 ≤ y ≤ width or inside the strip.
    end: with `start`, the row of their last vertex.
    proof: leave no step to chance; much slower.
    run: workers, memory, progress and checkpoint, as a `markov.Run`.
    strip: in place of a width, a `Strip`. They are placed in it, up to translation along it.
    marks: "contacts" or "length", in a list. The result is then a `markov.MarkedGF`.

    >>> gf_saw(width=4).series(7)
    [0, 2, 6, 18, 50, 141, 377, 995]
    """
    question = Question(width, local, exact, strip, marks)
    return question.walks(directed, start, end).gf(proof, run)


def series_animals(
    upto: int,
    width: int | None = None,
    *,
    local: bool = False,
    exact: bool = False,
    boards: Iterable[int] | None = None,
    by_length: bool = False,
    run: Run | None = None,
    strip: Strip | None = None,
    marks: Sequence[str] | None = None,
) -> list[Any]:
    """The coefficients of `gf_animals` from 0 to `upto`, without finding the function.

    upto: the last size.
    width: the most rows.
    local: bound each column by the width, not the whole creature.
    exact: the width is exactly that.
    boards: in place of a width, the most rows for a column of 1, 2, … runs of cells.
    by_length: give `table[size][length]`; the length is the columns.
    run: workers, memory, progress and checkpoint, as a `markov.Run`.
    strip: in place of a width, a `Strip`. They are placed in it, up to translation along it.
    marks: "perimeter" or "length", in a list. Each term is then a polynomial in them.

    >>> series_animals(6, boards=[6])
    [0, 1, 2, 6, 19, 61, 196]
    """
    question = Question(width, local, exact, strip, marks, integer(upto, "upto"))
    return question.animals(boards).series(index(upto), by_length, run)


def series_sap(
    upto: int,
    width: int | None = None,
    *,
    local: bool = False,
    exact: bool = False,
    by_length: bool = False,
    run: Run | None = None,
    strip: Strip | None = None,
    marks: Sequence[str] | None = None,
) -> list[Any]:
    """The coefficients of `gf_sap` from 0 to `upto`, without finding the function.

    upto: the last size.
    width: the bound on max y − min y.
    local: bound each column by the width, not the whole creature.
    exact: the width is exactly that.
    by_length: give `table[size][length]`; the length is max x − min x.
    run: workers, memory, progress and checkpoint, as a `markov.Run`.
    strip: in place of a width, a `Strip`. They are placed in it, up to translation along it.
    marks: "area" or "length", in a list. Each term is then a polynomial in them.

    >>> series_sap(10, width=100)
    [0, 0, 0, 0, 1, 0, 2, 0, 7, 0, 28]
    """
    question = Question(width, local, exact, strip, marks, integer(upto, "upto"))
    return question.polygons().series(index(upto), by_length, run)


def series_saw(
    upto: int,
    width: int | None = None,
    *,
    local: bool = False,
    exact: bool = False,
    directed: bool = False,
    start: Any = None,
    end: Any = None,
    by_length: bool = False,
    run: Run | None = None,
    strip: Strip | None = None,
    marks: Sequence[str] | None = None,
) -> list[Any]:
    """The coefficients of `gf_saw` from 0 to `upto`, without finding the function.

    upto: the last size.
    width: the bound on max y − min y.
    local: bound each column by the width, not the whole creature.
    exact: the width is exactly that.
    directed: count both directions of each, and the walk of no steps.
    start: count directed walks from (0, start), inside 0 ≤ y ≤ width or inside the strip.
    end: with `start`, the row of their last vertex.
    by_length: give `table[size][length]`; the length is max x − min x.
    run: workers, memory, progress and checkpoint, as a `markov.Run`.
    strip: in place of a width, a `Strip`. They are placed in it, up to translation along it.
    marks: "contacts" or "length", in a list. Each term is then a polynomial in them.

    >>> series_saw(4, strip=Strip(3, cylinder=True), start=0)
    [1, 4, 12, 34, 90]
    """
    question = Question(width, local, exact, strip, marks, integer(upto, "upto"))
    return question.walks(directed, start, end).series(index(upto), by_length, run)
