"""Labellings by a user's rule about a vertex and its neighbours."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from creatures.lattices.strip import Strip
from creatures.models.local import Setting, TreeSetting, ValueModel, value_count
from creatures.plans.schedule import ENTER
from creatures.plans.symmetries import generating_renamings
from creatures.rules.joins.formula import Formula
from creatures.rules.neighbourhoods import Neighbourhoods, is_kept_by
from creatures.rules.tables import Table
from markov.arguments import shown


@dataclass(frozen=True)
class Labellings(ValueModel):
    """Ways to give each vertex a value, such that a rule holds at every vertex.

    The size is the sum of the values.

    values: how many there are. They are 0, 1, ….
    rule: `rule(value, around)` says whether a vertex may have that value, if `around[v]` of its
        neighbours have the value v.

    >>> import networkx as nx
    >>> hardin = Labellings(2, lambda value, around: value == 0 or around[1] in (1, 4))
    >>> hardin.count(nx.grid_2d_graph(4, 4))
    326
    """

    values: int
    rule: Callable[[int, tuple[int, ...]], Any]

    _noun = "labellings"

    def __post_init__(self) -> None:
        self._set("values", value_count(self.values, "values"))
        if not callable(self.rule):
            raise TypeError(f"the rule must be a function (value, around), not {shown(self.rule)}")

    @property
    def _values(self) -> int:
        return self.values

    @property
    def _chooses(self) -> str | None:
        return "vertices" if self.values == 2 else None

    def _rule(self, setting: Setting) -> Table:
        events = (event for phase in setting.phases for event in phase.events)
        kinds = sorted({(e.left_u, e.role_u) for e in events if e.kind == ENTER} or {(0, 0)})
        return Neighbourhoods(self.values, self.rule, kinds).table

    def _check_renaming(self, letters: Sequence[int], where: Any) -> None:
        graphs = map(where.graph, range(1, 6)) if isinstance(where, Strip) else [where]
        degrees = {len(around) for graph in graphs for around in graph.adj.values()}
        for renaming in generating_renamings(letters, self.values):
            if not is_kept_by(self.rule, renaming.tolist(), degrees):
                raise ValueError("these values cannot be renamed, since the rule tells them apart")

    def _joining(self, setting: TreeSetting) -> Formula | None:
        kinds = sorted({(degree, 0) for degree in setting.degrees})
        neighbourhoods = Neighbourhoods(self.values, self.rule, kinds)
        return self._table_joining(neighbourhoods.table, neighbourhoods.joined)
