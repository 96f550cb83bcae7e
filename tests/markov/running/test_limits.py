"""Jobs that cannot fit are refused, and long ones say so."""

import resource
import subprocess
import sys
import warnings

import pytest

from creatures import count_animals, count_sap, count_saw
from markov.running import machine
from markov.running.job import Job, start_job
from markov.running.memory import process_bytes

CAPPED = """
import networkx as nx
from creatures import *
from markov import *

def loop(*weights):
    return Chain(nx.MultiDiGraph((0, 0, {"weight": w}) for w in weights), [0], [0])

for call in [
    lambda: loop(10**7).gf(run=Run(memory="50MB")),
    lambda: loop(10**9).gf(),
    lambda: loop(10**9, 1).gf(),
    lambda: Chain(nx.DiGraph([(0, 1, {"weight": 10**9})]), [0], [1]).gf(),
    lambda: RationalGF([1], [1, -(10**400)]).series(20000),
    lambda: RationalGF([10**100000], [1, -1]).series(10**6),
    lambda: RationalGF([1], [1, -2]).series(20000, run=Run(memory="10MB")),
    lambda: RationalGF([1], [1, -(10**400)])[10**8],
    lambda: RationalGF([1 << 10**6]) * RationalGF([1] * 10**5),
    lambda: series_saw(10**7, 3, run=Run(memory="100GB")),
]:
    try:
        call()
        print("not refused")
    except MemoryLimitError as error:
        print("refused" if "e+" not in str(error) else error)
"""


@pytest.mark.slow
def test_refusals_under_a_cap_on_the_address_space():
    done = subprocess.run(
        [sys.executable, "-c", CAPPED],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (6 * 10**9,) * 2),
        capture_output=True,
        text=True,
    )
    assert done.stdout.splitlines() == ["refused"] * 10, done.stderr


@pytest.mark.parametrize(
    "call",
    [
        lambda: count_saw(44, "cubic"),
        lambda: count_saw(38, method="backtrack"),
        lambda: count_saw(39, method="tiles"),
        lambda: count_sap(39, method="backtrack"),
        lambda: count_animals(27, method="backtrack"),
    ],
)
def test_a_long_job_estimates_its_time_before_any_task(call, monkeypatch):
    monkeypatch.setattr(Job, "stream", None)
    monkeypatch.setattr("markov.running.job.cores", lambda: 2)
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises(UserWarning, match=r"will take an estimated [\d,]+ (hours|days|years)"),
    ):
        call()


def test_the_default_limit_leaves_out_what_the_process_holds(monkeypatch):
    monkeypatch.setattr(machine, "container_limits", lambda: [process_bytes() + 10**8])
    with start_job(None, "a job") as job:
        assert 7 * 10**7 < job.room() < 9 * 10**7
