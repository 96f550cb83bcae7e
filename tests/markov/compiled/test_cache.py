"""A fault in the cache of compiled code costs a recompile, and nothing else."""

import os
import resource
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

CALLER = """
from creatures_callee import value
from markov.compiled.jit import kernel

@kernel
def call():
    return value()

@kernel
def again():
    return value()
"""
CALLEE = "from markov.compiled.jit import helper\n@helper\ndef value():\n    return {}\n"
SCRIPT = """
import creatures_caller as c
print(c.call(), c.again(), sum(c.call.stats.cache_hits.values()))
"""


def without_notice(said):
    """On a busy machine even these kernels take long enough to be announced."""
    return "".join(line for line in said.splitlines(True) if "compiling" not in line.lower())


@pytest.fixture
def run(tmp_path):
    (tmp_path / "creatures_caller.py").write_text(CALLER)

    def run(value, largest_file=resource.RLIM_INFINITY, before="", beside=""):
        """Whether the cache was used, and what was said."""
        (tmp_path / "creatures_callee.py").write_text(beside + CALLEE.format(value))
        done = subprocess.run(
            [sys.executable, "-B", "-c", before + SCRIPT],
            cwd=tmp_path,
            env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file,) * 2),
            capture_output=True,
            text=True,
        )
        assert done.stdout.split()[:2] == [str(value)] * 2, done.stderr
        return done.stdout.split()[2] == "1", without_notice(done.stderr)

    return run


def test_a_failed_write_after_a_change_to_a_helper(run):
    assert run(1) == (False, "") and run(1) == (True, "")
    is_cached, said = run(2, largest_file=2000)
    assert not is_cached and said.count("cannot be cached (File too large)") == 1
    assert run(2) == (False, "")


def test_an_edit_to_code_that_a_kernel_cannot_reach_costs_nothing(run):
    run(1)
    assert run(1, beside="def unused():\n    return 3\n") == (True, "")


def test_a_cache_that_cannot_be_written_is_still_read(run, tmp_path):
    run(1)
    refusal = "import tempfile\ntempfile.TemporaryFile = lambda **_: open('.')\n"
    assert run(1, before=refusal) == (True, "")


def test_damaged_and_misplaced_entries(run, tmp_path):
    run(1)
    old = {path.name.split("-")[0]: path.read_bytes() for path in tmp_path.glob("cache/*/*")}
    run(2)
    entries = list(tmp_path.glob("cache/*/*"))
    assert len(entries) == 2
    for damage in (
        lambda path: old[path.name.split("-")[0]],
        lambda path: b"",
        lambda path: path.read_bytes().replace(b"\x7fELF", b"\x7fELG"),
    ):
        for path in entries:
            path.write_bytes(damage(path))
        assert run(2) == (False, "")
    assert run(2) == (True, "")


@pytest.mark.parametrize("place", ["import creatures_rule as r", "import __main__ as r"])
def test_code_chosen_by_a_class_from_outside_is_compiled_afresh(place, tmp_path):
    rule = "import typing\nclass Rule(typing.NamedTuple):\n    unused: int = 0\n"
    (tmp_path / "creatures_rule.py").write_text(rule)
    (tmp_path / "creatures_engine.py").write_text(
        "from markov.compiled.jit import kernel, method_of_first\n"
        "step = method_of_first('step')\n"
        "@kernel\ndef call(rule):\n    return step(rule)\n"
    )
    for value in 1, 2:
        script = (
            f"{rule}{place}\nimport creatures_engine as e\n"
            f"r.Rule.step = lambda *arguments: {value}\nprint(e.call(r.Rule()))"
        )
        done = subprocess.run(
            [sys.executable, "-B", "-c", script], cwd=tmp_path, capture_output=True, text=True
        )
        assert (done.stdout, without_notice(done.stderr)) == (f"{value}\n", "")
