"""Half a row's in-place updates, as a list of additions that is worked out once.

While the kink crosses one half, the other half keeps its pattern of brackets and blanks, so the
states fall into independent groups, one for each pattern. Blanks do not affect how brackets match,
so all patterns with equally many brackets have the same program. It is written for the first of
them, and run on eight at a time.

At the horizontal edge from column j to j + 1, with x and y for brackets and ● for a full vertex:

    SHIFT   ·x → ·x or x●      x· → x· or ·x      ●x → ·x
    START   ·· → ·· or ()      ●· → ··
    JOIN    xy → xy or ·●, with the mates of x and y paired; () closes a cycle

A Hamiltonian path may not leave a vertex blank, which drops the first choice of · x and · ·.
"""

import math
from typing import NamedTuple

import numpy as np

from creatures.grids.states import (
    CLOSE,
    FULL,
    OPEN,
    Ranking,
    blocked,
    half_words,
    index,
    rank_states,
    states_in_order,
)
from creatures.sites.motzkin import closer_above, opener_below
from markov.compiled.jit import Array, helper, kernel
from markov.running.watch import pulse, reserve

SHIFT, START, JOIN, CLOSING = range(4)
_EDGES_PER_STAGE = 5  # a stage's smaller groups are taken one by one, while they are in the cache
_BYTES_PER_SLOT, _BYTES_PER_OPERATION = 60, 24  # while a program is being written
_LOW_WORD = 2**32 - 1


class Problem(NamedTuple):
    width: int
    closed: bool
    hamiltonian: bool


class Program(NamedTuple):
    """Its slots are a group's main states, its blocked ones, and the count of closed cycles."""

    patterns: int
    closes: bool  # whether the pattern is blank, so that a cycle can be complete
    address: Array  # of each slot, in the group of the first pattern
    stride: Array  # from one pattern's address to the next's
    loaded: int  # the other slots start from zero
    stored: int  # the other slots end at zero
    operations: Array  # int32[:, 3]
    segments: Array  # [:, 2]: a kind of operation, and where its run ends


class Plan(NamedTuple):
    ranking: Ranking
    halves: list[list[Program]]
    cycles: int  # the address of the count of closed cycles, which follows all the states


def plan_rows(problem: Problem) -> Plan:
    width, middle = problem.width, (problem.width - 1) // 2
    lefts, rights = half_words(width, problem.closed)
    ranking, lengths = rank_states(width, lefts, rights)
    cycles = int(lengths.sum())

    def program(is_right: bool, fixed: int, brackets: int) -> Program:
        """For the kink in one half, when the other has so many brackets in its `fixed` columns."""
        chosen = (lefts if is_right else rights).pattern == 2**brackets - 1
        group = (lefts.where(chosen), rights) if is_right else (lefts, rights.where(chosen))
        edges = range(middle, width - 1) if is_right else range(middle)
        slots, row_lengths = rank_states(width, *group)
        reserve(int(row_lengths.sum()) * (_BYTES_PER_SLOT + _BYTES_PER_OPERATION * len(edges)))
        words = states_in_order(slots, *group, row_lengths)
        mains = int((words >> middle & FULL != FULL).sum())
        stride = np.repeat(lengths[chosen], row_lengths) if is_right else np.ones_like(words)
        operations, segments = _write(problem, slots, words[:mains], edges, len(words), is_right)
        return Program(
            patterns=math.comb(fixed, brackets),
            closes=brackets == 0,
            address=np.append(index(ranking, words), cycles),
            stride=np.append(stride, 0).astype(np.int32),
            loaded=len(words) if is_right else mains,
            stored=mains if is_right else len(words),
            operations=operations,
            segments=segments,
        )

    sides = (False, width - middle - 1), (True, middle)
    halves = [[program(side, fixed, b) for b in range(fixed + 1)] for side, fixed in sides]
    return Plan(ranking, halves, cycles)


class _Script(NamedTuple):
    operations: Array
    segments: Array
    counts: Array  # of both so far
    cycles: int  # the slot


def _write(
    problem: Problem, slots: Ranking, words: Array, edges: range, cycles: int, ends_row: bool
) -> tuple[Array, Array]:
    operations = np.empty((len(words) * (len(edges) + 1), 3), np.int32)
    segments = np.empty((4 * (len(edges) + 1) << len(edges), 2), np.int64)
    script = _Script(operations, segments, np.zeros(2, np.int64), cycles)
    stages = np.array_split(edges, max(1, -(-len(edges) // _EDGES_PER_STAGE)))
    for stage in filter(len, stages):
        first, last = int(stage[0]), int(stage[-1])
        untouched = (words | words >> 32) & _LOW_WORD & ~(2 ** (last + 2) - 2**first)
        order = np.argsort(untouched, kind="stable")
        starts = np.flatnonzero(np.diff(untouched[order], prepend=-1, append=-1))
        ends_here = ends_row and last == edges[-1]  # the last edge is followed by the row's end
        _write_stage(problem, slots, words[order], starts, first, last + 1 + ends_here, script)
        pulse()
    return operations[: script.counts[0]].copy(), segments[: script.counts[1]].copy()


@kernel
def _write_stage(
    problem: Problem,
    slots: Ranking,
    words: Array,
    starts: Array,
    first: int,
    stop: int,
    script: _Script,
) -> None:
    for group in range(len(starts) - 1):
        for kink in range(first, stop):
            for kind in (CLOSING, SHIFT, START, JOIN):
                begin = script.counts[0]
                for word in words[starts[group] : starts[group + 1]]:
                    if _kind(problem, word, kink) == kind:
                        _write_operation(problem, slots, word, kink, kind, script)
                if script.counts[0] > begin:
                    script.segments[script.counts[1], 0] = JOIN if kind == CLOSING else kind
                    script.segments[script.counts[1], 1] = script.counts[0]
                    script.counts[1] += 1


@helper
def _kind(problem: Problem, word: int, kink: int) -> int:
    """Which operation a word leads, or −1. At the end of a row, a full vertex turns blank."""
    here, following = word >> kink & FULL, word >> kink + 1 & FULL
    if here == 0:
        return SHIFT if following or kink == problem.width - 1 else START
    if here == OPEN and following == CLOSE:
        is_all = word == (OPEN | CLOSE << 1) << kink
        may_close = problem.closed and (kink == problem.width - 2 or not problem.hamiltonian)
        return CLOSING if is_all and may_close else -1
    return JOIN if following else -1


@helper
def _write_operation(
    problem: Problem, slots: Ranking, word: int, kink: int, kind: int, script: _Script
) -> None:
    """An operation has the slots of the word, of a blocked state, and of a second main state."""
    middle, rest = slots.split - 1, word & ~(3 * FULL << kink)
    second = index(slots, word)  # for the kinds that have none
    if kind == CLOSING:
        target = script.cycles
    elif kind == JOIN:
        target = index(
            slots, blocked(_mates_paired(word, kink) & ~(3 * FULL << kink), kink, middle)
        )
    else:
        target = index(slots, blocked(word, kink, middle))
        if kind == START:
            second = index(slots, rest | (OPEN | CLOSE << 1) << kink)
        elif kink < problem.width - 1:
            second = index(slots, rest | (word >> kink + 1 & FULL) << kink)
        else:
            second = script.cycles + 1  # a slot that stays zero
    row = script.counts[0]
    script.operations[row, 0], script.operations[row, 1] = index(slots, word), target
    script.operations[row, 2] = second
    script.counts[0] += 1


@helper
def _mates_paired(word: int, kink: int) -> int:
    """When two like brackets are joined, the nearer of their mates turns round."""
    opens, closes = word & _LOW_WORD, word >> 32
    if opens >> kink & 3 == 3:
        return word ^ FULL << closer_above(opens, closes, kink + 1)
    if closes >> kink & 3 == 3:
        return word ^ FULL << opener_below(opens, closes, kink)
    return word
