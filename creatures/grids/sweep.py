"""Sweeping half of a grid, stage by stage, and gluing it to its own image.

The horizontal edges are taken row by row. Once the ends on the frontier are fixed, a set of edges
is fixed by the faces on one side of it. So after f faces no count, and no sum over one block,
exceeds 2^f. That bound sets the number of limbs, or of primes.

The counts are exact if the memory allows. If not, or on a cluster, there is a sweep for each prime.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from creatures.grids.edges import EdgeRun, advance, groups, most_terms
from creatures.grids.glue import ARCS, FIRST, SECOND, glue, meetings
from creatures.grids.limbs import Limbs
from creatures.grids.links import catalan_number
from creatures.grids.states import Layout, Problem, lay_out, main_block, state_count
from markov.compiled.bits import wide_integers, wide_rows
from markov.compiled.jit import Array
from markov.modular.residues import chinese_remainder, primes_past
from markov.running.checkpoint import Result
from markov.running.job import Job, Task
from markov.running.watch import pulse, reserve

MAX_WIDTH = 30
SHARED_WORK = 2**19  # words; less is not worth sharing among threads
_MOST_WORK = 2**25  # in one call of a kernel
_SECONDS_PER_BYTE = 3e-11  # of the exact counts, for each edge
_TASKS_PER_WORKER = 3
_EDGES_PER_STAGE = 6
_BYTES_PER_PATTERN = 150  # in the tables, and while the meetings are listed


def count(problem: Problem, rows: int, job: Job) -> int:
    edges = rows * (problem.width - 1)
    reserve(_bytes(problem, rows, 1) + edges)
    if problem.width > MAX_WIDTH:
        raise ValueError(f"the shorter side of a grid can be at most {MAX_WIDTH}")
    arcs = problem.most_arcs  # gluing adds at most all the links of a block into one count
    limbs = Limbs.for_sums_of(max(most_terms(_EDGES_PER_STAGE, arcs), catalan_number(arcs)))
    kind = "cycles" if problem.closed else "paths"
    if problem.hamiltonian:
        kind = f"Hamiltonian {kind}"
    name = f"grid {kind}, {rows} by {problem.width}"
    exact = _bytes(problem, rows, limbs.needed(_faces(problem, edges - edges // 2)))
    job.expect(_SECONDS_PER_BYTE * exact * edges)
    if (result := job.load(name)) is None and job.cluster is None and exact <= job.room():
        job.progress.stage("rows", rows / 2)
        result = _here(problem, rows, limbs, name, job)
    return wide_integers(*result)[0] if result else _by_residues(problem, rows, limbs, name, job)


def _by_residues(problem: Problem, rows: int, limbs: Limbs, name: str, job: Job) -> int:
    primes = primes_past(1 << _faces(problem, rows * (problem.width - 1)), limbs.bits)
    job.progress.stage("rows", rows / 2 * len(primes))
    sweeps = [((problem, rows, limbs.modulo(p)), f"{name}, halves modulo {p}") for p in primes]
    if job.cluster is None:
        results = []
        for arguments, task in sweeps:
            if saved := job.load(task):
                pulse(rows / 2)
            results.append(saved or _here(*arguments, task, job))
    else:
        memory = _bytes(problem, rows, 1)
        results = job.results(Task(_sweep, *sweep, memory, rows / 2) for sweep in sweeps)
    residues = [wide_integers(*result)[0] % p for result, p in zip(results, primes, strict=True)]
    return chinese_remainder(np.array([residues]), primes)[0]


def _faces(problem: Problem, edges: int) -> int:
    return max(0, edges - (problem.width - 1))


def _bytes(problem: Problem, rows: int, limbs: int) -> int:
    width = min(problem.width, 300)
    copies = 1 + rows * (width - 1) % 2
    return 8 * limbs * copies * state_count(width, problem.closed) + (_BYTES_PER_PATTERN << width)


def _here(problem: Problem, rows: int, limbs: Limbs, name: str, job: Job) -> Result:
    """A sweep on this machine's threads, with snapshots."""
    under_way = f"{name}, under way in limbs of {limbs.bits} bits"
    job.save(name, result := _sweep(problem, rows, limbs, job, under_way))
    job.discard(under_way)
    return result


def _sweep(
    problem: Problem, rows: int, limbs: Limbs, job: Job | None = None, name: str = ""
) -> Result:
    """The count, or a number with the same residue."""
    layout, row = lay_out(problem), problem.width - 1
    shorter, longer = rows * row // 2, (rows * row + 1) // 2  # the edges of the two halves
    most_limbs = limbs.needed(_faces(problem, longer))
    reserve(_bytes(problem, rows, most_limbs))
    done, counts = _first_counts(layout, most_limbs, job.load(name) if job else None)

    def cross(start: int, stop: int) -> None:
        for stage, edges in _stages(row, start, stop):
            # A new limb comes a stage early, to take the carry of the one that was last.
            used = counts[: limbs.needed(_faces(problem, edges + _EDGES_PER_STAGE))]
            outers, sizes = groups(layout, stage)
            _share(job, advance, (layout, limbs, used, stage), outers, sizes * len(used))
            pulse((stage.last - stage.first) / row)
            if job and stage.last == row and edges <= shorter:
                job.snapshot(name, (np.array([edges]), used))

    pulse(done / row)
    cross(done, shorter)
    second = counts if shorter == longer else counts.copy()
    cross(shorter, longer)
    return (wide_rows([_glued(layout, limbs, counts, second, longer % row, job)]),)


def _first_counts(layout: Layout, limbs: int, snapshot: Result | None) -> tuple[int, Array]:
    """The number of edges that are done, and the counts."""
    if snapshot is None:
        counts = np.zeros((limbs, layout.cycles + 1), np.int64)
        counts[0, main_block(layout, int(not layout.problem.closed))] = 1
        return 0, counts
    done, counts = snapshot
    counts.resize((limbs, layout.cycles + 1), refcheck=False)  # in place: a copy may not fit
    return int(done[0]), counts


def _stages(row: int, start: int, stop: int) -> Iterator[tuple[EdgeRun, int]]:
    """The stages from one number of edges to another, each with the number after it."""
    while start < stop:
        first = start % row
        left = min(row - first, stop - start)
        edges = left // -(-left // _EDGES_PER_STAGE)
        start += edges
        yield EdgeRun(first, first + edges), start


def _glued(
    layout: Layout, limbs: Limbs, first: Array, second: Array, kink: int, job: Job | None
) -> int:
    def loops(chosen: Array) -> int:
        work = layout.links.size[chosen[:, ARCS]] * len(first) * (8 + len(first))
        return sum(_share(job, glue, (layout.links, limbs, first, second), chosen, work))

    pairs = meetings(layout, kink)
    if first is second:  # then the half turn swaps the two blocks of a meeting
        order = pairs[:, FIRST] - pairs[:, SECOND]
        total = 2 * loops(pairs[order < 0]) + loops(pairs[order == 0])
    else:
        total = loops(pairs)
    if not layout.problem.hamiltonian:
        within_a_half = (first[:, layout.cycles] + second[:, layout.cycles].astype(object)).tolist()
        total += sum(word << limbs.bits * limb for limb, word in enumerate(within_a_half))
    return total


def _share(
    job: Job | None,
    function: Callable[..., Any],
    arguments: tuple[Any, ...],
    items: Array,
    work: Array,
) -> list[Any]:
    """The results of a function on pieces of the items, of about equal work."""
    total = int(work.sum())
    tasks = _TASKS_PER_WORKER * job.workers if job and total >= SHARED_WORK else 1
    count = max(tasks, total // _MOST_WORK)
    cuts = (work.cumsum() - work).searchsorted(np.arange(count + 1) * (total / count))
    pieces = [items[a:b] for a, b in itertools.pairwise([*cuts[:-1], len(items)]) if a < b]
    if job and tasks > 1:
        return job.results((Task(function, (*arguments, p)) for p in pieces), in_place=True)
    results = []
    for piece in pieces:
        results.append(function(*arguments, piece))
        pulse()
    return results
