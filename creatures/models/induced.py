"""A condition on edges, put to the graph that a set of vertices induces.

The inner step meets only the vertices of the set, and takes every edge between two of them. So it
may get fewer edges at a vertex than it is told are left, and must take that number as a bound.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from creatures.lattices.strip import Strip
from creatures.models.combining import Compound, greatest_role, joint_labels
from creatures.models.local import Ruling, Setting, in_order
from creatures.models.model import Model
from creatures.plans.columns import Roles
from creatures.plans.order import Cost
from creatures.plans.schedule import EDGE, ENTER, LEAVE, Event, Phase
from creatures.rules.fields import Field, field_of, side_by_side, with_field, with_field_permuted
from creatures.rules.parts import Bits, Part, bits_of, step_within, with_part_permuted
from creatures.rules.state import Coding, State, code, gained, only_if, put
from creatures.rules.step import step_of
from markov.arguments import shown
from markov.compiled.bits import below
from markov.compiled.jit import Array, helper, shared

_ABSENT, _PRESENT, _PRESENT_AT_FIRST = range(3)


class _Induced(NamedTuple):
    """On a strip, a role has the inner role of a later column, that of the first, and a flag.

    The flag is set as a vertex of the first column enters, and its code remembers that.
    """

    inner: Part
    members: Field
    role_bits: int  # of each of those roles; 0 if the role is just the inner one
    copies: Bits  # of an edge's label: how many more are parallel to it
    most_copies: int


def _permute(rule: _Induced, state: State, places: Array) -> State:
    return with_part_permuted(with_field_permuted(state, rule.members, places), rule.inner, places)


@helper
def _inner_role(rule: _Induced, role: int, member: int) -> int:
    if not rule.role_bits:
        return role
    return (role >> rule.role_bits if member == _PRESENT_AT_FIRST else role) & below(rule.role_bits)


@shared
def _inner_step(rule: _Induced, event: Event, state: State, copies_left: int) -> State:
    members = field_of(state, rule.members)
    role_u = _inner_role(rule, event.role_u, code(members, event.u))
    role_v = _inner_role(rule, event.role_v, code(members, event.v))
    left_u = event.left_u * rule.most_copies + copies_left
    left_v = event.left_v * rule.most_copies + copies_left
    own = Event(*event[:4], left_u, left_v, role_u, role_v, event.label)
    after = step_within(rule.inner, own, state, int(event.kind == EDGE))
    state = gained(with_field(state, rule.inner.field, after), 0, after.extra)
    return only_if(state, after.size >= 0)


@step_of(_Induced, "induced", _permute)
def _step(rule: _Induced, event: Event, state: State, choice: int) -> State:
    members = field_of(state, rule.members)
    if event.kind == ENTER:
        if not choice:
            return state
        is_first = event.role_u >> 2 * rule.role_bits if rule.role_bits else 0
        members = put(members, event.u, _PRESENT_AT_FIRST if is_first else _PRESENT)
        state = gained(with_field(state, rule.members, members), 1, 0)
    is_met = min(code(members, event.u), code(members, event.v)) != _ABSENT
    if event.kind in (EDGE, LEAVE) and not is_met:
        return state
    copies = bits_of(event.label, rule.copies) if event.kind == EDGE else 0
    for copies_left in range(copies, -1, -1):
        state = _inner_step(rule, event, state, copies_left)
        if state.size < 0:
            break
    return state


@dataclass(frozen=True)
class Induced(Compound):
    """Sets S of vertices for which a model counts all the edges of G[S], as a set in G[S].

    model: one that chooses edges. Its convention for the empty graph holds for the empty set.

    >>> import networkx as nx
    >>> from creatures.models import Cycles
    >>> Induced(Cycles(hamiltonian=True)).count(nx.grid_2d_graph(4, 4))  # chordless cycles
    24
    """

    model: Any

    _on_edges, _takes_arrows = False, False
    _cost = Cost(math.log(3), math.log(3), adjacent=0.2)

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise TypeError(f"Induced takes a model, such as Cycles(), not {shown(self.model)}")
        if self.model._set_of("Induced") != "edges":
            raise TypeError(f"Induced takes sets of edges, but {self.model._noun} choose vertices")
        self._check_depth()

    def _merges_images(self, strip: Strip) -> bool:
        """The symmetries are found with parallel edges as one."""
        return max(_copies_in(strip), default=1) == 1 and super()._merges_images(strip)

    def _roles_in_graph(self, graph: Any) -> Callable[[Any], int]:
        return self._operands[0]._roles_in_graph(graph)

    def _roles_in_strip(self, strip: Strip) -> Roles:
        inner, bits = self._operands[0]._roles_in_strip(strip), self._inner_bits(strip)

        def role(row: int, is_first: bool, is_last: bool) -> int:
            matters = any(
                inner(row, True, last) != inner(row, False, last) for last in (False, True)
            )
            both = inner(row, False, is_last) | inner(row, True, is_last) << bits
            return both | (is_first and matters) << 2 * bits

        return role

    def _inner_bits(self, where: Any) -> int:
        return greatest_role(self.model, where).bit_length()

    def _rule(self, setting: Setting) -> Ruling:
        graph, numbered = setting.where, setting.numbered
        copies = (
            [graph.number_of_edges(*e) for e in numbered.edges] if numbered else _copies_in(graph)
        )
        most = max(copies, default=1)
        phases = [_with_copies_left(phase, most) for phase in setting.phases]
        inner = Ruling(*self.model._rule(setting._replace(phases=phases, is_induced=True)))
        more = [
            [copies[own] - 1 if event.kind == EDGE else 0 for event, own in phase.with_subjects()]
            for phase in phases
        ]
        (inner_labels, more_bits), labels = joint_labels([inner.labels, more if most > 1 else None])
        bits = self._inner_bits(graph)
        role_bits = 0 if numbered else bits
        own = Coding(3 if role_bits else 2, 0, 0)
        (field, members), coding = side_by_side([inner.coding, own], setting.slots)
        part = Part(inner.rule, field, Bits(bits), inner_labels)
        return Ruling(
            _Induced(part, members, role_bits, more_bits, most), coding, labels, inner.is_sparse
        )


def _copies_in(strip: Strip) -> list[int]:
    """Of each edge and then each link of a column, as a schedule numbers them."""
    edges = Counter(map(in_order, strip._edges))
    return [edges[edge] for edge in sorted(edges)] + [1] * len(strip._links)


def _with_copies_left(phase: Phase, most: int) -> Phase:
    """With the most edges that the inner step can be told are left."""

    def widened(event: Event) -> Event:
        left_u, left_v = (most * left + most - 1 for left in (event.left_u, event.left_v))
        return event._replace(left_u=left_u, left_v=left_v)

    return phase.with_events(map(widened, phase.events)) if most > 1 else phase
