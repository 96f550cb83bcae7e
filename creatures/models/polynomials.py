"""The Tutte and chromatic polynomials, from sets of edges by their components."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from flint import fmpz_mpoly, fmpz_poly

from creatures.models.local import EdgeModel, Ruling, Setting, TreeSetting
from creatures.plans.numbered import Numbered, Scheduler
from creatures.plans.order import Cost, best_order
from creatures.plans.schedule import EDGE, ENTER, LEAVE, SHIFT, Event, Phase
from creatures.questions.count import by_size, total_of
from creatures.questions.weights import Weights
from creatures.rules.counters import counter_for
from creatures.rules.groups import GROUP_COST, GROUPS, joined, renamed, with_new_group, without
from creatures.rules.joins.formula import Formula
from creatures.rules.joins.groups import Groups
from creatures.rules.slot_lists import tabled, undecided_edges
from creatures.rules.state import NOWHERE, Coding, State, code, gained, only_if
from creatures.rules.step import step_of
from markov.compiled.jit import Array
from markov.functions.multivariate import ring
from markov.running.job import Job, start_job
from markov.running.run import Run

if TYPE_CHECKING:
    import networkx as nx

_CODING = GROUPS._replace(note_bits=1)


class _Ranks(NamedTuple):
    unused: bool = False  # numba cannot take an empty NamedTuple


@step_of(_Ranks, "ranks")
def _ranks_step(rule: _Ranks, event: Event, state: State, choice: int) -> State:
    """The size is the edges that close a cycle, and the extra count is the components."""
    u, v = event.u, event.v
    if event.kind == ENTER:
        return with_new_group(state, u)
    if event.kind == EDGE and choice:
        return gained(joined(state, u, v), int(code(state, u) == code(state, v)), 0)
    if event.kind == LEAVE:
        state, was_last = without(state, u)
        return gained(state, 0, int(was_last))
    return renamed(state) if event.kind == SHIFT else state


@dataclass(frozen=True)
class _ByRanks(EdgeModel):
    _noun, _cost = "sets of edges", GROUP_COST
    _SIZE_IS_CYCLES = True

    def _rule(self, setting: Setting) -> tuple[_Ranks, Coding]:
        return _Ranks(), _CODING

    def _joining(self, setting: TreeSetting) -> Formula:
        return Formula.of(Groups(counter_for(None, len(setting.graph), "components")))

    def _marked(self, marks: Sequence[str]) -> Self:
        return self


def tutte_polynomial(graph: "nx.Graph[Any]", *, run: Run | None = None) -> fmpz_mpoly:
    """The Tutte polynomial, in x and y.

    graph: an undirected networkx graph, which may have loops and parallel edges.
    run: a `markov.Run`.

    >>> import networkx as nx
    >>> tutte_polynomial(nx.cycle_graph(4))
    x^3 + x^2 + x + y
    """
    import networkx as nx

    counts = _ByRanks().count(graph, marks=["components", "size"], run=run)
    components, _ = counts.context().gens()
    x, y = ring(("x", "y")).gens()
    return (counts / components ** nx.number_connected_components(graph)).compose(x - 1, y - 1)


class _Unbroken(NamedTuple):
    undecided: Array  # by the label of an EDGE: the ends of later edges, in pairs


@step_of(_Unbroken, "unbroken")
def _unbroken_step(rule: _Unbroken, event: Event, state: State, choice: int) -> State:
    """A run dies as soon as a group has both ends of an undecided edge."""
    u, v = event.u, event.v
    if event.kind == ENTER:
        return with_new_group(state, u)
    if event.kind == EDGE:
        lives = code(state, u) != code(state, v)
        if choice:
            state, ends, place = gained(joined(state, u, v), 1, 0), rule.undecided[event.label], 0
            while ends[place] != NOWHERE:
                lives &= code(state, ends[place]) != code(state, ends[place + 1])
                place += 2
        return only_if(state, lives)
    if event.kind == LEAVE:
        return without(state, u)[0]
    return renamed(state) if event.kind == SHIFT else state


@dataclass(frozen=True)
class _UnbrokenForests(EdgeModel):
    """Forests in which no path has its ends joined by a later edge.

    By Whitney's theorem, the colourings are the sum over these of (−1)^edges · q^components.
    """

    _noun = "colourings"
    _cost = Cost(math.log(4), math.log(4), adjacent=0.3)

    def _rule(self, setting: Setting) -> Ruling:
        undecided, labels = tabled(setting.phases, undecided_edges)
        return Ruling(_Unbroken(undecided), _CODING, labels)

    def _edges_in(self, graph: Any) -> Iterable[Any]:
        return dict.fromkeys(graph.edges())

    def _fewest_states(self, slots: int) -> float:
        return 0  # a clique has few

    def _arranged(
        self, graph: Numbered, cost: Cost, scheduler: Scheduler, order: Array | None = None
    ) -> Phase:
        """Backwards. The cost counts the frontier's decided edges, and here the others help."""
        order = best_order(len(graph.vertices), graph.ends, cost) if order is None else order
        return super()._arranged(graph, cost, scheduler, order[::-1])


def chromatic_polynomial(graph: "nx.Graph[Any]", *, run: Run | None = None) -> fmpz_poly:
    """The polynomial whose value at q is the number of proper colourings in q colours.

    graph: an undirected networkx graph.
    run: a `markov.Run`.

    >>> import networkx as nx
    >>> chromatic_polynomial(nx.complete_graph(3))
    x^3 + (-3)*x^2 + 2*x
    """
    model = _UnbrokenForests()
    graph = model._checked(graph)
    with start_job(run, "the chromatic polynomial") as job:
        counts = by_size(model, graph, True, job)
    return fmpz_poly([(-1) ** edges * counts[edges] for edges in range(len(graph), -1, -1)])


def colourings_by_forests(graph: Any, colours: int, job: Job) -> int:
    """The chromatic polynomial at one point, which takes no polynomials."""
    edges = dict.fromkeys(graph.edges(), Fraction(-1, colours))
    total = total_of(_UnbrokenForests(), graph, (), Weights(edges, Fraction, "edge", "weight"), job)
    return int(total * colours ** len(graph))
