"""A network as a plan. A slot holds the code of a window that is open: begun, and not complete.

A cell's ENTER chooses its value, and takes each of its windows one step on. A map's window that is
then complete holds its result, which the next layer's windows read in turn. An EDGE reveals a
result as a choice, to be weighed. After each line of cells a SHIFT sorts the open windows by
name, so regular lines have the same events. The first slots are counters.

Where no rule tells some values apart, a state has the same future as its renamings. For each value
in turn, a SHIFT then exchanges it with whichever later one gives the least state.
"""

import functools
import heapq
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from creatures.arrays.automata import Automaton, automaton_of, renamed_codes
from creatures.arrays.invariance import Exchange
from creatures.arrays.network import Network, Use, Variable, Window
from creatures.lattices.seams import Cell
from creatures.plans.schedule import (
    EDGE,
    END,
    ENTER,
    LEAVE,
    MOST_CHOICES,
    SHIFT,
    Event,
    Phase,
    Plan,
)
from creatures.rules.counters import Counter, counter_for, is_allowed
from creatures.rules.state import Coding, fitting_form
from creatures.rules.tabled import first_uses
from creatures.rules.tables import DEAD, Lookup, Reading, Table
from markov.compiled.jit import Array
from markov.running.watch import pulse

Lines = Sequence[Sequence[Cell]]

SHOWN = 1  # the role of an EDGE that reveals a value of the array that is counted
_MANY_ALIKE = 3  # values that have later twins. States are then renamed after each cell, not line


class Options(NamedTuple):
    renamed: tuple[int, ...] = ()  # letters that must be first used in this order
    shown_layer: int = 0  # whose values are revealed, unless it is 0
    weights: int = 0  # how many there are
    exchanges: Sequence[Sequence[Exchange]] = ()  # by which states are renamed
    fixed: frozenset[Cell] = frozenset()  # cells that must have entered before that


class _Entries(NamedTuple):
    """What a lookup does: [code in the first slot, code in the second or else the choice].

    A table of three axes has the choice, and then both codes.
    """

    table: Array
    by_choice: bool = False
    second: Array | None = None  # the new code in the second slot, if it changes
    is_test: bool = False  # the entry is the only choice that lives

    @property
    def codes(self) -> int:
        read = self.table.shape[:1] if self.by_choice else self.table.shape[-2:]
        return max(*read, int(self.table.max(initial=0)) + 1)


def arrivals(network: Network, cells: Iterable[Cell]) -> dict[Variable, int]:
    """The order in which the variables become known."""
    maps = [window for window in network.windows if window.output]
    lacking = [len(set(window.inputs)) for window in maps]
    readers = _readers(maps)
    order: dict[Variable, int] = {}
    for cell in cells:
        known: list[Any] = [(0, *cell)]
        for variable in known:  # which grows
            order[variable] = len(order)
            for number in readers[variable]:
                lacking[number] -= 1
                if not lacking[number]:
                    known.append(maps[number].output)
    return order


def narrowest(network: Network, candidates: Iterable[Lines]) -> Lines:
    """The lines in which windows are open for the shortest time."""

    def time_open(lines: Lines) -> int:
        order = arrivals(network, itertools.chain(*lines))
        times = ([order[variable] for variable in window.inputs] for window in network.windows)
        return sum(max(own) - min(own) for own in times)

    return min(candidates, key=time_open)


def _readers(windows: Sequence[Window]) -> dict[Variable, list[int]]:
    readers = defaultdict(list)
    for number, window in enumerate(windows):
        for variable in dict.fromkeys(window.inputs):
            readers[variable].append(number)
    return readers


class Program:
    def __init__(self, network: Network, parts: dict[str, Lines], options: Options) -> None:
        """Each part becomes the phase of that name."""
        self._network, self._options = network, options
        cells = [cell for lines in parts.values() for line in lines for cell in line]
        self._order = arrivals(network, cells)
        self.subjects: list[Any] = []  # each one's variable, if it has one
        self._readers = _readers(network.windows)
        self._automata: dict[tuple[Any, ...], Automaton] = {}
        self._of_windows: dict[int, Automaton] = {}
        self._entries: dict[Any, tuple[int, _Entries]] = {}  # each with its number
        self._programs: dict[tuple[tuple[int, int, int], ...], int] = {(): 0}  # their labels
        self._permutations: dict[tuple[int, ...], int] = {}
        self._counters = dict(self._exceptions("whole" in parts))
        self._reserved = self._slots = len(self._counters) + bool(options.renamed)
        self._open: dict[int, tuple[int, int]] = {}  # each window's slot, and the cells read
        self._free: list[int] = []
        self._widest = max((len(line) for lines in parts.values() for line in lines), default=1)
        self._entered, self._unfixed = 0, set(options.fixed)
        phases, boundaries = {}, []
        for name, lines in parts.items():
            phases[name] = self._phase(lines, is_last=name in ("whole", "last"))
            held = self._open.items()
            boundaries.append({(id(self._automaton(network.windows[n])), *at) for n, at in held})
        assert "whole" in parts or boundaries[0] == boundaries[1], "the middle row is not regular"
        self.plan = self._plan(phases)

    def _exceptions(self, is_finite: bool) -> Iterator[tuple[int, tuple[int, Counter]]]:
        """For each call that has some, its slot and its counter."""
        calls = [n for n, call in enumerate(self._network.calls) if call.use == Use.EXCEPTED]
        for slot, number in enumerate(calls):
            windows = sum(window.name[0] == number for window in self._network.windows)
            limit = windows if is_finite else None
            exceptions = self._network.calls[number].exceptions
            yield number, (slot, counter_for(exceptions, limit, "exceptions"))

    def _phase(self, lines: Lines, is_last: bool) -> Phase:
        phase = Phase([], [], [], 0)
        for index, line in enumerate(lines):
            for cell in line:
                self._enter(phase, cell)
                if cell == line[-1] or len(self._options.exchanges) >= _MANY_ALIKE:
                    self._rename(phase)
            if index + 1 < len(lines) or not is_last:
                self._shift(phase)
            pulse()
        if is_last:
            checks = [self._ending(*own) for own in self._counters.values()]
            self._append(phase, Event(EDGE, label=self._label(checks)))
            self._append(phase, Event(END))
        return phase

    def _append(self, phase: Phase, event: Event, variable: Variable | None = None) -> None:
        """For the forecast, only the first line counts as widening the frontier."""
        phase.append(event, len(self.subjects), min(self._entered, self._widest))
        self.subjects.append(variable)

    def _enter(self, phase: Phase, cell: Cell) -> None:
        self._entered += 1
        self._unfixed.discard(cell)
        values = len(self._network.alphabets[0])
        lookups = [self._renaming] if self._options.renamed else []
        complete: list[int] = []
        known: list[tuple[Variable, int | None]] = [((0, *cell), None)]  # with the slot that has it
        for variable, source in known:  # which grows
            for number in self._readers[variable]:
                window = self._network.windows[number]
                lookups += self._step(number, source)
                slot, read = self._open[number]
                if read == len(set(window.inputs)):
                    complete.append(number)
                    known += [(window.output, slot)] if window.output else []
        self._append(phase, Event(ENTER, choices=values, label=self._label(lookups)), (0, *cell))
        for number in complete:
            self._reveal(phase, self._network.windows[number], self._open[number][0])
        for number in complete:
            slot, _ = self._open.pop(number)
            heapq.heappush(self._free, slot)
            self._append(phase, Event(LEAVE, slot, slot))

    def _automaton(self, window: Window) -> Automaton:
        if id(window) not in self._of_windows:
            self._of_windows[id(window)] = self._in_order(window)
        return self._of_windows[id(window)]

    def _in_order(self, window: Window) -> Automaton:
        times = sorted({self._order[variable] for variable in window.inputs})
        ranks = tuple(times.index(self._order[variable]) for variable in window.inputs)
        if (key := (id(window.table), ranks)) not in self._automata:
            self._automata[key] = automaton_of(window.table, ranks, window.use == Use.EXCEPTED)
        return self._automata[key]

    def _step(self, number: int, source: int | None) -> list[tuple[int, int, int]]:
        """A window reads its next input: the choice, or else the code in a slot."""
        window = self._network.windows[number]
        if number not in self._open:
            self._open[number] = self._new_slot(), 0
        slot, read = self._open[number]
        self._open[number] = slot, read + 1
        automaton, lookups = self._automaton(window), []
        if (following := automaton.following[read]).any() or len(following) > 1:
            key = id(automaton), read, "step", source is None
            entries = self._numbered(key, lambda: _Entries(following, by_choice=source is None))
            lookups.append((entries, slot, slot if source is None else source))
        if automaton.sure:
            counted, counter = self._counters[window.name[0]]
            counting = functools.partial(_counting, counter, following, *automaton.sure[read])
            lookups.append(
                (self._numbered((id(automaton), read, "count", counted), counting), counted, slot)
            )
        return lookups

    def _new_slot(self) -> int:
        if self._free:
            return heapq.heappop(self._free)
        self._slots += 1
        fitting_form(Coding(2), self._slots)  # refuses a frontier that is far too wide
        return self._slots - 1

    @functools.cached_property
    def _renaming(self) -> tuple[int, int, int]:
        """Its code is how many of the renamed letters have been used."""
        table = first_uses(self._options.renamed, len(self._network.alphabets[0]))
        entries = _Entries(table, by_choice=True)
        return self._numbered("renaming", lambda: entries), self._reserved - 1, self._reserved - 1

    def _ending(self, slot: int, counter: Counter) -> tuple[int, int, int]:
        table = [[0 if is_allowed(counter, count) else DEAD] for count in range(counter.cap + 1)]
        return self._numbered(("ending", slot), lambda: _Entries(np.array(table), True)), slot, slot

    def _reveal(self, phase: Phase, window: Window, slot: int) -> None:
        is_shown = window.output is not None and window.output[0] == self._options.shown_layer
        if is_shown:
            choices = len(self._network.alphabets[self._options.shown_layer])
        elif window.use == Use.WEIGHT:
            choices = max(2, self._options.weights)  # an event with one choice leaves no trail
        else:
            return
        if choices > MOST_CHOICES:
            raise ValueError(f"a function may have {MOST_CHOICES:,} results here, not {choices:,}")
        test = _Entries(np.arange(choices)[:, None], is_test=True)
        label = self._label([(self._numbered(("test", choices), lambda: test), slot, slot)])
        event = Event(EDGE, slot, slot, choices, role_u=SHOWN * is_shown, label=label)
        self._append(phase, event, window.output)

    def _rename(self, phase: Phase) -> None:
        """Choice 0 leaves the state as it is. Its rows of `places` are never read."""
        counter = self._reserved - 1 if self._options.renamed else 0
        if not self._open or self._unfixed:
            return
        for own in self._options.exchanges:
            lookups = []
            for number, (slot, read) in self._open.items():
                window = self._network.windows[number]
                automaton, layer = self._automaton(window), window.inputs[0][0]
                images = functools.partial(self._images, automaton, read, layer, own)
                key = id(automaton), read, "images", layer, own[0].one
                lookups.append((self._numbered(key, images), slot, counter))
            self._append(phase, Event(SHIFT, choices=1 + len(own), label=self._label(lookups)))

    def _images(
        self, automaton: Automaton, read: int, layer: int, exchanges: Sequence[Exchange]
    ) -> _Entries:
        """Letters that must be first used in order are exchanged only once both have been used."""
        renamed = self._options.renamed
        codes = np.arange(max(1, len(automaton.following[read])))[:, None]
        used = np.arange(len(renamed) + 1)
        tables = [codes + 0 * used]
        for one, other, layers in exchanges:
            ranks = [renamed.index(letter) for letter in (one, other) if letter in renamed]
            is_due = used > (max(ranks, default=-1) if len(ranks) != 1 else len(renamed) - 1)
            images = renamed_codes(automaton, [layers[layer]] * read)
            tables.append(np.where(is_due, images[:, None], codes))
        return _Entries(np.array(tables))

    def _shift(self, phase: Phase) -> None:
        numbers = sorted(self._open, key=lambda number: self._network.windows[number].name)
        sources = (*range(self._reserved), *(self._open[number][0] for number in numbers))
        for slot, number in enumerate(numbers, self._reserved):
            self._open[number] = slot, self._open[number][1]
        self._free = list(range(len(sources), self._slots))
        row = self._permutations.setdefault(sources, len(self._permutations))
        self._append(phase, Event(SHIFT, row))

    def _numbered(self, key: Any, make: Callable[[], _Entries]) -> int:
        if key not in self._entries:
            self._entries[key] = len(self._entries), make()
        return self._entries[key][0]

    def _label(self, lookups: list[tuple[int, int, int]]) -> int:
        """Each lookup is the number of its entries, and its two slots."""
        return self._programs.setdefault(tuple(lookups), len(self._programs))

    def _plan(self, phases: dict[str, Phase]) -> Plan:
        slots = max(1, self._slots)
        orders = ([*own, *sorted({*range(slots)} - {*own})] for own in self._permutations)
        most_exchanges = max(map(len, self._options.exchanges), default=-1)
        unread = [range(slots)] * (1 + most_exchanges)
        places = np.array([*map(np.argsort, orders), *unread], np.int64).reshape(-1, slots)
        for phase in phases.values():
            phase.slots, phase.places = slots, places
            phase.frontiers = [-(-slots * own // self._widest) for own in phase.frontiers]
        every = [entries for _, entries in self._entries.values()]
        codes = max([2, *(entries.codes for entries in every)])
        lookups = [_lookup(entries, codes) for entries in every]
        programs = list(self._programs)

        def lookups_at(event: Event) -> list[tuple[tuple[int, ...], list[Reading]]]:
            return [((u, v), [Reading(lookups[number])]) for number, u, v in programs[event.label]]

        identity = "arrays", repr(programs), *(part for lookup in lookups for part in lookup)
        table = Table(codes, lookups_at, identity, sized=ENTER, has_renamings=True)
        return Plan(table, table.coding, is_sparse=False, turns={}, **phases)


def _counting(counter: Counter, following: Array, holds: int, fails: int) -> _Entries:
    """A window that surely fails is counted at once, and is from then on one that holds."""
    counts, codes = np.ogrid[: counter.cap + 1, : int(following.max()) + 1]
    more = counts + (codes == fails)
    table = np.where(more > counter.most, DEAD, np.minimum(more, counter.cap))
    return _Entries(table, second=np.where(codes == fails, holds, codes))


def _lookup(entries: _Entries, codes: int) -> Lookup:
    """A move that has died may come with any codes, so the offsets are clipped."""
    table = entries.table if entries.table.size else np.full((1, entries.table.shape[-1]), DEAD)
    *choices, rows, columns = table.shape
    every = np.arange(codes)
    seconds = every.clip(max=columns - 1) * (not entries.by_choice)
    offsets = np.array([every.clip(max=rows - 1) * columns, seconds])
    if entries.second is not None:
        table = np.where(table == DEAD, DEAD, table | entries.second << (codes - 1).bit_length())
    written = 0 if entries.is_test else 1 + (entries.second is not None)
    per_choice = rows * columns if choices else int(entries.by_choice)
    return Lookup(offsets, table.astype(np.int64).ravel(), written, per_choice)
