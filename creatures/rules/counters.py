"""Sets of numbers that a count must end in, such as the size or the number of components.

A set is its runs: rows (first, last). A counter stops at its cap, since from there on all numbers
are in the set, or none is.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from creatures.limits import MOST_COUNTED
from creatures.rules.state import State, only_if, with_notes
from markov.arguments import integer, listed, shown
from markov.compiled.jit import Array, helper

Numbers = range | frozenset[int] | Callable[[int], Any]

_NO_END = 2**61


class Counter(NamedTuple):
    runs: Array
    cap: int
    most: int  # the greatest number in the set

    @property
    def bits(self) -> int:
        return max(1, self.cap.bit_length())


def as_numbers(value: Any, name: str) -> Numbers:
    """From a number, a collection of them, or a function that says whether one is allowed."""
    if callable(value):
        return value  # type: ignore[no-any-return]
    if isinstance(value, range):
        ordered = value if value.step > 0 else value[::-1]
        integer(ordered.start if ordered else 0, name)
        return ordered
    if isinstance(value, str | Mapping):
        raise TypeError(f"{name} must be a number or a collection of them, not {shown(value)}")
    items = listed(value, name) if isinstance(value, Iterable) else [value]
    return frozenset(integer(number, name) for number in items)


def allows(numbers: Numbers, number: int) -> bool:
    if not callable(numbers):
        return number in numbers
    if (verdict := numbers(number)) is None:
        raise TypeError(f"the function returned None for {number}, not True or False")
    return bool(verdict)


def counter_for(numbers: Numbers | None, limit: int | None, name: str) -> Counter:
    """None allows any number. `limit` is the most that can be reached, which on a strip is None."""
    if callable(numbers) and limit is None:
        raise ValueError(f"on a strip, {name} must be a number or a collection, not a function")
    if limit is None and _greatest(numbers) > MOST_COUNTED:
        raise ValueError(
            f"on a whole strip, {name} can be at most {MOST_COUNTED:,}, since each value up to it "
            "needs states of its own; a series has no such limit"
        )
    end = _NO_END if limit is None else limit
    if numbers is None:
        runs = [[0, end]]
    elif isinstance(numbers, range) and numbers.step == 1:
        runs = (
            [[numbers.start, min(numbers.stop - 1, end)]] if numbers and numbers[0] <= end else []
        )
    elif callable(numbers):
        runs = _runs_of(number for number in range(end + 1) if allows(numbers, number))
    elif isinstance(numbers, range):
        runs = _runs_of(range(numbers.start, min(numbers.stop, end + 1), numbers.step))
    else:
        runs = _runs_of(sorted(number for number in numbers if number <= end))
    if runs and runs[-1][1] == end:
        runs[-1][1], cap = _NO_END, runs[-1][0]
    else:
        cap = runs[-1][1] + 1 if runs else 0
    return Counter(np.array(runs, np.int64).reshape(-1, 2), cap, runs[-1][1] if runs else -1)


def _greatest(numbers: Numbers | None) -> int:
    if isinstance(numbers, range):
        return numbers[-1] if numbers else 0
    return max(numbers, default=0) if isinstance(numbers, frozenset) else 0


def clipped(numbers: Any, limit: int) -> Any:
    """Numbers that go past MOST_COUNTED, without those past a limit that no count can reach."""
    if _greatest(numbers) <= MOST_COUNTED:
        return numbers
    if isinstance(numbers, range):
        return range(numbers.start, min(numbers.stop, limit + 1), numbers.step)
    return frozenset(number for number in numbers if number <= limit)


def _runs_of(ascending: Iterable[int]) -> list[list[int]]:
    runs: list[list[int]] = []
    for number in ascending:
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return runs


@helper
def is_allowed(counter: Counter, number: int) -> bool:
    found = False
    for run in range(len(counter.runs)):
        found |= counter.runs[run, 0] <= number <= counter.runs[run, 1]
    return found


@helper
def counted(counter: Counter, state: State, more: int) -> State:
    """For a state whose notes are the count. It dies once that is past all the numbers."""
    count = state.notes + more
    return only_if(with_notes(state, min(count, counter.cap)), count <= counter.most)
