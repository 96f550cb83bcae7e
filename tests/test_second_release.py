"""What the second release stored still opens. It wrote the files in data/second-release.

Each job has a folder of checkpoints from a run that finished, and one from a run that was stopped
half way. answers.json has what that release returned.
"""

import json
import pickle
import re
import zipfile
from pathlib import Path

import networkx as nx
import pytest
from flint import fmpz_mpoly_ctx

import creatures
from creatures import Strip, models
from creatures.questions.shortcuts import walker
from creatures.sweep import shares
from markov import MarkedGF, Run, from_json
from markov.running import job
from markov.running.checkpoint import Checkpoint

STORED = Path(__file__).parent / "data" / "second-release"

GRID = nx.grid_2d_graph(5, 5)
ONE_WAY = nx.DiGraph([*GRID.edges, ((4, 4), (0, 0)), ((2, 2), (1, 1)), ((3, 1), (0, 1))])
TREE_LIKE = nx.Graph((v, w) for v in range(2, 40) for w in (v // 2, v // 4))
HARDIN = models.Labellings(2, lambda value, around: value == 0 or around[1] in (1, 4))

JOBS = {
    "function": lambda run: creatures.gf_saw(4, run=run),
    "marked function": lambda run: creatures.gf_saw(3, marks=["contacts"], run=run),
    "series": lambda run: creatures.series_sap(700, 1, run=run),
    "marked series": lambda run: creatures.series_sap(10, 2, marks=["area"], run=run),
    "function of a model": lambda run: models.Forests().gf(Strip(7), run=run),
    "function of paths": lambda run: models.Paths().gf(Strip(6), run=run),
    "walks": lambda run: creatures.count_saw(13, run=run),
    "polygons": lambda run: creatures.count_sap(24, run=run),
    "animals": lambda run: creatures.count_animals(12, run=run),
    "backtracking": lambda run: creatures.count_sap(8, method="backtrack", run=run),
    "polyhexes": lambda run: creatures.count_animals(9, "triangular", run=run),
    "doubling": lambda run: creatures.count_saw(6, "cubic", run=run),
    "tiles": lambda run: creatures.count_saw(5, method="tiles", tile=(2, 2), run=run),
    "grid": lambda run: creatures.grid_paths(6, 7, run=run),
    "forests": lambda run: models.Forests().count(nx.grid_2d_graph(5, 12), run=run),
    "matchings by size": lambda run: models.Matchings().count(GRID, marks=["size"], run=run),
    "independent sets": lambda run: models.IndependentSets().count(TREE_LIKE, run=run),
    "dominating sets": lambda run: models.DominatingSets().count(GRID, run=run),
    "connected domination": lambda run: models.DominatingSets(True).count(GRID, run=run),
    "connected sets": lambda run: models.ConnectedSets().count(GRID, run=run),
    "colourings": lambda run: models.Colourings(5).count(nx.grid_2d_graph(3, 5), run=run),
    "labellings": lambda run: HARDIN.count(GRID, run=run),
    "tilings": lambda run: models.Tilings(models.polyominoes(3)).count(Strip(3).graph(5), run=run),
    "paths": lambda run: creatures.count_paths(GRID, (0, 0), (4, 4), run=run),
    "free paths": lambda run: models.Paths(hamiltonian=True).count(GRID, run=run),
    "cycles": lambda run: creatures.count_cycles(GRID, run=run),
    "directed cycles": lambda run: creatures.count_cycles(ONE_WAY, run=run),
    "paths from one end": lambda run: creatures.count_paths(
        nx.petersen_graph(), 0, 1, max_length=8, run=run
    ),
    "columns": lambda run: models.SpanningTrees().series(7, Strip(4), run=run),
    "few columns": lambda run: models.Matchings().series(3, Strip(9), marks=["size"], run=run),
    "search": lambda run: creatures.klarner_bound(150, run=run).value > 3.45,
}


def only_unnamed(task, watch, honest=job._here):
    """Or the series that proves a marked function, which that release left unproved."""
    is_proof = re.match(r"placed walks, width \d, to \d+, by contacts", task.name or "")
    assert task.name is None or is_proof, "finished work was done again"
    return honest(task, watch)


@pytest.mark.parametrize("progress", ["finished", "half"])
@pytest.mark.parametrize("name", JOBS)
def test_a_checkpoint_resumes_with_its_work_kept(name, progress, tmp_path, monkeypatch):
    with zipfile.ZipFile(STORED / "checkpoints.zip") as archive:
        own = [entry for entry in archive.namelist() if entry.startswith(f"{name}/{progress}/")]
        archive.extractall(tmp_path, own)
    folder = tmp_path / name / progress
    stored = set(folder.iterdir())
    opened = set()

    def noted(self, task, honest=Checkpoint.load):
        opened.add(self._path(task))
        return honest(self, task)

    monkeypatch.setattr(Checkpoint, "load", noted)
    if progress == "finished":
        monkeypatch.setattr(shares, "batches_from", None)
        monkeypatch.setattr(walker, "_moves", None)
        monkeypatch.setattr(job, "_here", only_unnamed)
    answer = JOBS[name](Run(workers=1, checkpoint=folder))
    released = json.loads((STORED / "answers.json").read_text())[name]
    assert repr(answer) in (released, released.replace("checked", "proved"))
    assert stored and stored <= opened


def test_marked_functions_series_and_tables():
    t, y = fmpz_mpoly_ctx.get(("t", "y")).gens()
    expected = MarkedGF(1 + y * t, 1 - t - y * t**2)
    assert from_json((STORED / "marked-function.json").read_text()) == expected
    assert pickle.loads((STORED / "marked-function.pickle").read_bytes()) == expected
    assert from_json((STORED / "marked-series.json").read_text()) == expected.series(3)
    table = from_json((STORED / "marked-table.json").read_text())
    assert [str(entry) for entry in table[6]] == ["0", "area^2", "area^2", "0", "0", "0", "0"]


def test_a_certificate():
    assert 4 < creatures.verify_certificate(STORED / "triangular.cert", lattice="triangular") < 5.2
