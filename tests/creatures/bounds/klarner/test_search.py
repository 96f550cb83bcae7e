import shutil
import tempfile
from fractions import Fraction

import pytest

from creatures import (
    cylinder_bound,
    klarner_bound,
    verify_certificate,
)
from creatures.bounds.klarner import search, shelf
from markov import Run

CYLINDER = dict(
    enumerate(
        [2.658967, 3.060901, 3.3141, 3.480943, 3.596055, 3.678749, 3.740221, 3.787243, 3.824087], 3
    )
)


@pytest.mark.parametrize(("width", "expected"), [*CYLINDER.items(), (14, 3.89732)])
def test_full_cylinder(width, expected, tmp_path):
    (bound := cylinder_bound(width)).save(tmp_path / "proof")
    assert abs(bound.value - expected) < (6e-6 if width == 14 else 1e-6)
    assert verify_certificate(tmp_path / "proof") == bound.value
    assert [path.name for path in tmp_path.iterdir()] == ["proof"]


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("fold", [False, True])
@pytest.mark.parametrize(("width", "states"), [(7, 100), (8, 300), (8, 10_000)])
def test_fewer_states_never_prove_more(width, states, diagonal, fold, tmp_path):
    full = cylinder_bound(width, diagonal=diagonal)
    part = klarner_bound(states, width=width, diagonal=diagonal, fold=fold)
    part.save(tmp_path / "proof")
    assert part.states <= states and verify_certificate(tmp_path / "proof") == part.value
    assert 2 < part.value <= full.value + Fraction(1, 10**6)


def test_the_search_passes_zeilberger_whatever_the_workers(tmp_path):
    bounds = [klarner_bound(150_000, run=Run(workers)) for workers in (1, 3)]
    bounds[0].save(tmp_path / "proof")
    assert bounds[0] == bounds[1] and verify_certificate(tmp_path / "proof") > 3.91


def test_an_interrupted_search_keeps_its_bound_and_resumes(monkeypatch, tmp_path):
    def interrupt_when_large(outlook, states, *rest, honest=search.enlarge):
        if len(states) > 3000:
            raise KeyboardInterrupt
        return honest(outlook, states, *rest)

    run = Run(checkpoint=tmp_path / "saved")
    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="interrupted"):
        patch.setattr(search, "enlarge", interrupt_when_large)
        early = klarner_bound(20_000, run=run)
    early.save(tmp_path / "proof")
    assert early.interrupted and verify_certificate(tmp_path / "proof") == early.value > 3.8
    assert klarner_bound(20_000, run=run) == klarner_bound(20_000) == klarner_bound(20_000, run=run)


def test_arrays_wait_on_disk_and_leave_nothing(monkeypatch, tmp_path):
    in_memory = klarner_bound(5000)
    monkeypatch.setattr(shelf, "_WORTH_A_FILE", 0)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    bound = klarner_bound(5000)
    assert bound == in_memory and not list(tmp_path.iterdir())
    bound.save(tmp_path / "proof")
    assert verify_certificate(tmp_path / "proof") == bound.value
    full = shutil.disk_usage(tmp_path)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: full)
    with pytest.raises(OSError, match="of disk in"):
        klarner_bound(5000)
