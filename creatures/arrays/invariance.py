"""Whether a renaming of the values, or a motion of the cells, keeps the rules of an array."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from creatures.arrays.network import Network, Use, Variable, Window
from creatures.lattices.seams import Cell
from creatures.limits import MOST_WINDOWS
from markov.compiled.jit import Array
from markov.running.watch import pulse

Composite = tuple[tuple[Cell, ...], Array]  # a function of some cells of the array itself

_MOST_ALIKE = 10  # letters, whose exchanges are tried


class Exchange(NamedTuple):
    one: int
    other: int
    layers: list[Array]  # how each layer's letters are then renamed


def renamed_layers(network: Network, renaming: Array) -> list[Array] | str:
    """How each layer's letters are then renamed; or else the method that tells them apart."""
    layers = [renaming]
    for call, tables in zip(network.calls, network.tables, strict=True):
        renamed = [_renamed(table, layers[-1]) for table in tables]
        pairs = list(zip(tables, renamed, strict=True))
        if call.use == Use.MAP:
            layers.append(np.arange(len(network.alphabets[len(layers)])))
            for old, new in pairs:
                layers[-1][old] = new
            pairs = [(layers[-1][old], new) for old, new in pairs]
        if not all(np.array_equal(old, new) for old, new in pairs):
            return call.function.method
    return layers


def _renamed(table: Array, letters: Array) -> Array:
    for axis in range(table.ndim):
        table = table.take(letters, axis)
    return table


def exchanges(network: Network) -> list[list[Exchange]]:
    """Of letters that no rule tells apart: for each letter, those with each later one."""
    letters = range(len(network.alphabets[0]))
    found: list[list[Exchange]] = [[] for _ in letters]
    for one, other in itertools.combinations(letters, 2) if len(letters) <= _MOST_ALIKE else ():
        renaming = np.array(letters)
        renaming[[one, other]] = other, one
        if not isinstance(layers := renamed_layers(network, renaming), str):
            found[one].append(Exchange(one, other, layers))
    return [own for own in found if own]


class Motions:
    """Each window is written as a function of the array's own cells, and those are compared."""

    def __init__(self, network: Network, shown_layer: int) -> None:
        self._network, self._shown_layer = network, shown_layer
        letters = np.arange(len(network.alphabets[0]))
        self._variables = {(0, *cell): ((cell,), letters) for cell in network.boards[0]}
        self._windows: list[tuple[Window, Composite]] = []
        self._tables: dict[tuple[Any, ...], tuple[list[int], Array]] = {}
        self._numbers: dict[bytes, int] = {}
        self._moved: dict[tuple[Any, ...], int] = {}
        for window in network.windows:
            self._windows.append((window, composite := self._composite(window)))
            if window.output:
                self._variables[window.output] = composite  # type: ignore[assignment]
            pulse()
        self._rules = list(self._merged_rules())
        self._still = self._spelling({cell: cell for cell in network.boards[0]})

    def _composite(self, window: Window) -> Composite:
        """Without the cells that it does not depend on."""
        inputs = [self._variables[variable] for variable in window.inputs]
        cells = sorted({cell for own, _ in inputs for cell in own})
        axes = tuple((id(table), *map(cells.index, own)) for own, table in inputs)
        if (key := (id(window.table), axes)) not in self._tables:
            letters = len(self._network.alphabets[0])
            if letters ** len(cells) > MOST_WINDOWS:
                raise ValueError(
                    f"through its maps, a window depends on {len(cells)} cells, "
                    "which are too many to tell which symmetries keep it"
                )
            spread = (
                table.reshape([letters if cell in own else 1 for cell in cells])
                for own, table in inputs
            )
            table = np.broadcast_to(window.table[tuple(spread)], (letters,) * len(cells))
            matters = [bool(np.ptp(table, axis).any()) for axis in range(len(cells))]
            table = np.array(table[tuple(slice(None) if own else 0 for own in matters)])
            self._tables[key] = np.flatnonzero(matters).tolist(), table
        kept, table = self._tables[key]
        return tuple(cells[axis] for axis in kept), table

    def _merged_rules(self) -> Iterator[Composite]:
        """Those without exceptions that are about the same cells are one."""
        tables: dict[tuple[Cell, ...], dict[int, Array]] = defaultdict(dict)
        for window, (cells, table) in self._windows:
            if window.use == Use.RULE:
                tables[cells][id(table)] = table
        merged: dict[tuple[int, ...], Array] = {}
        for cells, own in tables.items():
            if (key := tuple(own)) not in merged:
                merged[key] = np.array(np.min([*own.values()], axis=0))
            yield cells, merged[key]

    def _image(self, composite: Composite, motion: Mapping[Cell, Cell]) -> Hashable:
        cells, table = composite
        images = [motion[cell] for cell in cells]
        axes = sorted(range(len(cells)), key=images.__getitem__)
        if (key := (id(table), *axes)) not in self._moved:
            entries = table.transpose(axes).astype(np.int32).tobytes()
            self._moved[key] = self._numbers.setdefault(entries, len(self._numbers))
        return tuple(sorted(images)), self._moved[key]

    def _spelling(self, motion: Mapping[Cell, Cell]) -> Any:
        """All that the model is, after a motion."""
        rules = {self._image(rule, motion) for rule in self._rules}
        groups: dict[Any, Counter[Hashable]] = defaultdict(Counter)
        for window, composite in self._windows:
            if window.use == Use.EXCEPTED:
                call = window.name[0]
                groups[self._network.calls[call].exceptions, call][
                    self._image(composite, motion)
                ] += 1
            elif window.use == Use.WEIGHT or self._is_shown(window):
                groups[window.use, 0][self._image(composite, motion)] += 1
        return rules, Counter((kind, frozenset(own.items())) for (kind, _), own in groups.items())

    def _is_shown(self, window: Window) -> bool:
        return window.output is not None and window.output[0] == self._shown_layer

    def keeps(self, motion: Mapping[Cell, Cell]) -> bool:
        return bool(self._spelling(motion) == self._still)

    def of_shown_layer(self, motion: Mapping[Cell, Cell]) -> dict[Variable, Variable]:
        """Where a motion that keeps the model takes those variables, if they can vary."""
        shown = [(window.output, own) for window, own in self._windows if self._is_shown(window)]
        still = {cell: cell for cell in motion}
        alike: dict[Hashable, Any] = {self._image(own, still): output for output, own in shown}
        return {
            output: alike[self._image(own, motion)] for output, own in shown if output and own[0]
        }
