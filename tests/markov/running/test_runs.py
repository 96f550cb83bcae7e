"""Long runs survive being killed, interrupted and starved, and can run anywhere."""

import errno
import hashlib
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from known import KNOWN, SQUARE_LATTICE

from creatures import (
    count_animals,
    count_paths,
    count_sap,
    count_saw,
    gf_saw,
    grid_paths,
    series_sap,
)
from creatures.grids import sweep as grid_sweep
from creatures.whole.finite_lattice import sweep
from markov import CheckpointError, CheckpointWarning, MemoryLimitError, Run
from markov.running import job, watch
from markov.running.checkpoint import Checkpoint
from markov.running.machine import container_limits, cores
from markov.running.memory import parse_bytes

pytestmark = pytest.mark.slow

JOBS = {
    "finite-lattice": lambda run: count_animals(14, run=run),
    "backtrack": lambda run: count_sap(14, method="backtrack", run=run),
    "doubling": lambda run: count_saw(9, "fcc", run=run),
    "tiles": lambda run: count_saw(10, method="tiles", run=run),
    "function": lambda run: gf_saw(5, run=run),
    "series": lambda run: series_sap(700, 3, run=run),
    "grid": lambda run: grid_paths(9, 12, run=run),
    "graph": lambda run: count_paths(nx.petersen_graph(), 0, 1, run=run),
}


def command(*arguments):
    return [sys.executable, "-m", "creatures", *map(str, arguments)]


def terms(output):
    return [int(line.split()[1]) for line in output.splitlines()]


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("*.checkpoint")}


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_run_resumes_where_it_was(how, tmp_path):
    counting = command("count", "animals", "--upto", 29, "--checkpoint", tmp_path)
    with subprocess.Popen(
        counting, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        wait_until(lambda: len(stamps(tmp_path)) >= 12)
        process.send_signal(how)
        out, err = process.communicate()
    assert process.returncode and not out and "Traceback" not in err
    assert how == signal.SIGKILL or "the same command resumes" in err
    finished = stamps(tmp_path)
    assert terms(subprocess.check_output(counting, text=True)) == SQUARE_LATTICE["animals"][:30]
    assert len(finished.items() & stamps(tmp_path).items()) >= 12


@pytest.mark.parametrize(
    ("count", "expected"),
    [
        (lambda run: count_saw(20, run=run), KNOWN["A001411"][:21]),
        (lambda run: count_saw(11, "triangular", run=run), KNOWN["A001334"][:12]),
        (lambda run: grid_paths(15, 15, run=run), KNOWN["A007764"][15]),
        (lambda run: grid_paths(4, 21, run=run), KNOWN["A007786"][21]),
        (
            lambda run: count_paths(nx.grid_2d_graph(7, 7), (0, 0), (6, 6), run=run),
            KNOWN["A007764"][7],
        ),
    ],
)
def test_a_sweep_resumes_from_its_snapshot(count, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(sweep, "LARGE_LAYER", 200)
    monkeypatch.setattr(sweep, "_SHORT_BYTES", 0)
    monkeypatch.setattr(grid_sweep, "SHARED_WORK", 1)
    snapshots, stop_at = [], None

    def snapshot(self, name, state, began=None):
        self.save(name, state)
        snapshots.append(name)
        if len(snapshots) == stop_at:
            raise KeyboardInterrupt

    monkeypatch.setattr(job.Job, "snapshot", snapshot)
    monkeypatch.setattr(job.Job, "wants_snapshot", lambda *_, **__: True)
    count(None)
    whole, stop_at = len(snapshots), len(snapshots) * 3 // 2
    with pytest.raises(KeyboardInterrupt):
        count(Run(2, tmp_path))
    assert count(Run(3, tmp_path)) == expected and abs(len(snapshots) - 2 * whole) <= 2


def test_one_folder_holds_many_problems_and_spares_their_work(tmp_path, monkeypatch):
    results = {name: call(Run(1, tmp_path)) for name, call in JOBS.items()}
    assert results == {name: call(Run(3)) for name, call in JOBS.items()}
    del results["function"]  # which may need blocks of primes in another order
    monkeypatch.setattr(job, "_here", None)
    assert results == {name: JOBS[name](Run(2, tmp_path)) for name in results}


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(path.read_bytes()[:-40]),
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(path.read_bytes()[:-50] + b"\7" + path.read_bytes()[-49:]),
        lambda path: path.write_bytes(path.read_bytes().replace(b"checkpoint 1", b"checkpoint 7")),
        lambda path: path.write_bytes(max(path.parent.iterdir()).read_bytes()),
        lambda path: path.rename(f"{path}.0123abcd.partial"),
    ],
)
def test_damage_is_noticed_and_repaired(damage, tmp_path):
    count_animals(12, run=Run(checkpoint=tmp_path))
    damage(min(tmp_path.iterdir()))
    with pytest.warns(CheckpointWarning, match="done again"):
        assert count_animals(12, run=Run(checkpoint=tmp_path)) == SQUARE_LATTICE["animals"][:13]
    assert set(tmp_path.iterdir()) == set(stamps(tmp_path))


def test_a_full_disk_gets_a_clear_error_and_loses_nothing(tmp_path, monkeypatch):
    def full_after_five(_):
        if len(stamps(tmp_path)) >= 5:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(CheckpointError, match="No space left"):
        patch.setattr(os, "fsync", full_after_five)
        count_saw(20, run=Run(checkpoint=tmp_path))
    saved = stamps(tmp_path)
    assert len(saved) == len(list(tmp_path.iterdir())) == 5
    assert count_saw(20, run=Run(checkpoint=tmp_path)) == SQUARE_LATTICE["saw"][:21]
    assert saved.items() <= stamps(tmp_path).items()


def test_outgrowing_memory_midway_keeps_the_checkpoint(tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(MemoryLimitError, match="limit is 8 GB"):
        patch.setattr(watch, "_SECONDS_BETWEEN_MEASUREMENTS", 0)
        patch.setattr(watch, "resident_bytes", lambda: 10**11 * (len(stamps(tmp_path)) > 3))
        count_saw(22, run=Run(checkpoint=tmp_path, memory="8GB"))
    assert len(stamps(tmp_path)) > 3
    assert count_saw(22, run=Run(checkpoint=tmp_path)) == SQUARE_LATTICE["saw"][:23]


@pytest.mark.parametrize("version", [1, 2])
def test_format_1_opens_and_a_later_one_is_left_alone(version, tmp_path):
    data = (
        b'skinny-creatures checkpoint %d\n{"task": "a b", "arrays": [["<u2", [2]]]}\n\5\0\0\1'
        % version
    )
    path = tmp_path / f"a-b-{hashlib.sha256(b'a b').hexdigest()[:16]}.checkpoint"
    path.write_bytes(data + hashlib.sha256(data).digest())
    if version == 1:
        assert np.array_equal(Checkpoint(tmp_path).load("a b"), [[5, 256]])
    else:
        with pytest.raises(CheckpointError, match="upgrade"):
            Checkpoint(tmp_path).load("a b")


def test_any_executor_will_do(monkeypatch):
    monkeypatch.setattr(sweep, "LARGE_LAYER", 50)
    expected = [call(None) for call in JOBS.values()]
    for executor in (
        ThreadPoolExecutor(3),
        ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
    ):
        with executor:
            assert [call(Run(executor=executor)) for call in JOBS.values()] == expected


def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path / "dask"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        victim, killed = next(iter(client.run(os.getpid).values())), []

        def kill_midway():
            wait_until(lambda: len(stamps(tmp_path)) >= 5)
            os.kill(victim, signal.SIGKILL)
            killed.append(len(stamps(tmp_path)))

        (killer := threading.Thread(target=kill_midway)).start()
        counting = command("count", "saw", "--upto", 36, "--checkpoint", tmp_path)
        out = subprocess.check_output(
            [*counting, "--scheduler", cluster.scheduler_address], text=True
        )
        killer.join()
        assert terms(out) == SQUARE_LATTICE["saw"][:37] and killed[0] < len(stamps(tmp_path))
        assert gf_saw(5, run=Run(executor=client)) == gf_saw(5)


def test_the_default_run_works_from_standard_input():
    script = "from creatures import count_saw\nprint(count_saw(12)[-1])"
    assert subprocess.check_output([sys.executable, "-"], input=script, text=True) == "324932\n"


def test_the_compiler_is_not_charged_to_the_job():
    small = command("series", "saw", "--width", 1, "--upto", 3, "--memory", "20MB")
    assert terms(subprocess.check_output(small, text=True)) == [0, 2, 5, 11]


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/a/b", {"a/memory.max": "1000", "a/b/memory.max": "max"}),
        ("0::/a", {"a/memory.high": "1000", "a/memory.max": "max"}),
        ("4:cpu:/\n3:memory:/docker/x", {"memory/memory.limit_in_bytes": "1000"}),
    ],
)
def test_a_containers_limit_is_found(membership, files, tmp_path):
    assert container_limits(container(membership, files, tmp_path)) == [1000]


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/a/b", {"a/cpu.max": "50000 100000", "a/b/cpu.max": "max 100000"}),
        ("4:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": "1000", "cpu/cpu.cfs_period_us": "1000"}),
    ],
)
def test_a_containers_quota_is_found(membership, files, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    assert cores(tmp_path) == 64 and cores(container(membership, files, tmp_path)) == 1


def container(membership, files, root):
    files = {"proc/self/cgroup": membership} | {f"sys/fs/cgroup/{n}": v for n, v in files.items()}
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text + "\n")
    return root


def test_settings():
    assert [*map(parse_bytes, ["8GB", "1.5 GiB", "2m", 8e9, "100"])] == [
        8e9,
        1.5 * 2**30,
        2e6,
        8e9,
        100,
    ]
    for settings in {"workers": 0}, {"memory": "-1GB"}, {"checkpoint": 3}, {"executor": "dask"}:
        with pytest.raises((ValueError, TypeError), match=next(iter(settings))):
            Run(**settings)
