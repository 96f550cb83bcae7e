"""Clusters that are not as they should be. Each listens on the loopback address only."""

import contextlib
import os
import platform
import shutil
import signal
import socket
import subprocess
import sys
import time
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from distributed import Client, LocalCluster
from known import KNOWN

from creatures import Strip, count_animals, count_saw, grid_paths
from creatures.models import DominatingSets, Forests, IndependentSets
from creatures.plans.search import Shape
from creatures.questions import planning
from creatures.sweep import route
from creatures.whole.finite_lattice import sweep
from markov import MemoryLimitError, Run
from markov.compiled.patience import patience_times
from markov.running import cluster as clusters
from markov.running.cluster import Cluster
from markov.running.job import Job, Task, start_job

pytestmark = pytest.mark.slow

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
    ones = "terms[0, :primes] = 1"
    assert ones in altered.read_text()
    altered.write_text(altered.read_text().replace(ones, f"{ones} + 1"))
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


def started(cluster, workers):
    cluster.scale(workers)
    client = Client(cluster)
    client.wait_for_workers(workers)
    return client


@pytest.fixture
def rounds(monkeypatch):
    """The tasks of each round. Even small layers are shared."""
    tasks, honest = [], Cluster.pinned

    def noted(self, title, function, calls, hosts):
        tasks.append((function.__name__, len(calls)))
        return honest(self, title, function, calls, hosts)

    monkeypatch.setattr(Cluster, "pinned", noted)
    monkeypatch.setattr(sweep, "LARGE_LAYER", 200)
    monkeypatch.setattr(sweep, "_SHORT_BYTES", 0)
    monkeypatch.setattr(route, "WORTH_SHARING", 100)
    with patience_times(0):
        yield tasks


COUNTS = {
    "walks": (lambda run: count_saw(17, run=run), KNOWN["A001411"][:18]),
    "sets": (
        lambda run: IndependentSets().count(nx.grid_2d_graph(15, 15), run=run),
        KNOWN["A006506"][15],
    ),
}


def test_a_round_has_a_task_for_each_worker_and_no_share_comes_back(cluster, rounds):
    for workers in 2, 3:
        with started(cluster, workers) as client:
            for count, expected in COUNTS.values():
                rounds.clear()
                assert count(Run(executor=client)) == expected
                assert max(tasks for _, tasks in rounds) == workers
                assert sum(name != "_do_share" for name, _ in rounds) < len(rounds) / 5
            run, grid = Run(executor=client), nx.grid_2d_graph(8, 8)
            assert count_animals(11, "king", run=run) == KNOWN["A006770"][:12]
            assert Forests().count(grid, marks=["size"], run=run) == Forests().count(
                grid, marks=["size"]
            )
            assert DominatingSets().smallest(grid, run=run).count == KNOWN["A347632"][8]


def test_a_models_series_is_shared_too(cluster, rounds):
    with started(cluster, 2) as client:
        series = IndependentSets().series(14, Strip(14), run=Run(executor=client))
    assert series[14] == KNOWN["A006506"][14]
    assert ("_do_share", 2) in rounds


@pytest.mark.parametrize("name", COUNTS)
def test_a_dead_worker_costs_only_the_work_since_the_snapshot(name, cluster, rounds, monkeypatch):
    count, expected = COUNTS[name]
    honest = Cluster.pinned

    def shared():
        return sum(name == "_do_share" for name, _ in rounds)

    def fatal(self, title, function, calls, hosts):
        if shared() == whole - 3 and victims:
            os.kill(victims.pop()[hosts[-1]], signal.SIGKILL)
        return honest(self, title, function, calls, hosts)

    with started(cluster, 2) as client:
        count(Run(executor=client))
        whole, victims = shared(), [client.run(os.getpid)]
        rounds.clear()
        monkeypatch.setattr(Cluster, "pinned", fatal)
        monkeypatch.setattr(Job, "wants_snapshot", lambda *_, **__: shared() % 3 == 0)
        assert count(Run(executor=client)) == expected
    assert not victims and whole / 2 < shared() <= whole + 5


def test_an_adaptive_cluster_starts_a_worker_for_a_sweep(cluster, rounds):
    count, expected = COUNTS["sets"]
    cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=100)
    with Client(cluster) as client, warnings.catch_warnings(action="ignore"):
        assert count(Run(executor=client)) == expected


@pytest.mark.parametrize("victim", [0, 1])
def test_a_worker_restarts_on_its_old_port(victim, cluster, rounds, monkeypatch, tmp_path):
    count, expected = COUNTS["sets"]
    honest, workers = Cluster.pinned, {}

    def start(port):
        module = "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--no-nanny"
        local = "--host", "127.0.0.1", "--no-dashboard", "--local-directory", tmp_path / "dask"
        options = *module, *local, "--nthreads", 1, "--worker-port", port
        workers[port] = stack.enter_context(process(*options, stderr=subprocess.DEVNULL))

    def restarting(self, title, function, calls, hosts):
        if len(rounds) == 5:
            port = int(hosts[victim].rpartition(":")[2])
            workers[port].kill()
            while len(client.nthreads()) == 2:
                time.sleep(0.05)
            start(port)
            client.wait_for_workers(2)
        return honest(self, title, function, calls, hosts)

    with contextlib.ExitStack() as stack, Client(cluster) as client:
        with (
            socket.create_server(("127.0.0.1", 0)) as a,
            socket.create_server(("127.0.0.1", 0)) as b,
        ):
            ports = [free.getsockname()[1] for free in (a, b)]
        for port in ports:
            start(port)
        client.wait_for_workers(2)
        monkeypatch.setattr(Cluster, "pinned", restarting)
        assert count(Run(executor=client)) == expected
    assert len(rounds) > 6


def test_a_sweep_names_a_paused_worker_and_goes_on_without_it(cluster, rounds, monkeypatch):
    count, expected = COUNTS["sets"]
    honest = Cluster.pinned

    def pause(dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = 1e-6

    def pausing(self, title, function, calls, hosts):
        if len(rounds) == 5:
            client.run(pause, workers=hosts[:1])
            while client.run(lambda dask_worker: dask_worker.status.name)[hosts[0]] != "paused":
                time.sleep(0.05)
        return honest(self, title, function, calls, hosts)

    monkeypatch.setattr(clusters, "_PAUSE_SECONDS", 2)
    with started(cluster, 2) as client, pytest.warns(UserWarning, match="has paused"):
        monkeypatch.setattr(Cluster, "pinned", pausing)
        assert count(Run(executor=client)) == expected


def test_a_snapshot_from_a_cluster_resumes_on_threads(cluster, rounds, monkeypatch, tmp_path):
    def stop(self, name, state, began):
        self.save(name, state)
        raise KeyboardInterrupt

    with started(cluster, 2) as client, monkeypatch.context() as patch:
        patch.setattr(Job, "wants_snapshot", lambda *_, **__: len(rounds) > 5)
        patch.setattr(Job, "snapshot", stop)
        for count, _ in COUNTS.values():
            rounds.clear()
            with pytest.raises(KeyboardInterrupt):
                count(Run(executor=client, checkpoint=tmp_path / "saved"))
    for count, expected in COUNTS.values():
        assert count(Run(checkpoint=tmp_path / "saved")) == expected


def test_a_layer_too_large_for_any_worker_fits_on_four(tmp_path, monkeypatch):
    """A star's 16 rays are begun in turn, so that 2^16 states have 25 kB each: 1.63 GB."""
    graph, heavy = nx.star_graph(range(16, 33)), 2 ** (56 * 3100)
    graph.add_edges_from((tip, tip + 17) for tip in range(16))
    nx.set_node_attributes(graph, 1, "w")
    graph.add_node(99, w=heavy)
    monkeypatch.setattr(planning, "searched", lambda own, *_: Shape(np.arange(len(own.ends))))
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        LocalCluster(n_workers=4, threads_per_worker=1, memory_limit=1.6e9, **options) as cluster,
        Client(cluster) as client,
    ):
        total = IndependentSets().count(graph, weight="w", run=Run(executor=client))
    assert total == (1 + heavy) * (3**16 + 2**16)
    with pytest.raises(MemoryLimitError):
        IndependentSets().count(graph, weight="w", run=Run(memory=1.6e9))


def test_two_threads_keep_to_their_workers_memory(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, memory_limit="900MB", **options) as cluster,
        Client(cluster) as client,
    ):
        assert grid_paths(19, 19, run=Run(executor=client)) == KNOWN["A007764"][19]


def test_a_workers_own_error_is_not_blamed_on_the_scheduler(cluster):
    with (
        started(cluster, 1) as client,
        start_job(Run(executor=client), "a job") as job,
        pytest.raises(FileNotFoundError),
    ):
        job.cluster.pinned("a job", os.stat, [("no such file",)], job.cluster.hosts())


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the setting is glibc's")
def test_a_worker_with_room_uses_its_freed_memory_again(tmp_path):
    def page_faults():
        import resource

        before = resource.getrusage(resource.RUSAGE_THREAD).ru_minflt
        for _ in range(100):
            np.ones(2**18)  # 512 pages
        return (np.array([resource.getrusage(resource.RUSAGE_THREAD).ru_minflt - before]),)

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, memory_limit="4GB", **options) as cluster,
        Client(cluster) as client,
        start_job(Run(executor=client), "a job") as job,
    ):
        ((faults,),) = job.results([Task(page_faults, ())])
    assert faults[0] < 10 * 512
