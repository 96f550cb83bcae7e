"""`KlarnerBound`: what every method returns."""

import math
import os
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from markov.compiled.jit import Array
from markov.running.files import write_arrays

CERTIFICATE_VERSION = 1


class Certificate(NamedTuple):
    width: int
    diagonal: bool
    states: Array  # int64
    targets: Array  # int32[states, 2]
    weights: Array  # int64


def rounded_down(value: Fraction, places: int = 6) -> str:
    whole, fraction = divmod(math.floor(value * 10**places), 10**places)
    return f"{whole}.{fraction:0{places}}"


@dataclass(frozen=True, order=True, repr=False)
class KlarnerBound:
    """A proof that Klarner's constant is at least `value`. Bounds sort by value.

    method: where it comes from, in words.
    states: the size of the chain behind it, if there is one.
    rests_on: what was taken on trust, if anything.
    interrupted: whether the search was stopped early. The bound holds all the same.
    """

    value: Fraction
    method: str
    states: int | None = field(default=None, compare=False)
    rests_on: str | None = field(default=None, compare=False)
    interrupted: bool = field(default=False, compare=False)
    _certificate: Certificate | None = field(default=None, compare=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a cylinder bound's certificate, for `verify_certificate`."""
        if self._certificate is None:
            raise ValueError(f"only a cylinder bound has a certificate; this is from {self.method}")
        width, diagonal, states, targets, weights = self._certificate
        header = {"bound": self.value.as_integer_ratio(), "width": width, "diagonal": diagonal}
        arrays = states, targets, weights
        write_arrays(Path(path), "certificate", CERTIFICATE_VERSION, header, arrays)

    def __repr__(self) -> str:
        notes = [self.method]
        notes += [f"{self.states:,} states"] if self.states else []
        notes += [f"rests on {self.rests_on}"] if self.rests_on else []
        notes += ["interrupted"] if self.interrupted else []
        return f"lambda >= {rounded_down(self.value)} ({'; '.join(notes)})"
