import pickle

import numpy as np
import pytest

from creatures import (
    CertificateError,
    klarner_bound,
    renewal_bound,
    verify_certificate,
)
from markov import MemoryLimitError, Run
from markov.running.files import read_arrays, write_arrays

pytestmark = pytest.mark.slow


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
        (change(2, 0, 2**42), "breaks the inequality"),
        (change(2, 0, -1), "weight out of range"),
        (change(2, slice(None), 2**62), "weight out of range"),
        (change(2, slice(None), 0), "all zero"),
        (change(0, 0, 0), "empty or malformed"),
        (change(0, 0, 3 << 61 | 2), "empty or malformed"),
        (change(0, 0, -1), "empty or malformed"),
        (change(1, (0, 1), 10**6), "not a state"),
        (change(1, (0, 0), 0), "not a shadow"),
        (change(1, (0, 1), 1500), "not a shadow"),
        (change(2, 0, 0.5), "weight out of range"),
        (change(2, 0, np.nan), "weight out of range"),
        (lambda header, *_: header["rolling"]["slopes"].__setitem__(0, 1), "not a shadow"),
        (lambda header, *_: header["rolling"].update(slopes=[6, 8]), "connected helix"),
        (lambda header, *_: header["rolling"].update(slopes=[7, "8"]), "slope for each axis"),
        (lambda header, *_: header["rolling"].update(slopes=[1, 10**30]), "no cylinder"),
        (lambda header, *_: header["lattice"]["steps"][0].append([1, 1]), "another lattice"),
        (lambda header, *_: header.update(lattice="square"), "no helix"),
        (lambda header, *_: header.update(bound=[2**62, 1]), "bound is not"),
    ],
)
@pytest.mark.slow
def test_a_forgery_with_a_good_checksum_is_refused(proof, forge, reason, tmp_path):
    header, arrays = read_arrays(proof, "certificate", 2)
    forge(header, *arrays)
    write_arrays(tmp_path / "forged", "certificate", 2, header, arrays)
    with pytest.raises(CertificateError, match=reason):
        verify_certificate(tmp_path / "forged")


@pytest.mark.parametrize(
    ("forge", "reason"),
    [
        (lambda _, states, *__: states.__ixor__(np.arange(len(states)) == 0), "phase|malformed"),
        (lambda header, *_: header["rolling"].update(shifts=[0, 2]), "confuses two sites"),
        (lambda header, *_: header["rolling"]["shifts"].reverse(), "shadow|malformed"),
        (lambda _, states, targets, __: targets.__setitem__((0, 0), 0), "wrong phase"),
    ],
)
def test_a_false_phase_is_refused(forge, reason, tmp_path):
    klarner_bound(500, lattice="honeycomb").save(path := tmp_path / "proof")
    header, arrays = read_arrays(path, "certificate", 2)
    forge(header, *arrays)
    write_arrays(path, "certificate", 2, header, arrays)
    with pytest.raises(CertificateError, match=reason):
        verify_certificate(path, lattice="honeycomb")


def test_a_richer_lattices_bound_does_not_pass_for_the_squares(tmp_path):
    klarner_bound(500, lattice="triangular").save(path := tmp_path / "proof")
    with pytest.raises(CertificateError, match="another lattice than square: 'triangular'"):
        verify_certificate(path)
    header, arrays = read_arrays(path, "certificate", 2)
    steps = [[[1, 0], [0, 1], [-1, 0], [0, -1]]]
    header["lattice"].update(name="square", steps=steps)
    write_arrays(path, "certificate", 2, header, arrays)
    with pytest.raises(CertificateError, match=r"shadow|malformed|connected"):
        verify_certificate(path)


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
