"""The table of a user's rule about a vertex's value, and how many neighbours have each value.

A vertex's code stands for its value and its future: which values of its undecided neighbours would
satisfy it. Neighbourhoods with the same future share a code, and one that nothing can satisfy has
none. Codes are numbered apart for each count of undecided neighbours, which the schedule knows.

The rule is called lazily. It is watched for the counts that it reads, and neighbours of all other
values are counted as one.
"""

import functools
import itertools
import math
import operator
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from creatures.plans.schedule import EDGE, ENTER, Event
from creatures.plans.trees import Meeting
from creatures.rules.tables import DEAD, Lookup, Reading, Slots, Table, by_choice
from markov.compiled.jit import Array
from markov.running.watch import pulse

Counts = tuple[int, ...]  # of neighbours, for each value
Level = dict[
    tuple[int, ...], int
]  # the code of each future: _VALUE, _MAY_LEAVE, and the next codes

_VALUE, _MAY_LEAVE, _NEXT = 0, 1, 2
MOST_NEIGHBOURHOODS = 5_000_000


class _Unread(BaseException):
    """The rule wants counts that have been lumped together. No `except Exception` may catch it."""


class _Watched:
    """Stands for the tuple of counts. Any use but `around[v]` and `len` asks for the real one."""

    def __init__(self, counts: Counts, known: set[int]) -> None:
        self._counts, self._known = counts, known

    def __len__(self) -> int:
        return len(self._counts)

    def __getitem__(self, index: Any) -> int:
        if type(index) is not int or not -len(self) <= index < len(self):
            raise _Unread(*range(len(self)))
        if index % len(self) not in self._known:
            raise _Unread(index % len(self))
        return self._counts[index]

    def _as_a_whole(self, *_: Any) -> Any:
        raise _Unread(*range(len(self)))

    __iter__ = __eq__ = __hash__ = __repr__ = __getattr__ = _as_a_whole
    __class__ = property(_as_a_whole)  # type: ignore[assignment]


class _Vertex:
    """A vertex of one value."""

    def __init__(self, value: int, values: int, rule: Callable[..., Any]) -> None:
        self._value, self._values, self._rule = value, values, rule
        self._known: set[int] = set()  # the values whose counts the rule has read
        self._verdicts: dict[Counts, bool] = {}

    def learn(self, degrees: set[int]) -> None:
        """Put to the rule all the neighbourhoods of these degrees that it can tell apart."""
        while True:
            _check_size(self._values, len(self._lumps()), max(degrees))
            try:
                for around in itertools.chain(*map(self._neighbourhoods, degrees)):
                    self._verdicts[around] = self._allows(around)
                    pulse()
                return
            except _Unread as unread:
                self._known.update(unread.args)

    def codes(self, degree: int, spare: int, levels: list[Level]) -> Iterator[dict[Counts, int]]:
        """Number its futures, from its last neighbour back. It may lack `spare` ones.

        For 0, 1, … undecided neighbours, it gives the code of each neighbourhood that has one.
        """
        lumps = self._lumps()
        others = max({*lumps} - self._known, default=0)
        lump_of = [value if value in lumps else others for value in range(self._values)]
        later = dict[Counts, int]()
        for undecided, level in enumerate(levels[: degree + 1]):
            codes = {}
            for around in self._neighbourhoods(degree - undecided):
                may_leave = undecided in (0, spare) and self._verdicts[around]
                more = {v: (*around[:v], around[v] + 1, *around[v + 1 :]) for v in lumps}
                future = [later.get(more[lump], DEAD) for lump in lump_of]
                if may_leave or max(future) != DEAD:
                    codes[around] = level.setdefault((self._value, may_leave, *future), len(level))
            yield (later := codes)
            pulse()

    def _lumps(self) -> list[int]:
        """The values that are read; and the last of the others, which stands for them all."""
        others = [value for value in range(self._values) if value not in self._known]
        return sorted([*self._known, *others[-1:]])

    def _neighbourhoods(self, total: int) -> Iterator[Counts]:
        """In lexicographic order."""
        lumps, around = self._lumps(), [0] * self._values
        for cuts in itertools.combinations_with_replacement(range(total + 1), len(lumps) - 1):
            for lump, (low, high) in zip(lumps, itertools.pairwise((0, *cuts, total)), strict=True):
                around[lump] = high - low
            yield tuple(around)

    def _allows(self, around: Counts) -> bool:
        if len(self._known) >= self._values - 1:
            verdict = self._rule(self._value, around)
        else:
            try:
                verdict = self._rule(self._value, _Watched(around, self._known))
            except (TypeError, AttributeError):  # perhaps only since that was no tuple
                raise _Unread(*range(self._values)) from None
        if verdict is None:
            raise TypeError(
                f"the rule returned None for {self._value} and {around}, not True or False"
            )
        return bool(verdict)


def is_kept_by(rule: Callable[..., Any], renaming: list[int], degrees: set[int]) -> bool:
    """Whether a renaming of the values changes no verdict at a vertex of these degrees."""
    values = range(len(renaming))
    _check_size(len(values), len(values), max(degrees, default=0))
    for degree in degrees:
        for neighbours in itertools.combinations_with_replacement(values, degree):
            old = tuple(map(neighbours.count, values))
            new = tuple(map([renaming[own] for own in neighbours].count, values))
            if any(bool(rule(v, old)) != bool(rule(renaming[v], new)) for v in values):
                return False
            pulse()
    return True


def _check_size(values: int, lumps: int, degree: int) -> None:
    if values * math.comb(degree + lumps, lumps) > MOST_NEIGHBOURHOODS:
        raise ValueError(
            f"{values} values on a vertex of degree {degree} make more than "
            f"{MOST_NEIGHBOURHOODS:,} neighbourhoods, too many to put to the rule"
        )


class Neighbourhoods:
    def __init__(self, values: int, rule: Callable[..., Any], kinds: list[tuple[int, int]]) -> None:
        """For vertices of these kinds: a degree, and how many of its neighbours may be missing."""
        self._vertices = [_Vertex(value, values, rule) for value in range(values)]
        degrees = {degree - less for degree, spare in kinds for less in (0, min(spare, degree))}
        for vertex in self._vertices:
            vertex.learn(degrees)
        most, most_spare = np.max(kinds, axis=0).tolist()
        self._levels: list[Level] = [{} for _ in range(most + 1)]
        first = np.zeros((most + 1, most_spare + 1, values), np.int64)
        for kind, value in itertools.product(kinds, range(values)):
            (codes,) = deque(self._vertices[value].codes(*kind, self._levels), maxlen=1)
            first[kind][value] = codes.get((0,) * values, DEAD)
        futures = np.array([row for level in self._levels for row in level], np.int64)
        base = np.cumsum([0, *map(len, self._levels)])
        self.table = _table(first, base, futures.reshape(-1, _NEXT + values))
        self._codes: dict[int, list[list[dict[Counts, int]]]] = {}  # by degree, value and level

    def joined(self, meeting: Meeting) -> Array:
        """On a tree. Two codes are joined by adding a neighbourhood that has each."""
        degree = meeting.on_left + meeting.on_right + meeting.rest
        if degree not in self._codes:
            self._codes[degree] = [[*own.codes(degree, 0, self._levels)] for own in self._vertices]
        joined = np.full((self.table.codes,) * 2, DEAD)
        for levels in self._codes[degree]:
            left = {code: own for own, code in levels[degree - meeting.on_left].items()}
            right = {code: own for own, code in levels[degree - meeting.on_right].items()}
            for a, b in itertools.product(left, right):
                both = tuple(map(operator.add, left[a], right[b]))
                joined[a, b] = levels[meeting.rest].get(both, DEAD)
        return joined


def _table(first: Array, base: Array, futures: Array) -> Table:
    """first[degree, spare, value] is the code of a new vertex. Level k starts at base[k]."""
    codes = max(1, int(np.diff(base).max()))
    of_no_code = [0, 0] + [DEAD] * (futures.shape[1] - _NEXT)
    rows = np.vstack([futures, of_no_code])
    following = rows[:, _NEXT:].ravel()

    def rows_at(left: int) -> Array:
        own = base[left] + np.arange(codes)
        return np.where(own < base[left + 1], own, len(futures))

    @functools.cache
    def entering(degree: int, spare: int) -> list[Reading]:
        return by_choice(codes, first[degree, spare])

    @functools.cache
    def meeting(left: int, other_left: int) -> list[Reading]:
        offsets = rows_at(left) * (rows.shape[1] - _NEXT), rows[rows_at(other_left), _VALUE]
        return [Reading(Lookup(np.array(offsets), following, written=1))]

    @functools.cache
    def leaving(left: int) -> list[Reading]:
        offsets = np.outer([1, 0], rows[rows_at(left), _MAY_LEAVE])
        return [Reading(Lookup(offsets, np.array([DEAD, 0])))]

    def lookups(event: Event) -> list[tuple[Slots, list[Reading]]]:
        u, v = event.u, event.v
        if event.kind == ENTER:
            return [((u,), entering(event.left_u, event.role_u))]
        if event.kind != EDGE:
            return [((u,), leaving(event.left_u))]
        found = [((u, v), meeting(event.left_u + 1, event.left_v + 1))]
        return [*found, ((v, u), meeting(event.left_v + 1, event.left_u))] if u != v else [*found]

    return Table(codes, lookups, ("_Table", first, base, futures))
