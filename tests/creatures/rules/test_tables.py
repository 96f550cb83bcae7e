"""Rules that are tables, and the two sweeps against each other."""

import doctest
import itertools
import math
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import pytest
from brute_models import subsets

from creatures import Strip, models
from creatures.models.local import VertexModel
from creatures.plans.schedule import EDGE, ENTER
from creatures.rules.tables import Table
from creatures.sweep import compiled
from markov import Run
from markov.compiled.patience import patience_times

ROOT = Path(__file__).parents[3]


def from_the_manual(old="", new=""):
    manual = (ROOT / "docs" / "models.md").read_text()
    examples = doctest.DocTestParser().get_examples(manual.partition("### A table")[2])
    source = "".join(itertools.takewhile(lambda s: "count(" not in s, (e.source for e in examples)))
    assert len(source.splitlines()) < 30
    exec(source.replace(old, new), scope := {"__name__": __name__})
    return scope["VertexCovers"]()


@pytest.mark.compiled
@pytest.mark.slow
def test_a_new_table_combines_and_compiles_nothing():
    grid = nx.grid_2d_graph(3, 4)
    models.ConnectedSets().count(grid), models.Colourings(5).count(grid)
    known = len(compiled._act.signatures), len(compiled._expand.signatures)
    covers = [s for s in subsets(grid) if all(u in s or v in s for u, v in grid.edges)]
    expected = sum(not nx.is_connected(grid.subgraph(s)) for s in covers)
    assert (from_the_manual() & ~models.ConnectedSets()).count(grid) == expected
    assert (len(compiled._act.signatures), len(compiled._expand.signatures)) == known


def test_an_edited_table_does_not_resume_the_old_ones_work(tmp_path):
    ring, run = nx.cycle_graph(5), Run(checkpoint=tmp_path)
    assert from_the_manual().count(ring, run=run) == 11  # a Lucas number
    assert from_the_manual("not any(codes)", "False").count(ring, run=run) == 32


@dataclass(frozen=True)
class AtMostTwo(VertexModel):
    """In a complete graph every vertex is on the frontier at once, and each edge reads a third."""

    _noun = "sets without a triangle"

    def _rule(self, setting):
        def reads(event):
            if event.kind != EDGE:
                return [(event.u,)]
            others = set(range(setting.slots)) - {event.u, event.v}
            return [(event.u, event.v, third) for third in others]

        def move(event, choice, *codes):
            return (choice,) if event.kind == ENTER else None if sum(codes) == 3 else codes

        return Table.of(2, move, ("at most two",), reads)


@pytest.mark.usefixtures("both_sweeps")
def test_an_event_may_read_several_slots():
    assert AtMostTwo().count(nx.complete_graph(3)) == 7


def test_a_labelling_calls_its_rule_only_where_it_can_matter():
    calls = []

    def is_alone(value, around):
        calls.append(None)
        return not around[value]

    ladder = nx.grid_2d_graph(2, 3)
    assert models.Labellings(12, is_alone).count(ladder) == 12 * 11 * (12**2 - 3 * 12 + 3) ** 2
    assert len(calls) < 10**4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "graph"),
    [
        (models.IndependentSets().maximal(), nx.complete_multipartite_graph(*[2] * 18)),
        (models.Paths(max_length=2) | models.Matchings().of_size(1), nx.complete_graph(13)),
        (models.Induced(models.Forests()).of_size(range(3)), nx.complete_graph(15)),
        (~models.ConnectedSets() & models.VertexSets().of_size(2), nx.turan_graph(20, 10)),
    ],
)
def test_the_sweeps_agree_on_states_of_several_words(model, graph):
    assert len(model._prepared(graph).plan.form.ones) > 1
    answers = []
    for scale in 0, math.inf:
        with patience_times(scale):
            answers.append((model.count(graph, marks=["size"]), model.largest(graph).count))
    assert answers[0] == answers[1] and answers[0][0] != 0


@pytest.mark.parametrize("scale", [0.1, 1, 10])
@pytest.mark.slow
def test_a_sweep_may_change_over_at_any_stage(scale):
    """Only a process that has not yet loaded the machine code starts in Python."""
    script = (
        "import networkx as nx; from creatures import models\n"
        f"from markov.compiled import patience; patience._scale = {scale}\n"
        "print(models.Forests().count(nx.grid_2d_graph(6, 6), marks=['size']))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    by_chain = models.Forests().chain(Strip(6), marks=["size"]).series(6)[6]
    assert done.stdout == f"{by_chain}\n", done.stderr


def test_small_jobs_compile_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    manual = (ROOT / "README.md").read_text().partition("In a clone")[0]
    script = "".join(example.source for example in doctest.DocTestParser().get_examples(manual))
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)
    assert not [*tmp_path.rglob("*.nbc")]
