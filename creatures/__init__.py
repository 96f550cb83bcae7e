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
from creatures.whole.counts import count_animals, count_sap, count_saw, saw_squared_distances
from creatures.whole.comparison import check
from creatures.whole.lattice import Lattice
from creatures.grids.counts import gf_grid_cycles, gf_grid_paths, grid_cycles, grid_paths
from creatures.graphs.counts import count_cycles, count_paths
from creatures.klarner.bound import KlarnerBound
from creatures.klarner.checker import CertificateError, verify_certificate
from creatures.klarner.search import cylinder_bound, klarner_bound
from creatures.klarner.simple import family_bound, renewal_bound

__all__ = ["AnimalLetter", "gf_animals", "gf_sap", "gf_saw", "series_animals", "series_sap", "series_saw", "Animals", "Polygons", "Walks", "FINISH", "START", "PathLetter", "count_animals", "count_sap", "count_saw", "saw_squared_distances", "check", "Lattice", "gf_grid_cycles", "gf_grid_paths", "grid_cycles", "grid_paths", "count_cycles", "count_paths", "KlarnerBound", "CertificateError", "verify_certificate", "cylinder_bound", "klarner_bound", "family_bound", "renewal_bound", ]
