"""Lower bounds on Klarner's constant, each with a verified certificate."""

import tempfile
import time
from pathlib import Path

from harness import clock, job, main

from creatures import klarner_bound, verify_certificate
from markov import Run


def search(states: int, options: dict[str, bool]) -> str:
    klarner_bound(1000)
    with clock():
        bound = klarner_bound(
            states, **options, run=Run(workers=2, memory="19.5GB", progress=states > 10**7)
        )
    value, text = bound.value, repr(bound)
    with tempfile.TemporaryDirectory() as folder:
        bound.save(path := Path(folder) / "certificate")
        del bound
        began = time.perf_counter()
        assert verify_certificate(path) == value
        seconds = time.perf_counter() - began
        return f"{text}; {path.stat().st_size / 1e6:,.0f} MB verified in {seconds:.3g} s"


for power in 4, 5, 6, 7:
    job(f"1e{power} states", search, 10**power, {})
job("1e6 states, upright", search, 10**6, {"diagonal": False})
job("1e6 states, dropping", search, 10**6, {"fold": False})
job("3.6e8 states", search, 36 * 10**7, {}, long=True)

if __name__ == "__main__":
    main()
