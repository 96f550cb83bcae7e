"""The windows that the calls of an `Arrays` put on a board.

A variable is a cell of a layer. Layer 0 is the array itself, and each map makes the next layer.
A window has a table with an axis for each of its inputs, in which a value is its place in the
layer's alphabet.
"""

import contextlib
import enum
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from creatures.arrays.functions import Alphabet, Answers, Boxed, Function, OfCells
from creatures.lattices.seams import Cell, Seams
from creatures.rules.counters import Numbers
from creatures.rules.tables import DEAD
from markov.compiled.jit import Array
from markov.running.watch import pulse

Variable = tuple[int, int, int]  # its layer and its cell


class Use(enum.Enum):
    """What the entries of a window's table are."""

    RULE = "0, or DEAD"
    EXCEPTED = "1 where the rule is broken"
    MAP = "the value of a variable in the next layer"
    WEIGHT = "the number of a weight; or DEAD, for 0"


@dataclass(frozen=True, eq=False)
class Call:
    """One of the methods that were called."""

    use: Use
    function: Function
    shapes: tuple[tuple[Cell, ...], ...]  # the offsets of its windows, as the function sees them
    exceptions: Numbers = frozenset([0])
    is_transposed: bool = False

    def on_the_board(self, offset: Cell) -> Cell:
        return offset[::-1] if self.is_transposed else offset

    @property
    def reach(self) -> int:
        """The rows of a window, less one."""
        rows = ([self.on_the_board(offset)[0] for offset in shape] for shape in self.shapes)
        return max((max(own) - min(own) for own in rows), default=0)

    def placed(
        self, board: Sequence[Cell], seams: Seams
    ) -> Iterator[tuple[int, Cell, tuple[Cell, ...], list[Cell]]]:
        """For each window: the number of its shape, its place, its offsets, and their cells."""
        cells, is_cut = set(board), isinstance(self.function, OfCells)
        for number, shape in enumerate(self.shapes):
            steps = list(map(self.on_the_board, shape))
            for i, j in board:
                i, j = i - steps[0][0], j - steps[0][1]
                own = [seams.cell(i + di, j + dj) for di, dj in steps]
                is_in = [cell in cells for cell in own]
                if is_cut or all(is_in):
                    offsets = tuple(itertools.compress(shape, is_in))
                    yield number, seams.cell(i, j), offsets, [*itertools.compress(own, is_in)]
            pulse()

    def all_answers(self, alphabet: Alphabet) -> Iterator[Answers]:
        """On any board. The function may be meant only for some, and fail on others."""
        for shape in self.shapes:
            if not isinstance(self.function, OfCells):
                yield self.function.answers(alphabet, shape)
                continue
            for is_in in itertools.product((True, False), repeat=len(shape) - 1):
                with contextlib.suppress(ValueError, TypeError):
                    offsets = tuple(itertools.compress(shape, (True, *is_in)))
                    yield self.function.answers(alphabet, offsets)


class Window(NamedTuple):
    name: tuple[int, ...]  # its call, its shape and its place; a tie has the call −1
    use: Use
    inputs: tuple[Variable, ...]  # round a small cylinder, one may be there twice
    table: Array
    output: Variable | None = None


class Network:
    def __init__(
        self,
        values: Alphabet,
        calls: Sequence[Call],
        board: Iterable[Cell],
        seams: Seams,
        weights: "Weights | None" = None,
    ) -> None:
        self.calls = calls
        self.boards, self.alphabets = [sorted(board)], [values]  # of each layer
        self.windows: list[Window] = []
        self.tables: list[list[Array]] = []  # the different ones of each call
        self._weights = weights
        for number, call in enumerate(calls):
            self._add(number, call, seams)

    def _add(self, number: int, call: Call, seams: Seams) -> None:
        layer = len(self.boards) - 1
        placed = list(call.placed(self.boards[-1], seams))
        kinds = sorted({offsets for _, _, offsets, _ in placed})
        answers = {own: call.function.answers(self.alphabets[-1], own) for own in kinds}
        if call.use == Use.MAP:
            self.boards.append(sorted(place for _, place, _, _ in placed))
            found = self._weights.alphabets[layer + 1] if self._weights else None
            self.alphabets.append(found or alphabet_of(answers.values()))
        tables = {own: self._table(call.use, answers[own]) for own in kinds}
        self.tables.append([*tables.values()])
        for shape, place, offsets, cells in placed:
            inputs = tuple((layer, *cell) for cell in cells)
            output = (layer + 1, *place) if call.use == Use.MAP else None
            name = number, shape, *place
            self.windows.append(Window(name, call.use, inputs, tables[offsets], output))

    def _table(self, use: Use, answers: Answers) -> Array:
        if use == Use.MAP:
            places = {value: place for place, value in enumerate(self.alphabets[-1])}
            entries = [places[result] for result in answers.results]
        elif use == Use.WEIGHT:
            assert self._weights
            entries = [self._weights.numbers[type(result), result] for result in answers.results]
        else:
            broken = DEAD if use == Use.RULE else 1
            entries = [0 if holds else broken for holds in answers.results]
        return np.array(entries, np.int32)[answers.table]  # type: ignore[no-any-return]

    def fix(self, letters: Mapping[Cell, Sequence[int]]) -> None:
        """Each of these cells must have each of its letters, so two leave no array."""
        for cell, own in letters.items():
            table = np.full(len(self.alphabets[0]), DEAD)
            table[own[0]] = 0 if len(set(own)) == 1 else DEAD
            self.windows.append(Window((-2, 0, *cell), Use.RULE, ((0, *cell),), table))

    def forbid(self, cell: Cell) -> None:
        """Leave no array."""
        self.fix({cell: [0, DEAD]})

    def tie(self, images: Mapping[Variable, Variable], renaming: Array) -> None:
        """The image of each variable must have its value, renamed."""
        table = np.where(renaming[:, None] == np.arange(len(renaming)), 0, DEAD)
        for variable, image in images.items():
            self.windows.append(Window((-1, *variable), Use.RULE, (variable, image), table))


def alphabet_of(answers: Iterable[Answers]) -> Alphabet:
    """In an order that is the same on every board that has these results."""
    results = dict.fromkeys(result for own in answers for result in own.results)
    return tuple(sorted(results, key=repr))


class Weights(NamedTuple):
    """All the weights that a model can give, and the alphabets of its layers, on any board."""

    alphabets: list[Alphabet]
    given: list[Any]
    numbers: dict[Any, int]  # of each result, with its type

    @classmethod
    def of(cls, values: Alphabet, calls: Sequence[Call]) -> "Weights":
        alphabets, results = [values], dict[Any, None]()
        for call in calls:
            if call.use == Use.MAP:
                alphabets.append(alphabet_of(call.all_answers(alphabets[-1])))
            elif call.use == Use.WEIGHT:
                for answers in call.all_answers(alphabets[-1]):
                    results |= dict.fromkeys((type(result), result) for result in answers.results)
        given = [result.value if isinstance(result, Boxed) else result for _, result in results]
        return cls(alphabets, given, dict.fromkeys(results, 0))

    def numbered(self, entries: Sequence[Any], numbers: Mapping[Any, int]) -> "Weights":
        """From the exact entry for each weight that was given, and the number of each entry."""
        own = (DEAD if entry == 0 else numbers[entry] for entry in entries)
        return self._replace(numbers=dict(zip(self.numbers, own, strict=True)))
