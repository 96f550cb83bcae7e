"""Sweeping a grid row by row, modulo two primes at a time.

The array has one word for each state, holding its two residues. Half a row is one pass over it:
eight groups are copied into a buffer, side by side in the lanes, taken through their program while
they are in the cache, and copied back.
"""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from creatures.grids.program import JOIN, SHIFT, Plan, Problem, Program, plan_rows
from creatures.grids.states import CLOSE, index, state_count
from markov.compiled import lanes
from markov.compiled.bits import prefetch, signed
from markov.compiled.jit import Array, helper, kernel
from markov.compiled.lanes import LANES, LINE_BYTES, load, load_field, plus, store
from markov.residues import chinese_remainder, fixed_primes, primes_past
from markov.running.checkpoint import Result
from markov.running.job import Job, Task
from markov.running.watch import pulse, reserve

SHARED_SWEEP = 2_000_000  # states; from here on, local threads share one array
MAX_WIDTH = 30
_GROUPS = LANES // 2
_BYTES_PER_STATE = 13  # 8 in the array; the rest is in the programs and buffers
_LOOK_AHEAD = 32
_ONE = 1 | 1 << 32
_BATCHES_PER_TASK = 2

Batch = tuple[Program, range]  # with the first pattern of each run of eight


def count(problem: Problem, rows: int, job: Job) -> int:
    """A path or cycle is fixed by the set of faces on one side of it, which bounds the count."""
    states = state_count(min(problem.width, 300), problem.closed)
    faces = (rows - 1) * (problem.width - 1)
    reserve(_BYTES_PER_STATE * states + faces)
    if problem.width > MAX_WIDTH:
        raise ValueError(f"the shorter side of a grid can be at most {MAX_WIDTH}")
    primes = fixed_primes(0, -(-len(primes_past(1 << faces)) // 2) * 2)
    pairs = [primes[i : i + 2] for i in range(0, len(primes), 2)]
    kind = ("Hamiltonian " if problem.hamiltonian else "") + (
        "cycles" if problem.closed else "paths"
    )
    names = [f"grid {kind}, {rows} by {problem.width}, modulo {pair}" for pair in pairs]
    job.progress.stage("rows", rows * len(pairs))
    try:
        if job.executor is None:
            _plan(problem)
        if job.executor is None and states >= SHARED_SWEEP:
            results = [
                _together(problem, rows, *task, job) for task in zip(pairs, names, strict=True)
            ]
        else:
            results = job.results(
                Task(_alone, (problem, rows, pair), name, _BYTES_PER_STATE * states, rows)
                for pair, name in zip(pairs, names, strict=True)
            )
    finally:
        _plan.cache_clear()
    return chinese_remainder(np.concatenate([residues for (residues,) in results])[None], primes)[0]


_plan = functools.lru_cache(maxsize=1)(plan_rows)


def _alone(problem: Problem, rows: int, primes: list[int]) -> Result:
    """One pair of residues, in one task."""
    plan, constants = _plan(problem), lanes.field_constants(primes * _GROUPS)
    counts, buffer = _first_counts(problem, plan), _buffer(plan)
    for _ in range(rows):
        _next_row(
            problem,
            plan,
            counts,
            lambda batches: _run(problem, batches, counts, constants, [buffer]),
        )
        pulse(1)
    return _answer(problem, plan, counts)


def _together(problem: Problem, rows: int, primes: list[int], name: str, job: Job) -> Result:
    """One pair of residues, with the groups of each pass shared among the threads."""
    if (saved := job.load(name)) is not None:
        pulse(rows)
        return saved
    plan, constants = _plan(problem), lanes.field_constants(primes * _GROUPS)
    done, counts = job.load(f"{name}, under way") or (
        np.zeros(1, int),
        _first_counts(problem, plan),
    )
    buffers = [_buffer(plan) for _ in range(job.workers)]

    def share(batches: list[Batch]) -> None:
        tasks = (
            Task(_run, (problem, [batch], counts, constants, buffers)) for batch in _cut(batches)
        )
        job.results(tasks, in_place=True)

    pulse(int(done[0]))
    for row in range(done[0], rows):
        _next_row(problem, plan, counts, share)
        job.snapshot(f"{name}, under way", (np.array([row + 1]), counts))
        pulse(1)
    job.save(name, answer := _answer(problem, plan, counts))
    job.discard(f"{name}, under way")
    return answer


def _cut(batches: list[Batch]) -> Iterator[Batch]:
    for program, firsts in reversed(batches):  # the long programs first
        for i in range(0, len(firsts), _BATCHES_PER_TASK):
            yield program, firsts[i : i + _BATCHES_PER_TASK]


def _first_counts(problem: Problem, plan: Plan) -> Array:
    counts = np.zeros(plan.cycles + 1, np.int64)
    counts[index(plan.ranking, 0 if problem.closed else CLOSE)] = _ONE
    return counts


def _answer(problem: Problem, plan: Plan, counts: Array) -> Result:
    place = plan.cycles if problem.closed else index(plan.ranking, CLOSE << problem.width - 1)
    return (counts[[place]].view(np.uint32),)


def _buffer(plan: Plan) -> Array:
    slots = 1 + max(len(program.address) for half in plan.halves for program in half)
    reserve(LINE_BYTES * slots)
    return lanes.zeros(slots)


def _next_row(
    problem: Problem, plan: Plan, counts: Array, run: Callable[[list[Batch]], object]
) -> None:
    if problem.hamiltonian:
        counts[plan.cycles] = 0  # a cycle that closed earlier misses this row
    for half in plan.halves:
        run([(program, range(0, program.patterns, _GROUPS)) for program in half])


def _run(
    problem: Problem, batches: list[Batch], counts: Array, constants: Array, buffers: list[Array]
) -> Result:
    buffer = buffers.pop()
    words = buffer.view(np.int64)
    for program, firsts in batches:
        for first in firsts:
            _gather(program, counts, first, words)
            execute(program, buffer, constants, not problem.hamiltonian)
            _scatter(program, counts, first, words)
            pulse()
    buffers.append(buffer)
    return ()


@kernel
def _gather(program: Program, counts: Array, first: int, buffer: Array) -> None:
    groups, cycles = min(_GROUPS, program.patterns - first), len(program.address) - 1
    for slot in range(program.loaded):
        _look_ahead(program, counts, first, slot, groups)
        stride = signed(program.stride[slot])
        start = program.address[slot] + first * stride
        for lane in range(_GROUPS):
            buffer[slot, lane] = counts[start + min(lane, groups - 1) * stride]
    for slot in range(program.loaded, cycles + 2):
        for lane in range(_GROUPS):
            buffer[slot, lane] = 0
    buffer[cycles, 0] = counts[program.address[cycles]]


@kernel
def _scatter(program: Program, counts: Array, first: int, buffer: Array) -> None:
    groups, cycles = min(_GROUPS, program.patterns - first), len(program.address) - 1
    for slot in range(program.stored):
        _look_ahead(program, counts, first, slot, groups)
        stride = signed(program.stride[slot])
        start = program.address[slot] + first * stride
        for lane in range(_GROUPS):  # spare lanes repeat the last group
            counts[start + min(lane, groups - 1) * stride] = buffer[slot, lane]
    if program.closes:
        counts[program.address[cycles]] = buffer[cycles, 0]


@helper
def _look_ahead(program: Program, counts: Array, first: int, slot: int, groups: int) -> None:
    """Each slot fetches for one lane, so that eight neighbouring slots fetch for all of them."""
    ahead = min(slot + _LOOK_AHEAD, len(program.address) - 1)
    stride = signed(program.stride[ahead])
    start = program.address[ahead] + first * stride
    prefetch(counts, start + min(slot % _GROUPS if stride > 1 else 0, groups - 1) * stride)
    prefetch(counts, start + (groups - 1) * stride)


@kernel
def execute(program: Program, buffer: Array, constants: Array, may_stay_blank: bool) -> None:
    field, begin = load_field(constants), 0
    for segment in range(len(program.segments)):
        kind, end = program.segments[segment, 0], program.segments[segment, 1]
        for row in range(begin, end):
            main, full = program.operations[row, 0], program.operations[row, 1]
            before, arriving = load(buffer, main), load(buffer, full)
            if kind == JOIN:
                store(buffer, full, plus(field, arriving, before))
                continue
            second = program.operations[row, 2]
            if may_stay_blank:
                arriving = plus(field, arriving, before)
            if kind == SHIFT:
                store(buffer, main, plus(field, arriving, load(buffer, second)))
                store(buffer, full, before)
            else:
                store(buffer, main, arriving)
                store(buffer, full, field.zero)
                store(buffer, second, plus(field, load(buffer, second), before))
        begin = end
