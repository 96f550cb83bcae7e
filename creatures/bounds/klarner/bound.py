"""`KlarnerBound`: what every method returns."""

import os
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from creatures.bounds.certificates import described, rounded
from creatures.lattices.rolling import Rolling
from markov.compiled.jit import Array
from markov.running.files import write_arrays

CERTIFICATE_VERSION = 2


class Certificate(NamedTuple):
    rolling: Rolling
    states: Array  # int64
    targets: Array  # int32[states, 2]
    weights: Array  # float32 or float64, all whole numbers


@dataclass(frozen=True, order=True, repr=False)
class KlarnerBound:
    """That the growth constant of a lattice's animals is at least `value`.

    On the square lattice that is Klarner's constant. Bounds sort by value.

    value: an exact fraction.
    method: where it comes from, in words.
    states: the size of the chain behind it, if there is one.
    rests_on: what was taken on trust, if anything. The value is then not `proved`.
    interrupted: whether the search was stopped early. The bound holds all the same.
    """

    value: Fraction
    method: str
    states: int | None = field(default=None, compare=False)
    rests_on: str | None = field(default=None, compare=False)
    interrupted: bool = field(default=False, compare=False)
    _certificate: Certificate | None = field(default=None, compare=False)

    @property
    def proved(self) -> bool:
        """False only for a renewal value that no certified search has passed."""
        return self.rests_on is None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a cylinder bound's certificate, for `verify_certificate`.

        path: the file, which has 20 bytes for each state of a search.
        """
        if self._certificate is None:
            raise ValueError(f"only a cylinder bound has a certificate; this is from {self.method}")
        rolling, *arrays = self._certificate
        header = {
            "bound": self.value.as_integer_ratio(),
            "lattice": described(rolling.lattice),
            "rolling": {"slopes": rolling.slopes, "shifts": rolling.shifts},
        }
        write_arrays(Path(path), "certificate", CERTIFICATE_VERSION, header, arrays)

    def __repr__(self) -> str:
        notes = [self.method]
        notes += [f"{self.states:,} states"] if self.states else []
        notes += [f"rests on {self.rests_on}"] if self.rests_on else []
        notes += ["interrupted"] if self.interrupted else []
        claim = "lambda >=" if self.proved else "unproved:"
        return f"{claim} {rounded(self.value)} ({'; '.join(notes)})"
