from collections import Counter
from fractions import Fraction

import pytest

from creatures import CertificateError, connective_bound, verify_connective
from creatures.bounds.connective import bridges
from creatures.bounds.connective.checking import bridges as checker
from creatures.lattices.built_in import as_lattice
from markov import Run
from markov.running.files import read_arrays, write_arrays
from markov.running.job import start_job


def backtracked(name, upto):
    """How many bridges have each span and each number of steps."""
    found, steps = Counter(), as_lattice(name)._steps[0]

    def extend(path, span):
        x, y = path[-1]
        found[x, len(path) - 1] += x == span
        for site in ((x + u, y + v) for u, v in steps if len(path) <= upto):
            if site[0] > 0 and site not in path:
                extend([*path, site], max(span, site[0]))

    extend([(0, 0)], 0)
    return found


@pytest.mark.parametrize(("name", "upto"), [("square", 13), ("triangular", 9)])
def test_bridges_agree_with_backtracking(name, upto):
    """A bond weighs so little that the longer bridges add less than the last that are listed."""
    found, rate = backtracked(name, upto), Fraction(3 * as_lattice(name).degree)
    with start_job(None, "a test") as job:
        for span in 2, 3, 4:
            terms = [found[span, steps] / rate**steps for steps in range(upto + 1)]
            low, high = bridges.BridgeSweep(name, span, job).weight(rate, float(terms[-1]) / 1000)
            assert sum(terms) < low < high < sum(terms) + terms[-1] / 2


@pytest.mark.parametrize(("name", "rate"), [("square", 2.62), ("triangular", 4.12)])
def test_the_two_sweeps_enclose_one_weight(name, rate):
    rate = Fraction(rate)
    with start_job(None, "a test") as job:
        for span in range(1, 8):
            low, high = bridges.BridgeSweep(name, span, job).weight(rate, 1e-8)
            scale = rate * (Fraction(1, 2) if name == "square" else 2)
            least, most = (
                scale * end for end in checker._paths(name == "square", span, rate, 1e-8)
            )
            assert max(low, least) <= min(high, most) and max(high, most) - min(low, least) < 1e-7


def test_span_one_gives_the_partly_directed_walks():
    with start_job(None, "a test") as job:
        low, high = bridges.BridgeSweep("square", 1, job).weight(Fraction(3), 1e-9)
    assert low < Fraction(1, 3) * (1 + Fraction(1, 3)) / (1 - Fraction(1, 3)) < high


@pytest.mark.parametrize(
    ("name", "least", "mu"), [("square", 2.6149, 2.63815), ("triangular", 4.0887, 4.1507)]
)
def test_a_bound_and_its_forgeries(name, least, mu, tmp_path):
    bound = connective_bound("lower", 20_000, name)
    assert least < bound.value < mu and bound.states <= 20_000
    bound.save(path := tmp_path / "mu")
    assert verify_connective(path, "lower", name) == bound.value
    header, _ = read_arrays(path, "connective", 1)
    for forgery, reason in (
        ({"bound": [*(bound.value + Fraction(1, 5000)).as_integer_ratio()]}, "not shown to weigh"),
        ({"span": header["span"] - 1}, "not shown to weigh 1"),
        ({"span": 99}, "span is not"),
        ({"bound": [100, 1]}, "absurd"),
    ):
        write_arrays(path, "connective", 1, header | forgery, [])
        with pytest.raises(CertificateError, match=reason):
            verify_connective(path, "lower", name)
    bound.save(path)
    for side, lattice in ("upper", name), ("lower", "king"):
        with pytest.raises(CertificateError, match=r"another lattice|not for the upper side"):
            verify_connective(path, side, lattice)


def test_finished_spans_are_not_swept_again(tmp_path, monkeypatch):
    first = connective_bound("lower", 3000, run=Run(checkpoint=tmp_path))
    monkeypatch.setattr(bridges.BridgeSweep, "_paths", None)
    assert connective_bound("lower", 3000, run=Run(checkpoint=tmp_path)) == first
