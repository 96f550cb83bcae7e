"""A condition on edges, put to the graph that a set of vertices induces."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from creatures.lattices.strip import Strip
from creatures.models.combining import Compound, greatest_role, joint_labels
from creatures.models.local import Ruling, Setting, TreeSetting, in_order
from creatures.models.model import Model
from creatures.plans.columns import Roles
from creatures.plans.order import Cost
from creatures.plans.schedule import EDGE, Event, Phase
from creatures.rules import combining
from creatures.rules.combining import Bits, Part
from creatures.rules.fields import side_by_side
from creatures.rules.joins.formula import Formula
from creatures.rules.state import Coding
from markov.arguments import shown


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

    def _joining(self, setting: TreeSetting) -> Formula | None:
        return self._operands[0]._induced_joining(setting)

    def _rule(self, setting: Setting) -> Ruling:
        graph, numbered = setting.where, setting.numbered
        copies = (
            [graph.number_of_edges(*e) for e in numbered.edges] if numbered else _copies_in(graph)
        )
        most = max(copies, default=1)
        phases = [_with_copies_left(phase, most) for phase in setting.phases]
        inner = Ruling.of(self.model._rule(setting._replace(phases=phases, is_induced=True)))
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
            combining.Induced(part, members, role_bits, more_bits, most),  # type: ignore[call-arg]
            coding,
            labels,
            inner.is_sparse,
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
