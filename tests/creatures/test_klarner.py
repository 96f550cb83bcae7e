import pickle
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from known import KNOWN

from creatures import (
    Animals,
    CertificateError,
    KlarnerBound,
    cylinder_bound,
    family_bound,
    klarner_bound,
    renewal_bound,
    verify_certificate,
)
from creatures.klarner import search
from markov import MemoryLimitError, Run
from markov.running.files import read_arrays, write_arrays

# Floating-point figures from independent programs, rounded to six places.
LOCAL = dict(enumerate([2.414214, 2.991762, 3.298959, 3.482900, 3.603192, 3.686995, 3.748167], 2))
RENEWAL = {24: 3.791040, 28: 3.822836, 46: 3.903185}
CYLINDER = dict(
    enumerate(
        [2.658967, 3.060901, 3.3141, 3.480943, 3.596055, 3.678749, 3.740221, 3.787243, 3.824087], 3
    )
)


@pytest.mark.parametrize("width", LOCAL)
def test_locally_skinny_animals(width):
    assert abs(family_bound(Animals(width, local=True)).value - LOCAL[width]) < 6e-7


@pytest.mark.parametrize(
    "family", [Animals(1), Animals(5), Animals(boards=[7, 4]), Animals(boards=[2, 5])]
)
def test_a_familys_bound_is_just_below_its_growth(family):
    assert 0 <= float(family.growth().upper()) - family_bound(family).value < 1e-8


@pytest.mark.parametrize("cells", RENEWAL)
def test_renewal_on_a_given_series(cells):
    bound = renewal_bound(KNOWN["A001168"][: cells + 1])
    assert abs(bound.value - RENEWAL[cells]) < 6e-7 and "rests on the series given" in str(bound)


def test_renewal_on_a_computed_series():
    assert renewal_bound(20) == renewal_bound(KNOWN["A001168"][:21])
    assert renewal_bound(20).rests_on is None and renewal_bound(2).value == 2
    for terms in [1, 2, 6, 19], [0, 1, 2, 3], [0, 1, 2, 600]:
        with pytest.raises(ValueError, match=r"start at size 0|not the numbers of animals"):
            renewal_bound(terms)


@pytest.mark.parametrize(("width", "expected"), [*CYLINDER.items(), (14, 3.89732)])
def test_full_cylinder(width, expected, tmp_path):
    (bound := cylinder_bound(width)).save(tmp_path / "proof")
    assert abs(bound.value - expected) < (6e-6 if width == 14 else 1e-6)
    assert verify_certificate(tmp_path / "proof") == bound.value
    assert [path.name for path in tmp_path.iterdir()] == ["proof"]


def test_decimals_are_rounded_down():
    assert "3.999999 " in str(KlarnerBound(Fraction(39999999, 10**7), "a test"))


def words_by_cells(certificate, upto):
    """How many words that end in a cell keep a single first cell alive, by their cells."""
    width, _, states, targets, _ = certificate
    layer, totals = (
        Counter({int(np.searchsorted(states, 1 << width - 1 + (63 - width) // 2 * 2)): 1}),
        [],
    )
    for _ in range(upto):
        layer, before = Counter(), layer
        for state, ways in before.items():
            while state >= 0:
                if targets[state, 1] >= 0:
                    layer[int(targets[state, 1])] += ways
                state = targets[state, 0]
        totals.append(layer.total())
    return totals


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("fold", [False, True])
@pytest.mark.parametrize(("width", "states"), [(7, 100), (8, 300), (8, 10_000)])
def test_fewer_states_never_count_more(width, states, diagonal, fold, tmp_path):
    full = cylinder_bound(width, diagonal=diagonal)
    part = klarner_bound(states, width=width, diagonal=diagonal, fold=fold)
    part.save(tmp_path / "proof")
    assert part.states <= states and verify_certificate(tmp_path / "proof") == part.value
    assert 2 < part.value <= full.value + Fraction(1, 10**6)
    counts = (words_by_cells(bound._certificate, 25) for bound in (part, full))
    assert all(0 < fewer <= true for fewer, true in zip(*counts, strict=True))


def test_the_search_passes_zeilberger_whatever_the_workers(tmp_path):
    bounds = [klarner_bound(150_000, run=Run(workers)) for workers in (1, 3)]
    bounds[0].save(tmp_path / "proof")
    assert bounds[0] == bounds[1] and verify_certificate(tmp_path / "proof") > 3.91


def test_an_interrupted_search_keeps_its_bound_and_resumes(monkeypatch, tmp_path):
    def interrupt_when_large(helix, this, *rest, honest=search.enlarged):
        if len(this.keys) > 4000:
            raise KeyboardInterrupt
        return honest(helix, this, *rest)

    run = Run(checkpoint=tmp_path / "saved")
    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="interrupted"):
        patch.setattr(search, "enlarged", interrupt_when_large)
        early = klarner_bound(20_000, run=run)
    early.save(tmp_path / "proof")
    assert early.interrupted and verify_certificate(tmp_path / "proof") == early.value > 3.8
    assert klarner_bound(20_000, run=run) == klarner_bound(20_000) == klarner_bound(20_000, run=run)


@pytest.fixture(scope="module")
def proof(tmp_path_factory):
    klarner_bound(2000).save(path := tmp_path_factory.mktemp("proofs") / "proof")
    return path


def raise_bound(header, states, targets, weights):
    header["bound"] = [int(1000 * header["bound"][0] / header["bound"][1]) + 2, 1000]


def change(array, index, value):
    return lambda _, *arrays: arrays[array].__setitem__(index, value)


@pytest.mark.parametrize(
    ("forge", "reason"),
    [
        (raise_bound, "breaks the inequality"),
        (change(2, 0, 2**36), "breaks the inequality"),
        (change(2, 0, -1), "weight out of range"),
        (change(2, slice(None), 2**62), "weight out of range"),
        (change(2, slice(None), 0), "all zero"),
        (change(0, 0, 0), "empty or malformed"),
        (change(0, 0, 2**62 + 1), "empty or malformed"),
        (change(0, 0, -1), "empty or malformed"),
        (change(1, (0, 1), 10**6), "not a state"),
        (change(1, (0, 0), 0), "not a shadow"),
        (change(1, (0, 1), 1500), "not a shadow"),
        (lambda header, *_: header.update(diagonal=False), "not a shadow"),
        (lambda header, *_: header.update(width="8"), "no cylinder"),
        (lambda header, *_: header.update(bound=[2**62, 1]), "bound is not"),
    ],
)
def test_a_forgery_with_a_good_checksum_is_refused(proof, forge, reason, tmp_path):
    header, arrays = read_arrays(proof, "certificate", 1)
    forge(header, *arrays)
    write_arrays(tmp_path / "forged", "certificate", 1, header, arrays)
    with pytest.raises(CertificateError, match=reason):
        verify_certificate(tmp_path / "forged")


def test_the_all_empty_word_proves_nothing(tmp_path):
    arrays = np.zeros(1, np.int64), np.zeros((1, 2), np.int32), np.ones(1, np.int64)
    header = {"bound": [5, 1], "width": 5, "diagonal": False}
    write_arrays(tmp_path / "forged", "certificate", 1, header, arrays)
    with pytest.raises(CertificateError, match="empty"):
        verify_certificate(tmp_path / "forged")


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda data: data[:-100], "truncated"),
        (lambda data: data[:40], "truncated"),
        (lambda data: data + b"\0", "too long"),
        (lambda data: data[:999] + bytes([data[999] ^ 1]) + data[1000:], "altered"),
        (lambda data: data.replace(b'"<i8", [', b'"<i8", [9999999', 1), "declares"),
        (lambda data: data.replace(b'"<i8"', b'"|O8"', 1), "malformed"),
        (lambda data: pickle.dumps(data), "not a skinny-creatures certificate"),
        (lambda data: b"", "not a skinny-creatures certificate"),
    ],
)
def test_a_damaged_file_is_refused(proof, damage, reason, tmp_path):
    (tmp_path / "damaged").write_bytes(damage(proof.read_bytes()))
    with pytest.raises(CertificateError, match=reason):
        verify_certificate(tmp_path / "damaged")


def test_limits(proof):
    for call in (
        lambda: verify_certificate(proof, run=Run(memory="10kB")),
        lambda: klarner_bound(1e12),
    ):
        with pytest.raises(MemoryLimitError):
            call()
    with pytest.raises(ValueError, match="only a cylinder bound"):
        renewal_bound(5).save("nowhere")
