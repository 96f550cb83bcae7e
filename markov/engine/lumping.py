"""Merging gates that always have the same value, although they are different sums.

At each size, a gate is a linear form in the earlier values that it reads, directly or through other
gates. Put the gates in classes, and count an earlier value as a variable for each class and delay.
If the gates of each class are the same form, then by induction they have the same series.

Random values of the variables split the classes until none splits. Then every coefficient of every
form is compared, exactly: the values are floats, but whole and small enough.
"""

from collections.abc import Sequence

import numpy as np

from markov.compiled.jit import Array, kernel
from markov.compiled.table import distinct
from markov.engine.gates import IMPULSE, INPUTS, LEFT, RIGHT, ZERO, Gates, first_of_each
from markov.engine.polynomial import Multiplicity
from markov.running.watch import pulse

_AT_ONCE = 8  # points at which the forms are evaluated
_RANDOM_BITS, _FORM_BITS = 12, 40  # together fewer than a float has
_MOST_ROUNDS = 16
_WORTH_CHECKING = 0.05  # the share of gates that must go


def lumped(gates: Gates, factors: Sequence[Multiplicity]) -> Gates:
    """With one gate of each class, if that saves enough."""
    if not all(isinstance(factor, int) and abs(factor) < 2**_FORM_BITS for factor in factors):
        return gates
    count, rng = len(gates.factor), np.random.default_rng(0)
    scale = np.array(factors, float)
    classes = np.minimum(np.arange(count), INPUTS)
    classes[-1] += 1  # the inputs and the output are alone in their classes
    forms = _Forms(gates, classes)
    if forms.at(np.ones((forms.variables, _AT_ONCE)), abs(scale)).max() >= 2**_FORM_BITS:
        return gates
    for _ in range(_MOST_ROUNDS):
        points = rng.integers(2**_RANDOM_BITS, size=(forms.variables, _AT_ONCE)).astype(float)
        codes = forms.at(points, scale).astype(np.int64) @ rng.integers(2**62, size=_AT_ONCE)
        finer = distinct(np.column_stack([classes, codes]))[1]
        if finer.max() > (1 - _WORTH_CHECKING) * count:
            break
        if finer.max() == classes.max():
            return first_of_each(gates, finer) if forms.agree_within(finer, scale) else gates
        classes, forms = finer, _Forms(gates, finer)
    return gates


class _Forms:
    def __init__(self, gates: Gates, classes: Array) -> None:
        """Values are held in rows: one for each gate, and then one for each variable."""
        count = len(classes)
        is_earlier = (gates.delays > 0) & (gates.reads != ZERO)
        pairs = np.column_stack([classes[gates.reads[is_earlier]], gates.delays[is_earlier]])
        variables, number = distinct(pairs)
        self.variables = len(variables) + 1  # the last is the impulse
        self._rows, self._factor = gates.reads.copy(), gates.factor
        self._rows[is_earlier] = count + number
        self._values = np.zeros((count + self.variables, _AT_ONCE))

    def at(self, points: Array, scale: Array) -> Array:
        count = len(self._rows)
        self._values[count:] = points
        self._values[IMPULSE] = points[-1]
        _evaluate(self._rows, self._factor, scale, self._values)
        pulse()
        return self._values[:count]

    def agree_within(self, classes: Array, scale: Array) -> bool:
        member = np.empty(classes.max() + 1, np.int64)
        member[classes] = np.arange(len(classes))
        others = np.flatnonzero(member[classes] != np.arange(len(classes)))
        pairs = np.column_stack([others, member[classes[others]]])
        return all(
            _are_equal(self.at(np.eye(self.variables, _AT_ONCE, -start), scale), pairs)
            for start in range(0, self.variables, _AT_ONCE)
        )


@kernel
def _evaluate(rows: Array, factor: Array, scale: Array, values: Array) -> None:
    for gate in range(INPUTS, len(rows)):
        left = rows[gate, LEFT]
        right = rows[gate, RIGHT]
        times = scale[factor[gate]]
        for point in range(_AT_ONCE):
            values[gate, point] = values[left, point] + times * values[right, point]


@kernel
def _are_equal(values: Array, pairs: Array) -> bool:
    holds = True
    for pair in range(len(pairs)):
        for point in range(_AT_ONCE):
            holds &= values[pairs[pair, 0], point] == values[pairs[pair, 1], point]
    return holds
