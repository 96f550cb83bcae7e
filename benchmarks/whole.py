"""The finite-lattice and strip methods on the whole square lattice."""

from unittest import mock

import numpy as np
from harness import clock, job, main
from known import SQUARE_LATTICE

import creatures
from creatures.whole.finite_lattice import sweep
from markov import Run
from markov.running.cluster import Cluster


def count(family: str, upto: int, method: str = "finite-lattice", workers: int = 2) -> str:
    function = getattr(creatures, f"count_{family}")
    function(12, method=method)
    with clock():
        counts = function(upto, method=method, run=Run(workers=workers, memory="20GB"))
    assert counts == SQUARE_LATTICE[family][: upto + 1]
    return str(counts[-1])


def on_dask(upto: int, workers: int) -> str:
    """The arrays that this process sends and receives, beside those that the stages make."""
    from dask.sizeof import sizeof
    from distributed import Client, LocalCluster

    made, passed, hold, fetch, result = [], [], Cluster.hold, Cluster.fetch, Cluster.result

    def noted(arrays):
        passed.append(_bytes(arrays))
        return arrays

    def holding(self, title, function, *arguments):
        held = hold(self, title, function, *noted(arguments))
        if function is sweep._held_stage:
            made.append(client.submit(sizeof, held))
        return held

    spies = {
        "hold": holding,
        "fetch": lambda *arguments: noted(fetch(*arguments)),
        "result": lambda *arguments: noted(result(*arguments)),
    }
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=workers, **options) as cluster, Client(cluster) as client:
        creatures.count_saw(20, run=Run(executor=client))
        with mock.patch.multiple(Cluster, **spies), clock():
            counts = creatures.count_saw(upto, run=Run(executor=client))
        total = sum(client.gather(made))
    assert counts == SQUARE_LATTICE["saw"][: upto + 1]
    return f"{sum(passed) / total:.1%} of {total / 1e9:.1f} GB pass through the client"


def _bytes(value) -> int:
    if isinstance(value, tuple | list):
        return sum(map(_bytes, value))
    return value.nbytes if isinstance(value, np.ndarray) else 0


job("saw 41 on four Dask workers", on_dask, 41, 4, long=True)
for family, sizes in ("saw", (37, 41)), ("sap", (60, 68)), ("animals", (32, 36)):
    for size in sizes:
        job(f"{family} {size}", count, family, size)
    job(f"{family} {sizes[-1]}, one worker", count, family, sizes[-1], "finite-lattice", 1)
for family, size in ("saw", 51), ("sap", 80), ("animals", 46):
    job(f"{family} {size}", count, family, size, long=True)
for family, size in ("animals", 18), ("saw", 24):
    job(f"{family} {size} by strips", count, family, size, "strips", long=True)

if __name__ == "__main__":
    main()
