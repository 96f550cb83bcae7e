"""The edges of a chain, in twelve bytes each."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from markov.compiled.jit import Array
from markov.engine.polynomial import Multiplicity

Label = tuple[int, Multiplicity]  # a weight and a multiplicity


class Edge(NamedTuple):
    source: int
    target: int
    weight: int  # 0 in a vertex-weighted chain
    multiplicity: Multiplicity


@dataclass(frozen=True)
class Edges:
    source: Array
    target: Array
    label: Array  # its place in `labels`
    labels: list[Label]

    @classmethod
    def of(cls, edges: Iterable[Edge]) -> "Edges":
        labels: dict[Label, int] = {}
        rows = ((u, v, labels.setdefault((w, m), len(labels))) for u, v, w, m in edges)
        source, target, label = np.fromiter(rows, np.dtype((np.int32, 3))).T.copy()
        return cls(source, target, label, list(labels))

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, number: int) -> Edge:
        label = self.labels[self.label[number]]
        return Edge(self.source.item(number), self.target.item(number), *label)

    def __iter__(self) -> Iterator[Edge]:
        return map(self.__getitem__, range(len(self)))

    def present(self) -> Array:
        """For each edge, whether its multiplicity is other than 0."""
        return np.array([count != 0 for _, count in self.labels], np.bool_)[self.label]

    def only(self, kept: Array) -> "Edges":
        return Edges(self.source[kept], self.target[kept], self.label[kept], self.labels)
