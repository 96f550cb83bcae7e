import itertools
import math
import shlex
import warnings

import numpy as np
import pytest
from known import KNOWN
from random_lattices import random_lattice, uneven_lattice

from creatures import Lattice, check, count_animals, count_sap, count_saw
from creatures.cli import main
from creatures.lattices.built_in import as_lattice
from creatures.whole import counts
from creatures.whole.finite_lattice import sweep
from creatures.whole.kinds import Kind
from creatures.whole.plane import axes
from creatures.whole.plane import count as plane
from markov import MemoryLimitError, Run
from markov.running.job import start_job

pytestmark = pytest.mark.slow

KINDS = [
    ("animals", {}, 7),
    ("animals", {"trees": True}, 6),
    ("animals", {"bonds": True}, 5),
    ("animals", {"bonds": True, "trees": True}, 5),
    ("sap", {}, 10),
    ("saw", {}, 6),
]


def both_ways(family, upto, lattice, **options):
    methods = "finite-lattice", "backtrack"
    return [counts.count(family, upto, lattice, method, None, **options) for method in methods]


def assert_pruning_loses_nothing(kind, lattice, forms, upto):
    rules = (plane.bands(kind, lattice, forms, upto, prune) for prune in (True, False))
    for pair in zip(*rules, strict=True):
        if pair[0].band.place.max() < 12:  # the unpruned sweep of a wider band is slow
            pruned, whole = (sweep.sweep_while_small(r, (2**61,), upto, math.inf)[1] for r in pair)
            assert np.array_equal(pruned, whole), pair[0].name


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize(("family", "options", "upto"), KINDS)
def test_random_lattices(family, options, upto, seed):
    lattice = random_lattice(seed, alike=family == "saw")
    swept, listed = both_ways(family, upto, lattice, **options)
    assert swept == listed
    forms = axes.candidates(lattice)[-1]
    assert_pruning_loses_nothing(Kind(family, **options), lattice, forms, upto)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("family", "options", "upto"), KINDS[:-1])
def test_courses_of_several_lines(family, options, upto, seed):
    lattice, kind = uneven_lattice(seed), Kind(family, **options)
    expected = counts.count(family, upto - 2, lattice, "backtrack", None, **options)
    with start_job(None, "a test") as job:
        assert plane.count(kind, lattice, upto - 2, job, axes.UPRIGHT) == expected


def test_a_zigzag_of_the_honeycomb_is_one_course():
    pattern = axes.pattern_of(as_lattice("honeycomb"), ((1, -1), (1, 2)))
    assert len(list(pattern.corners())) == 1
    assert pattern.courses(0).ends(0, 9) == [1, 4, 7]


@pytest.mark.parametrize(("family", "options", "upto"), KINDS)
@pytest.mark.parametrize(
    "name", ["square", "triangular", "honeycomb", "king", "kagome", "lieb", "dice"]
)
def test_built_in_lattices_with_any_axes(family, options, upto, name):
    lattice, kind = as_lattice(name), Kind(family, **options)
    if family == "saw" and lattice._unlike:
        with pytest.raises(ValueError, match="all alike"):
            count_saw(upto, name)
        return
    expected = counts.count(family, upto, name, "backtrack", None, **options)
    with start_job(None, "a test") as job:
        for forms in [*axes.candidates(lattice), ((1, 1), (0, 1))]:
            assert plane.count(kind, lattice, upto, job, forms) == expected


@pytest.mark.parametrize(
    ("family", "options", "upto"),
    [
        ("animals", {"marks": ["perimeter"]}, 9),
        ("animals", {"marks": ["site_perimeter"], "trees": True}, 9),
        ("animals", {"marks": ["site_perimeter", "perimeter"]}, 8),
        ("animals", {"symmetry": "free"}, 10),
        ("animals", {"symmetry": "one-sided"}, 10),
        ("sap", {"marks": ["area"]}, 16),
        ("saw", {"marks": ["contacts"]}, 10),
        ("saw", {"marks": ["surface", "contacts"], "region": "half-plane"}, 10),
        ("saw", {"marks": ["contacts"], "region": "bridge"}, 12),
    ],
)
def test_marks_regions_and_symmetries_agree_with_backtracking(family, options, upto):
    for size in 0, 1, 2, 4, upto:
        swept, listed = both_ways(family, size, "square", **options)
        assert swept == listed and len(swept) == size + 1


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("A001207", lambda: count_animals(19, "triangular")),
        ("A001420", lambda: count_animals(23, "honeycomb")),
        ("A006770", lambda: count_animals(15, "king")),
        ("A197461", lambda: count_animals(20, "kagome")),
        ("A096267", lambda: count_animals(17, bonds=True)),
        ("A066331", lambda: count_animals(17, "triangular", trees=True)),
        ("A036418", lambda: count_sap(23, "triangular")),
        ("A001334", lambda: count_saw(15, "triangular")),
        ("A001668", lambda: count_saw(28, "honeycomb")),
        ("A001665", lambda: count_saw(20, "kagome")),
        ("A116903", lambda: count_saw(19, region="half-plane")),
        ("bridges", lambda: count_saw(10, region="bridge")),
        ("A308409", lambda: [1, *count_animals(18, bonds=True, trees=True)[1:]]),
        ("A000105", lambda: [1, *count_animals(25, symmetry="free")[1:]]),
        ("A006774", lambda: [1, *count_sap(44, "honeycomb")[2::2]]),
    ],
)
def test_published_counts(name, count):
    found = count()
    assert found == KNOWN[name][: len(found)]


def test_the_mean_cluster_size_from_the_site_perimeter():
    series = [0] * 14
    for n, polynomial in enumerate(count_animals(14, marks=["site_perimeter"])):
        for (t,), animals in polynomial.terms():
            for k in range(14 - n + 1):  # n² p^(n − 1) (1 − p)^t
                series[n - 1 + k] += n * n * animals * (-1) ** k * math.comb(t, k)
    assert series == KNOWN["A003203"][:14]


def test_published_marks():
    by_area = sum(count_sap(26, marks=["area"]))
    assert [by_area[area,] for area in range(13)] == KNOWN["A006724"][:13]
    walks = count_saw(16, marks=["contacts"])
    assert [term[0,] for term in walks] == KNOWN["A173380"][:17]
    assert [term[1,] for term in walks] == KNOWN["A033155"][:17]


@pytest.mark.parametrize("workers", [1, 3])
def test_shared_stages_and_many_primes(workers, monkeypatch):
    settings = {"LARGE_LAYER": 20, "_CACHED_GROUP": 30, "PRIME_BITS": 13, "_SHORT_BYTES": 0}
    expected = count_saw(9, method="backtrack", marks=["contacts"])
    for name, value in settings.items():
        monkeypatch.setattr(sweep, name, value)
    assert count_animals(11, "triangular", run=Run(workers)) == KNOWN["A001207"][:12]
    assert count_saw(9, marks=["contacts"], run=Run(workers)) == expected


@pytest.mark.parametrize(
    ("family", "earlier"), [("saw", "doubling"), ("sap", "backtrack"), ("animals", "backtrack")]
)
def test_auto_resumes_the_method_that_a_checkpoint_has(family, earlier, tmp_path):
    run = Run(checkpoint=tmp_path)
    expected = counts.count(family, 10, "triangular", earlier, run)
    saved = sorted(tmp_path.iterdir())
    assert counts.count(family, 10, "triangular", "auto", run) == expected
    assert sorted(tmp_path.iterdir()) == saved
    counts.count(family, 6, "triangular", "auto", run)
    assert any("height" in path.name for path in tmp_path.iterdir())


def test_auto_backtracks_where_the_sweep_would_be_weak():
    steps = [(a * x, b * y) for x, y in ((1, 2), (2, 1)) for a in (1, -1) for b in (1, -1)]
    assert not plane.suits(knight := Lattice(steps))
    assert count_animals(3, knight) == [0, 1, 4, 28]


def test_too_large_a_job_is_refused_from_its_smaller_sizes():
    with pytest.raises(MemoryLimitError, match="needs an estimated"):
        count_animals(150, "king")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: count_sap(6, "kagome", marks=["area"]), "mark 'area' is for the square lattice"),
        (lambda: count_saw(6, "cubic", region="bridge"), "region 'bridge' is for the square"),
        (lambda: count_animals(6, "king", symmetry="free"), "symmetry 'free' is for the square"),
        (lambda: count_saw(6, marks=["surface"]), "needs the region 'half-plane'"),
        (lambda: count_saw(6, marks=["area"]), "unknown mark 'area'"),
        (lambda: count_saw(6, region="disc"), "unknown region 'disc'"),
        (lambda: count_animals(6, bonds=True, marks=["perimeter"]), "not of bonds"),
        (lambda: count_animals(6, trees=True, symmetry="free"), "neither marks nor trees"),
        (lambda: count_animals(6, method="strips", bonds=True), "does not apply"),
        (lambda: check("sap", 6, trees=True), "are for animals"),
    ],
)
def test_what_a_lattice_lacks_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("options", [{"method": "backtrack", "bonds": True}, {"symmetry": "free"}])
def test_a_search_of_days_says_so(options):
    with warnings.catch_warnings(action="error"), pytest.raises(UserWarning, match="an estimated"):
        count_animals(50, **options)


@pytest.mark.parametrize(("family", "options", "_"), KINDS)
def test_the_smallest_sizes(family, options, _):
    for lattice, upto in itertools.product(["triangular", "honeycomb"], range(4)):
        swept, listed = both_ways(family, upto, lattice, **options)
        assert swept == listed and len(swept) == upto + 1


def test_bond_trees_in_three_dimensions_are_listed():
    assert count_animals(3, "cubic", bonds=True, trees=True) == [0, 3, 15, 20 + 3 * 5 * 5]


def test_commands(capsys):
    assert main(shlex.split("count saw --upto 2 --region half-plane --marks surface")) == 0
    assert capsys.readouterr().out == "0 1\n1 1+2*surface\n2 3+2*surface+2*surface^2\n"
    assert main(shlex.split("check animals --upto 6 --bonds --trees --lattice lieb")) == 0
    assert "All agree" in capsys.readouterr().out
