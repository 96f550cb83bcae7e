"""A table on a tree. Its word has a code in each slot, and two codes of a vertex join in a third.

The leaves come from the table itself. To find the pairs of states that agree, the right side's
states go into a trie, with a level for each meeting, and each state of the left side walks down it.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from creatures.plans.schedule import EDGE, ENTER, LEAVE, Event
from creatures.plans.trees import Join, Leaf, Meeting, Tree
from creatures.rules.joins.part import DEAD, Choices, Pairs, Part, Rates, Words
from creatures.rules.state import State, code, fitting_form
from creatures.rules.tables import Table
from markov.compiled.bits import below, signed
from markov.compiled.jit import Array, helper, lazy_kernel
from markov.running.watch import pulse

MOST_CODES = 256

# The code that two codes of a vertex join in, or DEAD: an array, or one for each meeting.
Joiner = Array | Callable[[Meeting], Array]
Rows = dict[Choices, list[tuple[int, int]]]  # the codes of a leaf's ends after each of its choices

_NONE = -1
_CODE, _CHILD, _SIBLING = range(3)  # of a node of the trie. The child of a leaf is a row
_FELT = 0.7  # of the loss that an edge within a frontier would cause on its own
_REACHED = 0.85  # of the logarithm of the states, where codes tell more than a vertex's choice


class _Meetings(NamedTuple):
    """A join, for the kernels."""

    tables: Array  # [number, left code, right code]. A vertex that leaves gets the code 0
    slots: Array  # for each meeting, its lowest bit and the number of its table
    mask: int  # the bits of those slots
    bits: int


class _Trie(NamedTuple):
    nodes: Array
    next_rows: Array  # that end in the same leaf


class _Ahead(NamedTuple):
    """The edges from one side of a join to the other, which are still to be met."""

    slots: Array  # the lowest bits of their ends
    clashes: Array  # [code, code]: whether such an edge would kill the state


def equal_codes(count: int) -> Array:
    """The joiner of a table whose codes are the vertices' values."""
    return np.where(np.eye(count, dtype=bool), np.arange(count), DEAD)


def joiner_of(count: int, join: Callable[[int, int], int | None]) -> Array:
    """From a function of two codes, which gives their joined code or None."""
    codes = itertools.starmap(join, np.ndindex(count, count))
    return np.array([DEAD if own is None else own for own in codes]).reshape(count, count)


class Codes(Part):
    def __init__(
        self,
        table: Table,
        joiner: Joiner,
        choices: tuple[int, int],
        roles: Sequence[int] | None = None,
    ) -> None:
        """`choices` are those of a vertex and of an edge. `roles` are seen only at an ENTER."""
        self.count, self._table, self._joiner = table.codes, table, joiner
        self._choices, self._roles = choices, roles
        self._bits = max(1, (table.codes - 1).bit_length())
        self._is_uniform = not callable(joiner)
        self._blank = State(fitting_form(table.coding, 2), (0,), 0, 0, 0)
        self._numbers: dict[tuple[int, ...], int] = {}
        self._tables = np.zeros((0, self.count, self.count), np.int16)
        self._rows: dict[tuple[int, ...], Rows] = {}
        self.most_slots = 63 // self._bits
        self.identity = *table.identity, np.array(roles or [], np.int64)

    @property
    def is_diagonal(self) -> bool:
        """Whether a vertex's code is just its value."""
        return self._is_uniform and np.array_equal(self._joiner, equal_codes(self.count))  # type: ignore[arg-type]

    @functools.cached_property
    def full_rates(self) -> Rates:
        """If every code can stand in every slot."""
        if not self._is_uniform:
            pairs = math.log(self.count**2 / self._choices[0])
            return Rates(math.log(self.count), max(0, pairs), max(0, pairs))
        tables = (self.table_at(Meeting(0, 1, 1, rest)) for rest in (1, 0))
        staying, leaving = (math.log(max(1, (table != DEAD).sum())) for table in tables)
        adjacent = -_FELT * math.log(max(1 - self._clashes.mean(), 1 / self.count**2))
        return Rates(math.log(self.count), staying, leaving, adjacent)

    @property
    def rates(self) -> Rates:  # type: ignore[override]
        share = 1 if self.is_diagonal else _REACHED
        return Rates(*(share * rate for rate in self.full_rates))

    def rows(self, tree: Tree, leaf: Leaf) -> Rows:
        ends = [leaf.u] if leaf.u == leaf.v else [leaf.u, leaf.v]
        degrees = [1 if self._is_uniform else tree.degrees[vertex] for vertex in ends]
        degrees = [0] if leaf.edge is None else degrees
        roles = [self._roles[vertex] for vertex in ends] if self._roles else [0] * len(ends)
        if (key := (*degrees, *roles)) not in self._rows:
            self._rows[key] = self._rows_of(degrees, roles)
        return self._rows[key]

    def _rows_of(self, degrees: list[int], roles: list[int]) -> Rows:
        """Of a leaf whose ends have these degrees and roles."""
        ends = len(degrees)
        events = [
            Event(ENTER, slot, slot, self._choices[0], degree, degree, role, role)
            for slot, (degree, role) in enumerate(zip(degrees, roles, strict=True))
        ]
        if degrees[0]:
            events.append(
                Event(EDGE, 0, ends - 1, self._choices[1], degrees[0] - 1, degrees[-1] - 1)
            )
        runs: list[tuple[tuple[int, ...], State]] = [((), self._blank)]
        for event in events:
            tried = itertools.product(runs, range(event.choices))
            after = (((*made, c), self._table.after(event, c, state)) for (made, state), c in tried)
            runs = [run for run in after if run[1].size >= 0]
            pulse()
        return {
            Choices(made[0], made[ends - 1], sum(made[ends:])): [
                (int(code(state, 0)), int(code(state, ends - 1)))
            ]
            for made, state in runs
        }

    def at_leaf(self, tree: Tree, leaf: Leaf, choices: Choices) -> list[Words]:
        return self.words_of(tree, leaf, self.rows(tree, leaf).get(choices, []))

    def words_of(self, tree: Tree, leaf: Leaf, codes: list[tuple[int, int]]) -> list[Words]:
        u, v = self._bits * tree.slots[leaf.u], self._bits * tree.slots[leaf.v]
        return [(at_u << u | at_v << v,) for at_u, at_v in codes]

    def table_at(self, meeting: Meeting) -> Array:
        """[left code, right code]. A side that lacks the vertex has the code 0."""
        number = self._number_of(meeting)  # which may add a table
        return self._tables[number]  # type: ignore[no-any-return]

    def _number_of(self, meeting: Meeting) -> int:
        _, on_left, on_right, rest = meeting
        key = (on_left > 0, on_right > 0, rest > 0) if self._is_uniform else meeting[1:]
        if key not in self._numbers:
            if on_left and on_right:
                table = self._joiner(meeting) if callable(self._joiner) else self._joiner
            else:
                table = np.full((self.count, self.count), DEAD)
                (table if on_left else table.T)[:, 0] = range(self.count)
            if not rest:
                table = np.where((table != DEAD) & self._may_leave[table], 0, DEAD)
            self._numbers[key] = len(self._tables)
            self._tables = np.append(self._tables, [table], axis=0).astype(np.int16)
        return self._numbers[key]

    def _lives(self, event: Event, choice: int, at_u: int, at_v: int = 0) -> bool:
        state = self._blank._replace(words=(at_u | at_v << self._blank.form.pitch,))
        return self._table.after(event, choice, state).size >= 0

    @functools.cached_property
    def _may_leave(self) -> Array:
        return np.array([self._lives(Event(LEAVE), 0, own) for own in range(self.count)])

    @functools.cached_property
    def _clashes(self) -> Array:
        clashes = np.zeros((self.count, self.count), np.bool_)
        if self._is_uniform and self._choices[0] > 1:
            edge = Event(EDGE, 0, 1, self._choices[1])
            for a, b in np.ndindex(clashes.shape):
                clashes[a, b] = not any(self._lives(edge, c, a, b) for c in range(edge.choices))
        return clashes

    def _meetings(self, tree: Tree, join: Join) -> _Meetings:
        slots = [(self._bits * tree.slots[m.vertex], self._number_of(m)) for m in join.meetings]
        mask = sum(below(self._bits) << shift for shift, _ in slots)
        return _Meetings(self._tables, np.array(slots, np.int64).reshape(-1, 2), mask, self._bits)

    def join(
        self, tree: Tree, join: Join, sides: tuple[Array, Array], pairs: Pairs, column: int
    ) -> None:
        _join_all(self._meetings(tree, join), sides, pairs, column)

    def finder(
        self, tree: Tree, join: Join, sides: tuple[Array, Array], column: int
    ) -> Callable[[range, Pairs], Iterator[int]]:
        """A function that takes some rows of the left side, and finds the pairs that agree.

        It fills its `Pairs` again and again, with this part's words too, and yields their number.
        They must have room for a pair with each state of the right side.
        """
        meetings, rows = self._meetings(tree, join), len(sides[1])
        levels = (min(rows, self.count**depth) for depth in range(len(join.meetings) + 1))
        trie = _Trie(np.empty((sum(levels), 3), np.int32), np.empty(rows, np.int32))
        _fill_trie(trie, meetings, sides[1], column)
        edges = tree.edges_across(join) if self.full_rates.adjacent else []
        slots = [(self._bits * tree.slots[u], self._bits * tree.slots[v]) for u, v in edges]
        ahead = _Ahead(np.array(slots, np.int64).reshape(-1, 2), self._clashes)

        def find(span: range, pairs: Pairs) -> Iterator[int]:
            start, walks = span.start, np.empty((2, rows + 1, 2), np.int64)
            while start < span.stop:
                settings = column, start, span.stop
                start, found = _find_pairs(trie, meetings, ahead, sides, walks, pairs, settings)
                yield found

        return find


@lazy_kernel(lambda meetings, _, pairs, __: (2 + 2 * len(meetings.slots)) * len(pairs.left))
def _join_all(meetings: _Meetings, sides: tuple[Array, Array], pairs: Pairs, column: int) -> None:
    every = below(meetings.bits)
    for pair in range(len(pairs.left)):
        left, right = sides[0][pairs.left[pair], column], sides[1][pairs.right[pair], column]
        word = (left | right) & ~meetings.mask
        if word >= 0:
            for index in range(len(meetings.slots)):
                shift, number = meetings.slots[index, 0], meetings.slots[index, 1]
                new = signed(meetings.tables[number, left >> shift & every, right >> shift & every])
                word |= new << shift
        pairs.keys[pair, column] = max(word, DEAD)


@lazy_kernel(lambda _, meetings, keys, __: (1 + 2 * len(meetings.slots)) * len(keys))
def _fill_trie(trie: _Trie, meetings: _Meetings, keys: Array, column: int) -> None:
    nodes, used = trie.nodes, 1
    nodes[0, _CHILD] = _NONE
    for row in range(len(keys)):
        node = 0
        for index in range(len(meetings.slots)):
            own = keys[row, column] >> meetings.slots[index, 0] & below(meetings.bits)
            child = signed(nodes[node, _CHILD])
            while child != _NONE and nodes[child, _CODE] != own:
                child = signed(nodes[child, _SIBLING])
            if child == _NONE:
                child = used
                used += 1
                nodes[child, _CODE], nodes[child, _CHILD] = own, _NONE
                nodes[child, _SIBLING], nodes[node, _CHILD] = nodes[node, _CHILD], child
            node = child
        trie.next_rows[row], nodes[node, _CHILD] = nodes[node, _CHILD], row


@helper
def _walk(trie: _Trie, meetings: _Meetings, left: int, walks: Array) -> int:
    """List the leaves that agree with a left word, each with the joined codes. Returns how many.

    The walks of one level are in one half of the array, and those of the next in the other.
    """
    walks[0, 0, 0] = walks[0, 0, 1] = 0
    count = 1
    for level in range(len(meetings.slots)):
        shift, number = meetings.slots[level, 0], meetings.slots[level, 1]
        joined = meetings.tables[number, left >> shift & below(meetings.bits)]
        old, new, kept = walks[level & 1], walks[~level & 1], 0
        for walk in range(count):
            child = signed(trie.nodes[old[walk, 0], _CHILD])
            while child != _NONE:
                own = signed(joined[trie.nodes[child, _CODE]])
                new[kept, 0], new[kept, 1] = child, old[walk, 1] | own << shift
                kept += own != DEAD
                child = signed(trie.nodes[child, _SIBLING])
        count = kept
    return count


@helper
def _has_clash(ahead: _Ahead, word: int, bits: int) -> bool:
    found = False
    for edge in range(len(ahead.slots)):
        at_u, at_v = word >> ahead.slots[edge, 0], word >> ahead.slots[edge, 1]
        found |= ahead.clashes[at_u & below(bits), at_v & below(bits)]
    return found


@lazy_kernel(lambda _, __, ___, sides, *rest: len(sides[0]) * (10 + 2 * len(sides[1])), 0.8)
def _find_pairs(
    trie: _Trie,
    meetings: _Meetings,
    ahead: _Ahead,
    sides: tuple[Array, Array],
    walks: Array,
    pairs: Pairs,
    settings: tuple[int, int, int],
) -> tuple[int, int]:
    """From some rows of the left side. Returns the first that is not done, and the pairs found."""
    column, row, stop = settings
    found, count, walked = 0, 0, DEAD
    ends = walks[len(meetings.slots) & 1]
    last = min(stop, row + len(pairs.left))  # so that the call is short, however few agree
    while row < last and found + len(sides[1]) <= len(pairs.left):
        left = sides[0][row, column]
        if left & meetings.mask != walked:
            walked = left & meetings.mask
            count = _walk(trie, meetings, left, walks)
        for walk in range(count):
            other = signed(trie.nodes[ends[walk, 0], _CHILD])
            while other != _NONE:
                word = (left | sides[1][other, column]) & ~meetings.mask | ends[walk, 1]
                pairs.left[found], pairs.right[found], pairs.keys[found, column] = row, other, word
                found += not _has_clash(ahead, word, meetings.bits)
                other = signed(trie.next_rows[other])
        row += 1
    return row, found
