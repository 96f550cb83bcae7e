"""Things to count on any graph or strip. Each is a `Model`, with the same few methods."""

from creatures.models.colourings import Colourings
from creatures.models.connected_sets import ConnectedSets, DominatingSets
from creatures.models.independent_sets import IndependentSets
from creatures.models.labellings import Labellings
from creatures.models.matchings import Matchings
from creatures.models.model import Model
from creatures.models.paths import Cycles, Paths
from creatures.models.pieces import polyominoes
from creatures.models.tilings import Tilings
from creatures.models.trees import Forests, SpanningTrees

__all__ = [
    "Colourings",
    "ConnectedSets",
    "Cycles",
    "DominatingSets",
    "Forests",
    "IndependentSets",
    "Labellings",
    "Matchings",
    "Model",
    "Paths",
    "SpanningTrees",
    "Tilings",
    "polyominoes",
]
