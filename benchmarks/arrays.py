"""Entries of the OEIS about arrays: their proved functions, and their terms."""

import contextlib
import signal

from harness import clock, job, main

from array_entries import ENTRIES, HDA, ORDERS  # isort: skip (the harness puts it on the path)
from known import KNOWN  # isort: skip

import networkx as nx

from creatures import Strip
from creatures.models import Arrays, Labellings
from markov import Run

RUN = Run(memory="8GB")
MINUTE = 60


def proof(name: str) -> str:
    ENTRIES["A238067"].model.gf(Strip(3), proof=True)
    model, strip, shift, factor, _ = ENTRIES[name]
    with clock():
        function = model.gf(strip, proof=True, run=RUN)
    assert [function[n + shift] for n in range(1, 9)] == [factor * t for t in KNOWN[name][1:9]]
    return f"{function.status}, order {function.denominator.degree()}"


def give_up(*_: object) -> None:
    raise TimeoutError


def terms(name: str) -> str:
    """A strip is tried for one term, for two, and so on to five, and then for all."""
    entry, known, found = ENTRIES[name], KNOWN[name][1:], []
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(MINUTE)
    with clock(), contextlib.suppress(TimeoutError, MemoryError):
        if isinstance(entry.where, Strip):
            for last in sorted({1, 2, 3, 4, 5, len(known)}):
                found = entry.terms(1, last, run=RUN)
        else:
            found.extend(entry.term(n, run=RUN) for n in range(1, len(known) + 1))
    signal.alarm(0)
    assert found == known[: len(found)]
    return f"{len(found)} of {len(known)} terms"


def beside_labellings(is_arrays: bool, rows: int, upto: int | None) -> str:
    """A297731 has 6 rows. Its neighbours are those of a king, but for the two in its column."""
    links = [(y, y + rise) for y in range(rows) for rise in (1, -1) if 0 <= y + rise < rows]
    strip = Strip(nx.path_graph(rows), links=links)

    def ask() -> object:
        if is_arrays:
            model = Arrays(2).cells(HDA, lambda v, near: v == 0 or near.count(1) in (2, 4))
        else:
            model = Labellings(2, lambda v, around: v == 0 or around[1] in (2, 4))
        return model.series(upto, strip)[4] if upto else model.gf(strip).series(4)[4]

    ask()
    with clock():
        return f"term 4 is {ask()}"


for entry_name in ORDERS:
    job(f"proof of {entry_name}", proof, entry_name)
for entry_name in ENTRIES:
    job(f"terms of {entry_name}", terms, entry_name, long=True)
for question, length in ("12 terms", 12), ("function", None):
    for way in "Arrays", "Labellings":
        job(f"A297731, {question}, by {way}", beside_labellings, way == "Arrays", 6, length)

if __name__ == "__main__":
    main()
