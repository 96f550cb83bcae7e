"""The public names of `creatures`."""

from creatures import models
from creatures.bounds.certificates import CertificateError
from creatures.bounds.connective.bound import ConnectiveBound
from creatures.bounds.connective.checking.verify import verify_connective
from creatures.bounds.connective.methods import connective_bound
from creatures.bounds.klarner.bound import KlarnerBound
from creatures.bounds.klarner.checker import verify_certificate
from creatures.bounds.klarner.renewal import renewal_bound
from creatures.bounds.klarner.search import cylinder_bound, klarner_bound
from creatures.bounds.klarner.simple import family_bound
from creatures.grids.counts import gf_grid_cycles, gf_grid_paths, grid_cycles, grid_paths
from creatures.lattices.lattice import Lattice
from creatures.lattices.strip import Strip
from creatures.models.paths import count_cycles, count_paths
from creatures.models.polynomials import chromatic_polynomial, tutte_polynomial
from creatures.pictures.canvas import draw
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
from creatures.strips.shapes import Animal, Polygon, Walk
from creatures.whole.comparison import check
from creatures.whole.counts import count_animals, count_sap, count_saw, saw_squared_distances

__all__ = [
    "FINISH",
    "START",
    "Animal",
    "AnimalLetter",
    "Animals",
    "CertificateError",
    "ConnectiveBound",
    "KlarnerBound",
    "Lattice",
    "PathLetter",
    "Polygon",
    "Polygons",
    "Strip",
    "Walk",
    "Walks",
    "check",
    "chromatic_polynomial",
    "connective_bound",
    "count_animals",
    "count_cycles",
    "count_paths",
    "count_sap",
    "count_saw",
    "cylinder_bound",
    "draw",
    "family_bound",
    "gf_animals",
    "gf_grid_cycles",
    "gf_grid_paths",
    "gf_sap",
    "gf_saw",
    "grid_cycles",
    "grid_paths",
    "klarner_bound",
    "models",
    "renewal_bound",
    "saw_squared_distances",
    "series_animals",
    "series_sap",
    "series_saw",
    "tutte_polynomial",
    "verify_certificate",
    "verify_connective",
]
