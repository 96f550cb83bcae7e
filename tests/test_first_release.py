"""What the first release stored still opens. It wrote the files in data/first-release."""

import pickle
import shutil
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest
from known import KNOWN

import creatures
from creatures.bounds.klarner import search
from creatures.questions import count as counting
from markov import Chain, RationalGF, Run, from_json
from markov.running import job

STORED = Path(__file__).parent / "data" / "first-release"


@pytest.fixture
def run(tmp_path):
    return Run(workers=1, checkpoint=shutil.copytree(STORED / "checkpoint", tmp_path / "saved"))


def forbid(monkeypatch, owner, name):
    monkeypatch.setattr(owner, name, lambda *_: pytest.fail("finished work was done again"))


def test_functions_and_series():
    expected = RationalGF([0, 1, 0, 1], [1, -2, 0, 0, 1])
    assert from_json((STORED / "function.json").read_text()) == expected
    assert pickle.loads((STORED / "function.pickle").read_bytes()) == expected
    assert from_json((STORED / "series.json").read_text()) == expected.series(5)


def test_certificates():
    assert abs(creatures.verify_certificate(STORED / "upright.cert") - Fraction("3.3141")) < 1e-6
    assert 3.4 < creatures.verify_certificate(STORED / "diagonal.cert") < 4
    with pytest.raises(creatures.CertificateError, match="for the square lattice, not king"):
        creatures.verify_certificate(STORED / "upright.cert", lattice="king")


def test_half_finished_counts_in_a_graph(run, monkeypatch):
    grid = nx.grid_2d_graph(5, 5)
    tours = sum(len(path) == 25 for path in nx.all_simple_paths(grid, (2, 2), (0, 0)))
    forbid(monkeypatch, counting, "swept_total")
    for _ in range(2):
        assert creatures.count_paths(grid, (0, 0), (4, 4), run=run) == KNOWN["A007764"][5]
        assert creatures.count_paths(grid, (2, 2), (0, 0), True, run=run) == tours
        assert creatures.count_cycles(grid, run=run) == KNOWN["A140517"][4]


def test_finished_tasks(run, monkeypatch):
    series, function = creatures.series_animals(30, 3), creatures.gf_saw(4)
    forbid(monkeypatch, job, "_here")
    assert creatures.series_animals(30, 3, run=run) == series
    assert creatures.gf_saw(4, run=run) == function
    assert creatures.count_saw(5, run=run) == KNOWN["A001411"][:6]
    terms = Chain.from_profile("[{1}, {1}, [{[1, t + 2t^2]}]]").series(40, run=run)
    assert terms == RationalGF([1], [1, -1, -2]).series(40)


def test_a_search_goes_on_from_its_states(run, monkeypatch, tmp_path):
    forbid(monkeypatch, search, "seed")
    (bound := creatures.klarner_bound(150, run=run)).save(tmp_path / "proof")
    assert creatures.verify_certificate(tmp_path / "proof") == bound.value > 3.45
