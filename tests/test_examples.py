import itertools
import math
import runpy
from pathlib import Path

import nbformat
import networkx as nx
import pytest
from nbclient import NotebookClient

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
BOARDS = [(1, 4), (2, 3), (3, 4), (4, 3)]


def example(name):
    return runpy.run_path(ROOT / "examples" / f"{name}.py")


def subsets(items):
    items = list(items)
    return (
        set(itertools.compress(items, mask))
        for mask in itertools.product((0, 1), repeat=len(items))
    )


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("demo", "degrees      292 over 286\n  first terms  0, 2, 6, 18, 50, 141, 377, 995,"),
        ("dimers", "chessboard: 12988816"),
        ("ising", "6 rows"),
        ("percolation", "1 by 1 square at p = 3/5: 0.600000"),
    ],
)
def test_script_runs(name, expected, capsys):
    runpy.run_path(ROOT / "examples" / f"{name}.py", run_name="__main__")
    assert expected in capsys.readouterr().out


@pytest.mark.parametrize(("rows", "columns"), BOARDS)
def test_monomers_and_dimers_are_matchings(rows, columns):
    edge_sets = subsets(nx.grid_2d_graph(rows, columns).edges)
    matchings = sum(len({*itertools.chain(*edges)}) == 2 * len(edges) for edges in edge_sets)
    assert example("dimers")["coverings"](rows).gf()[columns] == matchings


@pytest.mark.parametrize("rows", range(1, 9))
def test_dimers_follow_kasteleyns_formula(rows):
    def cosines(n):
        return [4 * math.cos(math.pi * j / (n + 1)) ** 2 for j in range(1, (n + 1) // 2 + 1)]

    formula = [round(math.prod(a + b for a in cosines(rows) for b in cosines(n))) for n in range(9)]
    assert example("dimers")["coverings"](rows, monomers=False).series(8) == formula


@pytest.mark.parametrize(("rows", "columns"), BOARDS)
def test_ising_partition_function(rows, columns):
    grid = nx.grid_2d_graph(rows, columns)
    expected = sum(
        2 ** sum((u in up) == (v in up) for u, v in grid.edges) * 3 ** len(up)
        for up in subsets(grid)
    )
    assert example("ising")["ising"](rows, 2, 3).gf()[columns] == expected
    assert example("ising")["ising"](rows).gf()[columns](2, 3) == expected


@pytest.mark.parametrize(("rows", "columns"), BOARDS)
def test_percolation(rows, columns):
    grid, expected = nx.grid_2d_graph(rows, columns), 0
    for sites in subsets(grid):
        clusters = nx.connected_components(grid.subgraph(sites))
        if any(len({x for _, x in cluster}) == columns for cluster in clusters):
            expected += 3 ** len(sites) * (1 - 3) ** (len(grid) - len(sites))
    assert example("percolation")["crossings"](rows).gf()[columns](3) == expected


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebook_is_saved_with_outputs_and_runs(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
