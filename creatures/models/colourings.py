"""Proper colourings. A vertex's code is its colour."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpz_poly

from creatures.models.local import Setting, TreeSetting, ValueModel
from creatures.models.polynomials import colourings_by_forests
from creatures.plans.schedule import EDGE, ENTER
from creatures.rules.joins.codes import MOST_CODES, equal_codes
from creatures.rules.joins.formula import Formula
from creatures.rules.tables import DEAD, Lookup, Reading, Table, by_choice
from markov.arguments import integer
from markov.running.job import Job

_MANY_COLOURS = 5  # from which a plane graph has fewer ways to group a frontier than to colour it


@dataclass(frozen=True)
class Colourings(ValueModel):
    """Ways to colour the vertices so that neighbours differ. The size is the sum of the colours.

    colours: how many there are. They are 0, 1, ….

    >>> import networkx as nx
    >>> Colourings(3).count(nx.petersen_graph())
    120
    """

    colours: int

    _noun, _chooses = "colourings", None

    def __post_init__(self) -> None:
        self._set("colours", integer(self.colours, "colours", 1))

    @property
    def _values(self) -> int:
        return self.colours

    def _rule(self, setting: Setting) -> Table:
        return self._table()

    def _joining(self, setting: TreeSetting) -> Formula | None:
        is_small = self.colours <= MOST_CODES
        return self._table_joining(self._table(), equal_codes(self.colours)) if is_small else None

    def _table(self) -> Table:
        """An edge looks up the difference of its colours."""
        colours = np.arange(self.colours)
        differences = np.where(np.arange(2 * self.colours) == self.colours, DEAD, 0)
        differing = Reading(Lookup(np.array([colours, self.colours - colours]), differences))
        readings = {ENTER: by_choice(self.colours, colours), EDGE: [differing]}
        return Table.by_kind(self.colours, readings, ("_Proper", self.colours))

    def _shortcut(self, graph: Any, marked: bool, job: Job) -> fmpz_poly | None:
        if marked or self.colours < _MANY_COLOURS or not self._has_few_groupings(graph):
            return None
        return fmpz_poly([colourings_by_forests(graph, self.colours, job)])

    def _has_few_groupings(self, graph: Any) -> bool:
        """A frontier of w vertices has about (w / log w)^w groupings, or 4^w in the plane."""
        import networkx as nx

        slots = Colourings(2)._on_graph(graph).line.slots
        if self.colours > slots / math.log(slots + 2):
            return True
        return graph.size() <= 3 * len(graph) and bool(nx.check_planarity(nx.Graph(graph))[0])
