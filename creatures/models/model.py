"""`Model`: a kind of thing to count."""

from creatures.models.on_strips import OnStrips


class Model(OnStrips):
    """A kind of thing to count, in a networkx graph or in the first n columns of a `Strip`.

    Time and memory are exponential in the width of the graph, and linear in its length. These
    parameters mean the same in each method:

        marks   ["size"] makes each count a `flint.fmpz_mpoly` in that variable
        weight  an attribute of the edges or the vertices, whichever are chosen; or one number
        run     workers, memory, progress and checkpoint, as a `markov.Run`
    """
