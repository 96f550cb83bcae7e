"""The tasks of length doubling, and the sum of their results.

Sites are ordered by their distance from the origin, with equivalent ones together. The farthest
site of a set is its terminal site.

For squared distances, |r − s|² = |r|² + |s|² − 2 r·s splits into products too. So a walk carries
features of its last site, (1, |r|², r), where a plain count has just (1).
"""

import numpy as np

from creatures.lattices.estimate import estimated_walks
from creatures.lattices.lattice import Lattice
from creatures.whole.doubling.terminal import Setting, classes, norms, sum_terminal
from creatures.whole.doubling.tree import Shape
from markov.compiled.bits import wide_integers
from markov.compiled.jit import Array
from markov.compiled.short_sets import LABELS_PER_WORD
from markov.running.job import Job, Task
from markov.running.watch import reserve

MOST_ROWS = 2**26  # a larger tree is split
_LONGEST = 256
_SECONDS_PER_SET, _SETS_PER_STEP = 4e-8, 1.45
_BYTES_PER_COLUMN, _BYTES_PER_ROW = 10, 20  # of a tree, with its frames, slots and lists


def count(lattice: Lattice, upto: int, job: Job, distances: bool = False) -> list[int]:
    """The number of walks of each length, or the sum of their squared end-to-end distances."""
    form, unit = lattice._metric
    if distances and unit is None:
        raise ValueError("squared distances need a lattice whose steps all have one length")
    _check_size(lattice, upto, distances)
    job.expect(_seconds(lattice, upto))
    terms, scale = {(0, 0): 1}, 1  # the coefficient of each product of two features, over a scale
    if distances and unit:
        terms, scale = {(0, 1): 1, (1, 0): 1}, unit
        terms |= {(2 + i, 2 + j): -2 * int(g) for (i, j), g in np.ndenumerate(form) if g}
    setting = _setting(lattice, _half(upto), [*terms], job)
    sums = _sum(setting, task_prefix(lattice, upto, distances), job).reshape(
        -1, len(terms), 2
    )  # [N, term, 2N or 2N − 1]
    by_length = (np.array([*terms.values()], object) @ sums)[1:, ::-1].ravel()
    numerators = by_length[:upto]
    denominator = scale * setting.denominator
    if (numerators % denominator).any():
        raise ArithmeticError("the squared distances on this lattice do not sum to integers")
    return [int(not distances), *(numerators // denominator).tolist()]


def _half(upto: int) -> int:
    return max(1, (upto + 1) // 2)


def task_prefix(lattice: Lattice, upto: int, distances: bool = False) -> str:
    what = "distances" if distances else "walks"
    return f"doubling {what}, {lattice._definition}, up to {_half(upto)} steps"


def _seconds(lattice: Lattice, upto: int) -> float:
    """The work is the walks of half the length, times a measured share of their sets of sites."""
    steps = (upto + 1) // 2
    sets = _SETS_PER_STEP**steps / len(lattice.point_group)
    return _SECONDS_PER_SET * sets * estimated_walks(lattice, steps)


def _check_size(lattice: Lattice, upto: int, distances: bool) -> None:
    """A weight must fit 61 bits, with room for the size of a class."""
    steps = (upto + 1) // 2
    walks = lattice.degree * (lattice.degree - 1) ** min(max(steps - 1, 0), 400)
    reach = steps * int(abs(np.array(lattice._steps)).max())
    norm = sum(abs(entry) for entry in lattice._metric[0].ravel().tolist()) * reach**2
    weight = walks * (norm if distances else 1) * len(lattice.point_group)
    if max(4 * norm, weight) >> 61:
        reserve(walks)  # which, with its estimate, is the more telling reason
        raise ValueError(f"length {upto} could overflow the counters of method 'doubling'")
    if upto > _LONGEST:
        raise ValueError(f"method 'doubling' stops at length {_LONGEST}")


def _setting(lattice: Lattice, steps: int, terms: list[tuple[int, int]], job: Job) -> Setting:
    ball = lattice._ball(steps)
    group = lattice.point_group
    form = lattice._metric[0]
    squares = norms(ball.points, form)
    codes = classes(ball.points, group)
    order = np.lexsort([codes, squares])
    rank = np.zeros(len(codes), np.int64)
    rank[order[1:]] = np.cumsum(np.diff(codes[order]) != 0)
    width = 1 + max(map(max, terms))
    features = np.column_stack([np.ones_like(squares), squares, ball.points])[:, :width].copy()
    products = tuple((left, right + width * shorter) for left, right in terms for shorter in (0, 1))
    # A set has fewer than `steps` labels. Few sizes are used, since each is compiled apart.
    words = max(16, 1 << max(0, steps - 2).bit_length()) // LABELS_PER_WORD
    shape = Shape((0,) * words, (0,) * width)
    fitting = job.task_room() // (_BYTES_PER_COLUMN * shape.columns + _BYTES_PER_ROW)
    most_rows = max(1, min(MOST_ROWS, fitting))
    return Setting(steps, ball, rank, group, form, features, products, shape, most_rows)


def _sum(setting: Setting, name: str, job: Job) -> Array:
    """The numerator of Σ_S (−1)^|S| of each product, in each round."""
    steps, points, features = setting.steps, setting.ball.points, setting.features
    _, terminals, sizes = np.unique(setting.rank, return_index=True, return_counts=True)
    job.progress.stage("terminal sites", len(terminals) - 1)
    results = job.results(
        Task(
            sum_terminal,
            (setting, site),
            f"{name}, terminal site {points[site].tolist()}",
            work=1,
        )
        for site in terminals[1:].tolist()
    )
    numerators = np.array([wide_integers(sums) for sums, _ in results], object)
    with_a_terminal = (sizes[1:].astype(object) @ numerators).reshape(steps + 1, -1)
    of_classes = np.zeros((len(sizes), features.shape[1]), np.int64)
    np.add.at(of_classes, setting.rank, features)
    weights = np.stack([ending for _, ending in results], axis=2) @ of_classes[1:]
    weights[1, 1] = features[0]  # the walk of no steps
    weights = weights.reshape(steps + 1, -1).astype(object)
    of_empty_set = np.column_stack([weights[:, a] * weights[:, b] for a, b in setting.products])
    return np.asarray(with_a_terminal + setting.denominator * of_empty_set)
