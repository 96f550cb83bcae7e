"""Clusters that are not as they should be. Each listens on the loopback address only."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client, LocalCluster
from known import KNOWN

from creatures import count_saw
from creatures.whole.finite_lattice import sweep
from creatures.whole.finite_lattice.layer import Signatures
from markov import MemoryLimitError, Run
from markov.running.cluster import Cluster
from markov.running.job import Job, Task, start_job

ROOT = Path(__file__).parents[3]


@pytest.fixture
def cluster(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path / "dask"}
    with LocalCluster(n_workers=0, threads_per_worker=1, memory_limit="1GB", **options) as cluster:
        yield cluster


@contextlib.contextmanager
def process(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, *map(str, arguments)], **pipes | options) as running:
        try:
            yield running
        finally:
            running.kill()


def counting(cluster, *options):
    address = cluster.scheduler_address
    return process("-m", "creatures", "count", "saw", "--upto", 9, "--scheduler", address, *options)


def test_a_worker_with_other_code_is_refused_whenever_it_joins(cluster, tmp_path):
    for package in "markov", "creatures":
        shutil.copytree(ROOT / package, tmp_path / package, ignore=lambda *_: ["__pycache__"])
    altered = tmp_path / "creatures/whole/finite_lattice/layer.py"
    ones = "np.ones((1, primes), np.int64)"
    assert ones in altered.read_text()
    altered.write_text(altered.read_text().replace(ones, f"2 * {ones}"))
    worker = "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--no-nanny"
    local = "--host", "127.0.0.1", "--no-dashboard", "--local-directory", tmp_path / "dask"
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    with counting(cluster, "--checkpoint", tmp_path / "saved") as client:
        assert "no workers; waiting" in client.stderr.readline()
        with process(*worker, *local, cwd=tmp_path, env=environment, stderr=subprocess.DEVNULL):
            out, err = client.communicate(timeout=200)
            assert client.returncode == 1 and not out and "runs other code" in err
            with Client(cluster) as own, pytest.raises(OSError, match=r"at tcp.* other code"):
                count_saw(9, run=Run(executor=own, checkpoint=tmp_path / "saved"))
    assert not list((tmp_path / "saved").iterdir())


def test_a_lost_scheduler_gives_one_message(cluster):
    with counting(cluster) as client:
        assert "waiting" in client.stderr.readline()
        cluster.close()
        out, err = client.communicate(timeout=200)
    assert client.returncode == 1 and not out and len(err.splitlines()) == 1 and "scheduler" in err


def test_a_worker_keeps_to_its_own_memory(cluster):
    cluster.scale(1)
    with Client(cluster) as client:
        client.wait_for_workers(1)
        assert count_saw(9, run=Run(executor=client)) == KNOWN["A001411"][:10]
        with start_job(Run(executor=client, memory="100MB"), "a job") as job:
            assert job.results([Task(abs, (-1,), memory=3e8)]) == [1]
        with (
            start_job(Run(executor=client), "a job") as job,
            pytest.raises(MemoryLimitError, match=r"on a worker.*limit is 850 MB"),
        ):
            job.results([Task(abs, (-1,), memory=2e9)])


def test_shares_go_from_worker_to_worker(cluster, monkeypatch, tmp_path):
    cluster.scale(2)
    fetched, honest = [], Cluster.fetch

    def noted(self, held):
        fetched.extend(results := honest(self, held))
        return results

    monkeypatch.setattr(sweep, "LARGE_LAYER", 200)
    monkeypatch.setattr(Cluster, "fetch", noted)
    with Client(cluster) as client:
        client.wait_for_workers(2)
        assert count_saw(17, run=Run(executor=client)) == KNOWN["A001411"][:18]
        assert fetched and not any(isinstance(result, Signatures) for result in fetched)
        monkeypatch.setattr(Job, "wants_snapshot", True)

        def stop(self, name, state):
            self.save(name, state)
            raise KeyboardInterrupt

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Job, "snapshot", stop)
            count_saw(17, run=Run(executor=client, checkpoint=tmp_path / "saved"))
    assert count_saw(17, run=Run(checkpoint=tmp_path / "saved")) == KNOWN["A001411"][:18]
