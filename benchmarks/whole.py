"""The finite-lattice and strip methods on the whole square lattice."""

from harness import clock, job, main
from known import SQUARE_LATTICE

import creatures
from markov import Run


def count(family: str, upto: int, method: str = "finite-lattice", workers: int = 2) -> str:
    function = getattr(creatures, f"count_{family}")
    function(12, method=method)
    with clock():
        counts = function(upto, method=method, run=Run(workers=workers, memory="20GB"))
    assert counts == SQUARE_LATTICE[family][: upto + 1]
    return str(counts[-1])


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
