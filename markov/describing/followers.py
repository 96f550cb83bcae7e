"""The chain of a follower function, found breadth first."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from markov.arguments import shown
from markov.compiled.jit import Array, kernel
from markov.compiled.table import distinct
from markov.describing.blueprint import Blueprint, listed_states
from markov.describing.edges import Edges, Label
from markov.describing.multiplicities import Multiplicities, natural
from markov.running.job import Job
from markov.running.memory import MemoryLimitError
from markov.running.watch import pulse, reserve

_EDGES_PER_BATCH = 1 << 15
_BYTES_PER_EDGE = 50  # once the states are all found, until the chain is packed


class Labels(dict[Label, int]):
    """Numbers labels as they come."""

    def __init__(self) -> None:
        self.listed: list[Label] = []

    def __missing__(self, label: Label) -> int:
        self.listed.append(label)
        return self.setdefault(label, len(self))


class Gathered:
    """The edges so far. Those with the same ends and weight are added up."""

    def __init__(self, job: Job) -> None:
        self.labels = Labels()
        self.states = self.edges = 0
        self._job = job
        self._batches = [(np.empty(0, np.int32),) * 3]
        self._has_parallels = False

    def add(self, source: Array, target: Array, label: Array, states: int) -> None:
        """All the edges out of some states, in order of their source."""
        if _has_repeats(source, target):
            source, target, label = self._bundled(source, target, label)
        self._batches.append((source, target, label))
        self.states, self.edges = states, self.edges + len(source)
        self._job.progress.note(f"{states:,} states")
        pulse()

    def _bundled(self, source: Array, target: Array, label: Array) -> tuple[Array, Array, Array]:
        listed, weights = self.labels.listed, dict[int, int]()
        used, label = distinct(label)
        weight = np.array([weights.setdefault(listed[i][0], len(weights)) for i in used])[label]
        keys, bundle = distinct(np.column_stack([source, target, weight]))
        sums = np.zeros(len(keys), object)
        np.add.at(sums, bundle, np.array([listed[i][1] for i in used], object)[label])
        pairs = zip(np.array([*weights], object)[keys[:, 2]], sums, strict=True)
        label = np.fromiter(map(self.labels.__getitem__, pairs), np.int32)
        source, target = keys[:, :2].T.astype(np.int32, order="C")
        self._has_parallels |= _has_repeats(source[sums != 0], target[sums != 0])
        return source, target, label

    def blueprint(
        self, vertices: Sequence[Any], starts: int, finish: Array, marks: tuple[str, ...]
    ) -> Blueprint:
        reserve(_BYTES_PER_EDGE * self.edges)
        source, target, label = map(np.concatenate, zip(*self._batches, strict=True))
        self._batches.clear()
        counts = (self.labels.listed[i][1] for i in np.flatnonzero(np.bincount(label)))
        is_multiple = self._has_parallels or any(count not in (0, 1) for count in counts)
        edges = Edges(source, target, label, self.labels.listed)
        return Blueprint(vertices, range(starts), finish, edges, None, 3 + is_multiple, None, marks)

    @contextlib.contextmanager
    def perhaps_for_ever(self) -> Iterator[None]:
        try:
            yield
        except MemoryError as error:
            raise MemoryLimitError(
                f"{error or 'memory ran out'}, after {self.states:,} states and {self.edges:,} "
                "edges; the states may be infinitely many"
            ) from None


def _has_repeats(source: Array, target: Array) -> bool:
    if len(source) and len(source) <= 8 * (source[-1] - source[0] + 1):
        return _has_repeats_nearby(source, target)
    codes = np.sort(source.astype(np.int64) << 32 | target)
    return bool((codes[1:] == codes[:-1]).any())


@kernel
def _has_repeats_nearby(source: Array, target: Array) -> bool:
    first = 0
    for edge in range(len(source)):
        first = first if source[edge] == source[first] else edge
        for earlier in range(first, edge):
            if target[earlier] == target[edge]:
                return True
    return False


def check_functions(followers: Any, is_final: Any) -> None:
    for function, name in (followers, "followers"), (is_final, "is_final"):
        if not callable(function):
            raise TypeError(f"{name} must be a function of a state, not {shown(function)}")


def read_followers(
    start: Any, followers: Callable[[Any], Iterable[Any]], is_final: Callable[[Any], Any], job: Job
) -> Blueprint:
    check_functions(followers, is_final)
    vertices = list(dict.fromkeys(listed_states(start, "start")))
    starts = len(vertices)
    gathered = Gathered(job)
    multiplicities = Multiplicities()
    with gathered.perhaps_for_ever():
        _search(vertices, followers, gathered, multiplicities)
    finish = np.flatnonzero(np.fromiter(map(bool, map(is_final, vertices)), np.bool_))
    return gathered.blueprint(vertices, starts, finish, multiplicities.marks())


def _search(
    vertices: list[Any],
    followers: Callable[[Any], Iterable[Any]],
    gathered: Gathered,
    multiplicities: Multiplicities,
) -> None:
    """The inner loop does the least that it can. A move of a new kind takes the long way round."""
    numbers = {vertex: i for i, vertex in enumerate(vertices)}
    by_weight: dict[Any, int] = {}  # the label of a move without a multiplicity
    by_rest: dict[Any, int] = {}
    targets, labels, ends = list[int](), list[int](), list[int]()

    def label_of(state: Any, move: Any) -> int:
        if not isinstance(move, tuple | list) or len(move) not in (2, 3):
            raise ValueError(
                f"followers({shown(state)}) must yield (state, weight) or "
                f"(state, weight, multiplicity), not {shown(move)}"
            )
        follower, weight, count = (*move, 1)[:3]
        listed_states([follower], f"followers({shown(state)})")
        weight = natural(weight, "weight of the edge", state, follower)
        label = gathered.labels[weight, multiplicities.read(count, "multiplicity", state, follower)]
        with contextlib.suppress(TypeError):  # flint's polynomials cannot be keys
            if len(move) == 2:
                by_weight[move[1]] = label
            else:
                by_rest[tuple(move[1:])] = label
        return label

    def hand_over(done: int) -> None:
        sources = np.arange(done - len(ends), done, dtype=np.int32)
        source = np.repeat(sources, np.diff(ends, prepend=0))
        gathered.add(source, np.array(targets, np.int32), np.array(labels, np.int32), len(vertices))
        del targets[:], labels[:], ends[:]

    count, due = len(vertices), 0
    for done, state in enumerate(vertices, 1):  # which grows as states are found
        if (moves := followers(state)) is None:
            raise TypeError(
                f"followers({shown(state)}) returned None; it must yield its moves, or return a "
                "list of them, which may be empty"
            )
        for move in moves:
            try:
                label = by_weight[move[1]] if len(move) == 2 else by_rest[move[1:]]
                target = numbers.setdefault(move[0], count)
            except (LookupError, TypeError):
                label = label_of(state, move)
                target = numbers.setdefault(move[0], count)
            if target == count:
                vertices.append(move[0])
                count += 1
            targets.append(target)
            labels.append(label)
        ends.append(edges := len(targets))
        if edges >= _EDGES_PER_BATCH or done >= due:
            hand_over(done)
            due = done + _EDGES_PER_BATCH // 16
    if ends:
        hand_over(len(vertices))
