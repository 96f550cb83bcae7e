"""A user's function of a window, as a table. Its answers are remembered.

A function of a cell and what is near it is called lazily. It is watched for what it reads, and its
answer stands for all the windows that agree in that.
"""

import abc
import itertools
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from creatures.lattices.seams import Cell
from creatures.limits import MOST_WINDOWS
from markov.arguments import shown
from markov.compiled.jit import Array
from markov.running.watch import pulse

Alphabet = tuple[Hashable, ...]

_UNKNOWN = -1
_AT_ONCE = 4096  # windows


class Answers(NamedTuple):
    table: Array  # an axis for each cell of the window. An entry is a place in `results`
    results: list[Any]


class Function(abc.ABC):
    def __init__(self, function: Callable[..., Any], method: str, is_rule: bool) -> None:
        """A rule says yes or no. `method` is the one that was given the function."""
        if not callable(function):
            raise TypeError(f"{method} takes a function, not {shown(function)}")
        self._function, self.method, self._is_rule = function, method, is_rule
        self._answers: dict[tuple[Alphabet, tuple[Cell, ...]], Answers] = {}

    def answers(self, alphabet: Alphabet, offsets: tuple[Cell, ...]) -> Answers:
        """For a window of these offsets, each with any of these values."""
        if (alphabet, offsets) not in self._answers:
            if len(alphabet) ** len(offsets) > MOST_WINDOWS:
                raise ValueError(
                    f"{len(alphabet)} values on {len(offsets)} cells make more than "
                    f"{MOST_WINDOWS:,} windows, too many to put to the function of {self.method}; "
                    "say it with smaller windows, as `pairs` has"
                )
            numbers: dict[Any, int] = {}
            table = np.full((len(alphabet),) * len(offsets), _UNKNOWN, np.int32)
            self._fill(table, alphabet, offsets, numbers)
            self._answers[alphabet, offsets] = Answers(table, [result for _, result in numbers])
        return self._answers[alphabet, offsets]

    @abc.abstractmethod
    def _fill(
        self, table: Array, alphabet: Alphabet, offsets: tuple[Cell, ...], numbers: dict[Any, int]
    ) -> None: ...

    def _number(self, arguments: tuple[Any, ...], numbers: dict[Any, int]) -> int:
        """Of the function's result. Results of different types stay apart, as 1 and 1.0 must."""
        try:
            result = self._function(*arguments)
            if self._is_rule and result is not None:
                result = bool(result)
        except Exception as error:
            fault = f"raised {type(error).__name__}: {error}"
            raise ValueError(self._blame(fault, arguments)) from error
        if result is None:
            raise TypeError(self._blame("returned None", arguments))
        try:
            return numbers.setdefault((type(result), result), len(numbers))
        except TypeError:
            if self.method != "weighted":
                fault = f"returned {shown(result)}, which is not hashable"
                raise TypeError(self._blame(fault, arguments)) from None
            return numbers.setdefault((type(result), Boxed(result)), len(numbers))

    def _blame(self, fault: str, arguments: tuple[Any, ...]) -> str:
        window = " and ".join(repr(argument) for argument in arguments)
        return f"given {window}, the function of {self.method} {fault}"


class Boxed(NamedTuple):
    """A polynomial of flint, which has no hash of its own."""

    value: Any

    def __hash__(self) -> int:
        return hash(str(self.value))


class OfBlocks(Function):
    def __init__(
        self, function: Callable[..., Any], method: str, is_rule: bool, width: int | None
    ) -> None:
        """A block has rows of this width, or is flat."""
        super().__init__(function, method, is_rule)
        self._width = width

    def _arguments(self, alphabet: Alphabet, cells: int) -> Iterator[tuple[Any, ...]]:
        if self._width is None:
            return zip(itertools.product(alphabet, repeat=cells))
        rows = itertools.product(alphabet, repeat=self._width)
        return zip(itertools.product(rows, repeat=cells // self._width))

    def _fill(
        self, table: Array, alphabet: Alphabet, offsets: tuple[Cell, ...], numbers: dict[Any, int]
    ) -> None:
        windows, flat = self._arguments(alphabet, len(offsets)), table.reshape(-1)
        for start in range(0, len(flat), _AT_ONCE):
            some = itertools.islice(windows, _AT_ONCE)
            flat[start : start + _AT_ONCE] = [self._number(window, numbers) for window in some]
            pulse()


class OfPairs(OfBlocks):
    def _arguments(self, alphabet: Alphabet, cells: int) -> Iterator[tuple[Any, ...]]:
        return itertools.product(alphabet, repeat=2)


class Near(Mapping[Cell, Any]):
    """The value at each offset that stays on the board."""

    def __init__(self, values: dict[Cell, Any]) -> None:
        self._values = values
        self._read: set[Cell] = set()
        self._counted: list[Any] = []

    def __getitem__(self, offset: Cell) -> Any:
        value = self._values[offset]
        self._read.add(offset)
        return value

    def __contains__(self, offset: object) -> bool:
        return offset in self._values

    def __iter__(self) -> Iterator[Cell]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(dict(self))

    def count(self, value: Any) -> int:
        """How many of the offsets have this value."""
        self._counted.append(value)
        return [*self._values.values()].count(value)


class OfCells(Function):
    """The first axis of its table is the cell's own."""

    def _fill(
        self, table: Array, alphabet: Alphabet, offsets: tuple[Cell, ...], numbers: dict[Any, int]
    ) -> None:
        flat, counts = table.reshape(-1), dict[tuple[bool, ...], Array]()
        for start in range(0, len(flat), _AT_ONCE):
            unknown = start + np.flatnonzero(flat[start : start + _AT_ONCE] == _UNKNOWN)
            windows = np.transpose(np.unravel_index(unknown, table.shape)).tolist()
            for index, letters in zip(unknown.tolist(), windows, strict=True):
                if flat[index] != _UNKNOWN:
                    continue
                own, *others = (alphabet[letter] for letter in letters)
                near = Near(dict(zip(offsets[1:], others, strict=True)))
                flat[index] = self._number((own, near), numbers)
                if len(near._read) < len(near):
                    pairs = zip(offsets[1:], letters[1:], strict=True)
                    alike = letters[0], *(at if o in near._read else slice(None) for o, at in pairs)
                    agrees: Any = ...
                    for value in near._counted:
                        matches = tuple(bool(letter == value) for letter in alphabet)
                        if matches not in counts:
                            counts[matches] = _counts(matches, table.ndim)
                        same = counts[matches][alike] == counts[matches][tuple(letters)]
                        agrees = same if agrees is ... else agrees & same
                    table[alike][agrees] = flat[index]
            pulse()


def _counts(matches: tuple[bool, ...], cells: int) -> Array:
    """For each window, how many of its cells after the first have a matching value."""
    counts = np.zeros((), np.int8)
    for _ in range(cells - 1):
        counts = np.add.outer(counts, np.array(matches, np.int8))
    return np.broadcast_to(counts, (len(matches),) * cells)
