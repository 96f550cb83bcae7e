"""`Model`: a kind of thing to count."""

from collections.abc import Iterable, Sequence
from typing import Any

from creatures.models.on_strips import OnStrips


class Model(OnStrips):
    """A kind of thing to count, in a networkx graph or in the first n columns of a `Strip`.

    Time and memory are exponential in the width of the graph, and linear in its length. These
    parameters mean the same in each method:

        marks   "size" and "components" make each count a `flint.fmpz_mpoly` in those
        weight  an attribute of the edges or the vertices, whichever are chosen; or one number
        run     workers, memory, progress and checkpoint, as a `markov.Run`

    Models that choose edges combine with one another, and so do those that choose vertices:
    `a & b` counts what both count, `a | b` what either does, and `~a` every other set.
    """

    # The combinations are models themselves, so their modules are imported late.

    def __and__(self, other: "Model") -> "Model":
        from creatures.models.combining import Both

        return Both(self, other) if isinstance(other, Model) else NotImplemented

    def __or__(self, other: "Model") -> "Model":
        from creatures.models.combining import Either

        return Either(self, other) if isinstance(other, Model) else NotImplemented

    def __invert__(self) -> "Model":
        from creatures.models.combining import Not

        return Not(self)

    def of_size(self, size: Any) -> "Model":
        """Only the sets that have so many edges or vertices.

        size: a number, or a collection such as `range(7)`.
        """
        from creatures.models.narrowing import Sized

        return self & Sized(self._set_of("of_size"), size)

    def including(self, elements: Iterable[Any]) -> "Model":
        """Only the sets that have all of these.

        elements: edges or vertices of the graph, whichever the model chooses.
        """
        from creatures.models.narrowing import Fixed

        return self & Fixed(self._set_of("including"), elements, True)

    def excluding(self, elements: Iterable[Any]) -> "Model":
        """Only the sets that have none of these.

        elements: as for `including`.
        """
        from creatures.models.narrowing import Fixed

        return self & Fixed(self._set_of("excluding"), elements, False)

    def maximal(self) -> "Model":
        """Only the sets that have no proper superset which this model counts."""
        from creatures.models.extremes import Extreme

        return Extreme(self, True)

    def minimal(self) -> "Model":
        """Only the sets that have no proper subset which this model counts."""
        from creatures.models.extremes import Extreme

        return Extreme(self, False)

    def _marked(self, marks: Sequence[str]) -> "Model":
        from creatures.models.components import by_components

        return by_components(self) if "components" in marks else self

    def _set_of(self, operation: str) -> str:
        """What the model chooses, which it must for this operation."""
        if self._chooses is None:
            raise TypeError(
                f"{self._noun} are neither sets of edges nor sets of vertices, "
                f"so they do not go with {operation}"
            )
        return self._chooses
