"""The chain of a follower function whose states are integers, explored in compiled code.

Its arithmetic is checked, so it stops where an integer would outgrow a word. In case the compiler
differs from Python in another way, the function is also run as it is on a sample of the states.
"""

import random
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

import numba
import numpy as np
from numba import literal_unroll
from numba.core.errors import NumbaError, TypingError, UnsupportedBytecodeError
from numba.extending import overload

from markov.arguments import integer, shown
from markov.compiled.bits import prefetch, row_tuple
from markov.compiled.jit import Array
from markov.compiled.table import (
    Table,
    distinct,
    home_slot,
    new_table,
    number,
    number_all,
    table_bytes,
    with_room,
)
from markov.describing.blueprint import Blueprint, listed_states
from markov.describing.checked import signed_word
from markov.describing.compiling import compiled_copy, fingerprint, reason
from markov.describing.followers import Gathered, check_functions
from markov.describing.multiplicities import natural
from markov.running.job import Job
from markov.running.memory import excuse_compiler, resident_bytes
from markov.running.watch import reserve

_SOURCE, _TARGET, _WEIGHT, _COUNT = range(4)  # the columns of the moves
_BATCH, _LOOK_AHEAD = 1 << 15, 12
_SAMPLE = 100
_MOST_KEPT = 16
_searches: dict[Hashable, tuple[Any, Any]] = {}


class States(Sequence[Any]):
    """Rows of words, as the integers or tuples that the user's functions see."""

    def __init__(self, keys: Array, is_tuple: bool) -> None:
        self._keys, self._is_tuple = keys, is_tuple

    def __len__(self) -> int:
        return len(self._keys)

    def __getitem__(self, place: Any) -> Any:
        words = self._keys[place].tolist()
        return tuple(words) if self._is_tuple else words[0]


def read_compiled_followers(start: Any, followers: Any, is_final: Any, job: Job) -> Blueprint:
    check_functions(followers, is_final)
    starts = list(dict.fromkeys(listed_states(start, "start")))
    keys, like = _keys(starts or [0])
    table = new_table(len(keys), keys.shape[1])
    gathered = Gathered(job)
    number_all(table, keys[: len(starts)])
    search, mark_final = _compiled(followers, is_final, like) if starts else (None, None)
    moves = np.empty((4, _BATCH), np.int64)
    found = np.empty((_BATCH, keys.shape[1]), int)
    done = 0
    with gathered.perhaps_for_ever():
        while search and done < table.used[0]:
            if (most := int(table.used[0]) + len(found)) > len(table.keys):
                reserve(table_bytes(2 * most, keys.shape[1]))
            table = with_room(table, len(found))
            try:
                done, count = search(table, done, moves, found, like, (0,) * keys.shape[1])
            except OverflowError:
                raise ValueError(
                    "compiled, the followers meet an integer that outgrows 64 bits, or the type of "
                    "the array that it came from; use compiled=False"
                ) from None
            if count < 0:  # one state has more moves than fit
                reserve(3 * (moves.nbytes + found.nbytes))
                moves = np.hstack([moves, moves])
                found = np.vstack([found, found])
            else:
                _hand_over(moves[:, :count], table, like, gathered)
    keys = table.keys[: table.used[0]]
    states = States(keys, isinstance(like, tuple))
    final = np.empty(len(keys), np.bool_)
    if mark_final:
        try:
            mark_final(keys, final, like)
        except OverflowError:
            mark_final = None
    if not mark_final:
        final[:] = [bool(is_final(state)) for state in states]
    plan = gathered.blueprint(states, len(starts), np.flatnonzero(final), ())
    _compare(plan, keys, final, followers, is_final)
    return plan


def _keys(starts: list[Any]) -> tuple[Array, Any]:
    """The start states as rows, and a state of zeros of their shape."""
    rows = [state if isinstance(state, tuple) else (state,) for state in starts]
    shapes = {len(state) if isinstance(state, tuple) else None for state in starts}
    try:
        if len(shapes) > 1 or not rows[0]:
            raise ValueError
        keys = np.array([[integer(word, "", None) for word in row] for row in rows], np.int64)
    except (TypeError, ValueError, OverflowError):
        raise TypeError(
            "with compiled=True, the states must be 64-bit integers, or tuples of them of one "
            f"length, but the start states are {shown(starts)}"
        ) from None
    return keys, 0 if None in shapes else (0,) * keys.shape[1]


def _hand_over(moves: Array, table: Table, like: Any, gathered: Gathered) -> None:
    if not moves.shape[1]:
        return
    if moves[_WEIGHT:].min() < 0:
        row, move = np.argwhere(moves[_WEIGHT:] < 0)[0]
        ends = map(States(table.keys, isinstance(like, tuple)).__getitem__, moves[:_WEIGHT, move])
        natural(int(moves[_WEIGHT + row, move]), ("weight of the edge", "multiplicity")[row], *ends)
    if (moves[_WEIGHT:].min(axis=1) == moves[_WEIGHT:].max(axis=1)).all():
        pairs = moves[_WEIGHT:, :1].T
        label = np.zeros(moves.shape[1], np.int32)
    else:
        pairs, label = distinct(moves[_WEIGHT:].T)
    numbers = np.array([gathered.labels[w, count] for w, count in pairs.tolist()], np.int32)
    source, target = moves[:_WEIGHT].astype(np.int32)
    gathered.add(source, target, numbers[label], int(table.used[0]))


def _compare(plan: Blueprint, keys: Array, final: Array, followers: Any, is_final: Any) -> None:
    if not len(keys):
        return
    sample = random.Random(0).sample(range(len(keys)), min(len(keys), _SAMPLE))
    extremes = [*(column.argmin() for column in keys.T), *(column.argmax() for column in keys.T)]
    for source in {*sample, *extremes, 0, len(keys) - 1}:
        state, sums = plan.vertices[source], dict[Any, Any]()
        for follower, weight, *count in followers(state):
            sums[follower, weight] = sums.get((follower, weight), 0) + (count or [1])[0]
        ends = np.searchsorted(plan.edges.source, np.array([source, source + 1], np.int32))
        edges = map(plan.edges.__getitem__, range(*ends))
        found = {(plan.vertices[v], weight): count for _, v, weight, count in edges}
        if found != {k: v for k, v in sums.items() if v} or final[source] != bool(is_final(state)):
            raise ValueError(
                f"compiled, the functions treat the state {shown(state)} otherwise than in Python; "
                "use compiled=False"
            )


def _compiled(followers: Any, is_final: Any, like: Any) -> tuple[Any, Any]:
    """The search, and the test of final states if that compiles too."""
    if (key := fingerprint((followers, is_final, like))) not in _searches:
        resident, copies = resident_bytes(), dict[Any, Any]()
        search = _search_with(compiled_copy(followers, copies))
        mark_final = _marker_with(compiled_copy(is_final, copies))
        words = (0,) * len(np.atleast_1d(like))
        rows = np.empty((0, len(words)), np.int64)
        with warnings.catch_warnings(action="ignore"):
            try:
                search(new_table(1, len(words)), 0, rows, rows, like, words)
            except (NumbaError, UnsupportedBytecodeError, NotImplementedError) as error:
                raise TypeError(
                    f"numba cannot compile the followers: {reason(error)}. They must give moves "
                    "of one length, made of integers; or use compiled=False"
                ) from None
            try:
                mark_final(rows, np.empty(0, np.bool_), like)
            except (NumbaError, UnsupportedBytecodeError, NotImplementedError):
                mark_final = None
        excuse_compiler(resident)
        if len(_searches) >= _MOST_KEPT:
            _searches.clear()
        return _searches.setdefault(key, (search, mark_final))
    return _searches[key]


def _state(keys: Array, row: int, like: Any) -> Any:
    """A row as an integer or a tuple."""


def _store(move: Any, moves: Array, found: Array, place: int, like: Any) -> None:
    """Put the follower in `found`, and the weight and multiplicity in `moves`."""


@overload(_state, strict=False)
def _typed_state(keys: Any, row: Any, like: Any) -> Any:
    if isinstance(like, numba.types.BaseTuple):
        return lambda keys, row, like: row_tuple(keys, row, like)
    return lambda keys, row, like: keys[row, 0]


def _leaves(kind: Any) -> Iterator[Any]:
    if isinstance(kind, numba.types.BaseTuple):
        yield from (leaf for part in kind for leaf in _leaves(part))
    else:
        yield kind


@overload(_store, strict=False)
def _typed_store(move: Any, moves: Any, found: Any, place: Any, like: Any) -> Any:
    is_tuple = isinstance(like, numba.types.BaseTuple)
    whole = numba.types.Integer | numba.types.Boolean
    if (
        not isinstance(move, numba.types.BaseTuple)
        or len(move) not in (2, 3)
        or not all(isinstance(leaf, whole) for leaf in _leaves(move))
        or isinstance(move[0], numba.types.BaseTuple) != is_tuple
        or len([*_leaves(move)]) != len([*_leaves(like)]) + len(move) - 1
    ):
        raise TypingError(f"a move has the type {move}, but a state has the type {like}")

    def store_tuple(move: Any, moves: Array, found: Array, place: int, like: Any) -> None:
        word = 0
        for value in literal_unroll(move[0]):
            found[place, word] = signed_word(value)
            word += 1  # noqa: SIM113 (numba cannot unroll an enumerate)
        moves[_WEIGHT, place] = signed_word(move[1])
        moves[_COUNT, place] = signed_word((*move, 1)[2])

    def store_integer(move: Any, moves: Array, found: Array, place: int, like: Any) -> None:
        found[place, 0] = signed_word(move[0])
        moves[_WEIGHT, place] = signed_word(move[1])
        moves[_COUNT, place] = signed_word((*move, 1)[2])

    return store_tuple if is_tuple else store_integer


def _search_with(followers: Any) -> Any:
    @numba.njit
    def search(
        table: Table, done: int, moves: Array, found: Array, like: Any, words: Any
    ) -> tuple[int, int]:
        """Expand states until the moves fill up. Gives the states done, and the moves or −1."""
        count, numbered, first = 0, 0, done
        while done < table.used[0]:
            before = count
            for move in followers(_state(table.keys, done, like)):
                if count < len(found):
                    moves[_SOURCE, count] = done
                    _store(move, moves, found, count, like)
                    prefetch(table.slots, home_slot(table, row_tuple(found, count, words)))
                count += 1
            is_full = count > len(found)
            count, done = (before, done) if is_full else (count, done + 1)
            stop = count if is_full or done == table.used[0] else count - _LOOK_AHEAD
            while numbered < stop:
                moves[_TARGET, numbered] = number(table, row_tuple(found, numbered, words))
                numbered += 1
            if is_full:
                return done, count if done > first else -1
        return done, count

    return search


def _marker_with(is_final: Callable[[Any], Any]) -> Any:
    @numba.njit
    def mark_final(keys: Array, final: Array, like: Any) -> None:
        for row in range(len(keys)):
            final[row] = bool(is_final(_state(keys, row, like)))

    return mark_final
