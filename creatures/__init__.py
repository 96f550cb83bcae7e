"""Exact counts of lattice animals, self-avoiding polygons and self-avoiding walks."""

from creatures.strips.animal_letters import AnimalLetter
from creatures.strips.counts import (
    gf_animals,
    gf_sap,
    gf_saw,
    series_animals,
    series_sap,
    series_saw,
)
from creatures.strips.families import Animals, Polygons, Walks
from creatures.strips.path_letters import FINISH, START, PathLetter

__all__ = [
    "FINISH",
    "START",
    "AnimalLetter",
    "Animals",
    "PathLetter",
    "Polygons",
    "Walks",
    "gf_animals",
    "gf_sap",
    "gf_saw",
    "series_animals",
    "series_sap",
    "series_saw",
]
