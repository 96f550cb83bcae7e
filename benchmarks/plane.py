"""The pruned sweep on plane lattices. `'new *'` runs the jobs that pass the published terms."""

from harness import clock, job, main
from known import KNOWN

from creatures.lattices.built_in import as_lattice
from creatures.whole import counts
from creatures.whole.kinds import Kind
from creatures.whole.plane import count as plane
from markov import Run
from markov.running.job import start_job

RUN = Run(workers=2, memory="8GB")
BONDS, TREES = {"bonds": True}, {"trees": True}


def count(family: str, lattice: str, upto: int, name: str | None, options: dict) -> str:
    counts.count(family, 10, lattice, "auto", RUN, **options)
    with clock():
        found = counts.count(family, upto, lattice, "auto", RUN, **options)
    if "marks" in options:
        found = [sum(term.coeffs()) for term in found]
    known = KNOWN[name] if name else []
    if name == "A006774":
        known = [term for half in known for term in (half, 0)]
    assert all(ours == theirs for ours, theirs in zip(found[1:], known[1:], strict=False))
    return str(found[-1])


def new_terms(family: str, lattice: str, upto: int, last: int, options: dict, axes) -> str:
    """With no axes, by those that a user gets."""
    kind = Kind(family, **options)
    counts.count(family, 10, lattice, "auto", RUN, **options)
    with clock(), start_job(RUN, "new terms") as running:
        found = plane.count(kind, as_lattice(lattice), upto, running, axes)
    return " ".join(map(str, found[last + 1 :]))


for title, *problem in (
    ("polyhexes", "animals", "triangular", 31, "A001207", {}),
    ("polyiamonds", "animals", "honeycomb", 39, "A001420", {}),
    ("polykings", "animals", "king", 25, "A006770", {}),
    ("triangular polygons", "sap", "triangular", 38, "A036418", {}),
    ("honeycomb polygons", "sap", "honeycomb", 80, "A006774", {}),
    ("triangular walks", "saw", "triangular", 26, "A001334", {}),
    ("honeycomb walks", "saw", "honeycomb", 55, "A001668", {}),
    ("bond trees", "animals", "square", 29, "A308409", BONDS | TREES),
    ("kagome animals", "animals", "kagome", 35, "A197461", {}),
    ("by site perimeter", "animals", "square", 22, "A001168", {"marks": ["site_perimeter"]}),
    ("free polyominoes", "animals", "square", 30, "A000105", {"symmetry": "free"}),
    ("by surface", "saw", "square", 32, "A116903", {"marks": ["surface"], "region": "half-plane"}),
    ("by contacts", "saw", "square", 25, "A001411", {"marks": ["contacts"]}),
):
    job(f"{title} {problem[2]}", count, *problem)

for title, *problem, other_axes in (
    ("A308409", "animals", "square", 28, 18, BONDS | TREES, ((1, 0), (0, 1))),
    ("A096267", "animals", "square", 32, 24, BONDS, ((1, 0), (0, 1))),
    ("A197461", "animals", "kagome", 34, 22, {}, ((1, -1), (1, 2))),
    ("A066331", "animals", "triangular", 33, 25, TREES, ((0, 1), (-1, 0))),
    ("kagome polygons", "sap", "kagome", 46, 31, {}, ((1, -1), (1, 2))),
):
    job(f"new {title}", new_terms, *problem, None, long=True)
    job(f"new {title}, other axes", new_terms, *problem, other_axes, long=True)

if __name__ == "__main__":
    main()
