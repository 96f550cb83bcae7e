"""Eigenvalues on cylinders, and the functions of tori. A number is how many rows."""

import math
import time

import numpy as np
from harness import clock, job, main
from scipy.sparse.linalg import LinearOperator, eigsh

from creatures import Strip
from creatures.models import Cycles, IndependentSets, Spins
from markov import Run

RUN = Run(memory="8GB")
BOND = 1 + math.sqrt(2)  # of equal neighbours, at the critical point
ISING = Spins([[BOND, 1], [1, BOND]])


def spectrum(model, rows: int, k: int, at=None) -> str:
    model.eigenvalues(Strip(12, cylinder=True), k, at)
    with clock():
        found = model.eigenvalues(Strip(rows, cylinder=True), k, at, run=RUN)
    return ", ".join(f"{value:.10g}" for value in found)


def site_by_site(rows: int) -> np.ndarray:
    states = np.arange(2**rows)
    equal = sum(1 - (states >> row ^ states >> (row + 1) % rows) % 2 for row in range(rows))
    half = BOND ** (equal / 2)

    def apply(vector):
        vector = half * vector.ravel()
        for row in range(rows):
            pairs = vector.reshape(-1, 2, 2**row)
            vector = (BOND * pairs + pairs[:, ::-1]).ravel()
        return half * vector

    matrix = LinearOperator((2**rows, 2**rows), apply, dtype=float)
    return eigsh(matrix, 2, return_eigenvectors=False)[::-1]


def beside_numpy(rows: int) -> str:
    began = time.perf_counter()
    expected = site_by_site(rows)
    seconds = time.perf_counter() - began
    ISING.eigenvalues(Strip(12, cylinder=True))
    with clock():
        found = ISING.eigenvalues(Strip(rows, cylinder=True))
    assert np.allclose(found, expected, rtol=1e-10)
    return f"numpy and eigsh take {seconds:.2f} s"


def torus(model, rows: int) -> str:
    model.gf(Strip(3, cylinder=True, closed=True))
    strip = Strip(rows, cylinder=True, closed=True)
    with clock():
        found = model.gf(strip, run=RUN)
    assert found[6] == model.count(strip.graph(6))
    return f"degree {found.denominator.degree():,}"


job("hard squares 30", spectrum, IndependentSets(), 30, 3, {"size": 3.796255})
job("Ising 22", spectrum, ISING, 22, 2)
job("Ising 20 beside numpy", beside_numpy, 20)
job("gf independent sets, torus 10", torus, IndependentSets(), 10)
job("gf Hamiltonian cycles, torus 6", torus, Cycles(hamiltonian=True), 6)

if __name__ == "__main__":
    main()
