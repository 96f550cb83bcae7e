"""How creatures, letters and small chains are painted."""

import itertools
import math
from collections import Counter
from typing import Any

from creatures.pictures.canvas import Frame, paint
from creatures.strips.animal_letters import AnimalLetter
from creatures.strips.path_letters import PathLetter
from creatures.strips.shapes import Animal, Polygon, Walk
from markov.chain import Chain
from markov.functions.formats import few_digits

MOST_VERTICES = 30
INK, FILL, ACCENT, FAINT = "#1f3b63", "#a9c7e8", "#d1495b", "#d9dde3"


def frame_of(points: Any, margin: float) -> Frame:
    xs, ys = zip(*points, strict=True)
    return min(xs) - margin, max(xs) + margin, min(ys) - margin, max(ys) + margin


def _cells(axes: Any, cells: Any) -> None:
    from matplotlib.collections import PolyCollection

    corners = (-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)
    squares = [[(x + dx, y + dy) for dx, dy in corners] for x, y in cells]
    axes.add_collection(PolyCollection(squares, facecolor=FILL, edgecolor=INK, linewidth=1))


@paint.register
def _animal(animal: Animal, axes: Any) -> Frame:
    _cells(axes, sorted(animal.cells))
    return frame_of(animal.cells, 1)


@paint.register
def _path(shape: Walk | Polygon, axes: Any) -> Frame:
    left, right, bottom, top = frame_of(shape.vertices, 0)
    axes.hlines(range(int(top) + 1), left, right, color=FAINT, linewidth=0.6, zorder=0)
    axes.vlines(range(int(right) + 1), bottom, top, color=FAINT, linewidth=0.6, zorder=0)
    xs, ys = zip(*shape.vertices, *shape.vertices[: 2 * isinstance(shape, Polygon)], strict=True)
    if isinstance(shape, Polygon):
        axes.fill(xs, ys, color=FILL, alpha=0.7, linewidth=0)
    axes.plot(xs, ys, color=INK, linewidth=2.5, solid_capstyle="round")
    if isinstance(shape, Walk):
        _dots(axes, [shape.vertices[0], shape.vertices[-1]])
    return frame_of(shape.vertices, 0.7)


def _dots(axes: Any, points: Any) -> None:
    from matplotlib.patches import Circle

    for point in points:
        axes.add_patch(Circle(point, 0.25, color=ACCENT, linewidth=0, zorder=3))


def _arc(axes: Any, low: float, high: float) -> float:
    """A half circle to the left of x = −0.5. Returns its leftmost x."""
    angles = [math.pi * i / 40 for i in range(41)]
    radius = (high - low) / 2
    xs = [-0.5 - radius * math.sin(angle) for angle in angles]
    axes.plot(xs, [low + radius * (1 - math.cos(a)) for a in angles], color=INK, linewidth=2)
    return min(xs)


@paint.register
def _letter(letter: AnimalLetter | PathLetter, axes: Any) -> Frame:
    links: list[tuple[int, int]]
    if isinstance(letter, AnimalLetter):
        _cells(axes, [(0, row) for row in letter.rows])
        links = [(a[1], b[0]) for block in letter.blocks for a, b in itertools.pairwise(block)]
    else:
        axes.hlines(letter.rows, -0.5, 0.5, color=INK, linewidth=2)
        _dots(axes, [(-0.5, row) for row, mate in letter.mates.items() if mate is None])
        links = [(row, mate) for row, mate in letter.mates.items() if mate and row < mate]
    left = min([-0.7, *(_arc(axes, *link) for link in links)])
    for row in range(letter.rows[-1] + 1):
        axes.text(1.1, row, str(row), ha="center", va="center", fontsize=8, color="grey")
    return left - 0.4, 1.6, -0.8, letter.rows[-1] + 0.8


@paint.register
def _chain(chain: Chain, axes: Any) -> Frame:
    """Start vertices are shaded, and finish vertices have a red rim."""
    from matplotlib.patches import Circle, FancyArrowPatch

    plan, count = chain._blueprint, len(chain._blueprint.vertices)
    if not 0 < count <= MOST_VERTICES:
        raise ValueError(f"a chain to draw must have 1 to {MOST_VERTICES} vertices, not {count}")
    names = [name if len(name := str(vertex)) < 26 else name[:24] + "…" for vertex in plan.vertices]
    size = max(0.9, 0.11 * max(map(len, names)))
    radius = size * max(2.4, 0.75 * count) * (count > 1)
    outward = [-(1j ** (-4 * i / count)) for i in range(count)]
    discs = []
    for i, (name, way) in enumerate(zip(names, outward, strict=True)):
        centre = (radius * way).real, (radius * way).imag
        rim = ACCENT if i in plan.finish else INK
        face = FILL if i in plan.start else "white"
        discs.append(axes.add_patch(Circle(centre, size, facecolor=face, edgecolor=rim, lw=1.8)))
        weight = "" if plan.weights is None else f"\n{_enumerator({plan.weights[i]: 1})}"
        axes.text(*centre, name + weight, ha="center", va="center", fontsize=7, parse_math=False)
    bundles: dict[tuple[int, int], Counter[int]] = {}
    for source, target, weight_of_edge, multiplicity in plan.edges:
        bundle: Any = bundles.setdefault((source, target), Counter())
        bundle[weight_of_edge] += multiplicity
    style = {"arrowstyle": "-|>", "mutation_scale": 10, "color": INK, "linewidth": 0.8}
    for (source, target), bundle in bundles.items():
        one = radius * outward[source]
        other = radius * outward[target]
        bend = 0.15
        ends = {"patchA": discs[source], "patchB": discs[target]}
        if source == target:
            one, other = (one + size * outward[source] * 1j**turn for turn in (-0.3, 0.3))
            bend, ends = 1.8, {}
        points = (one.real, one.imag), (other.real, other.imag)
        axes.add_patch(
            FancyArrowPatch(*points, connectionstyle=f"arc3,rad={bend}", **ends, **style)
        )
        spot = one + (other - one) * (0.36 - 0.46j * bend)  # on the arc, nearer its tail
        if source == target:
            spot = (radius + 1.9 * size + 0.4) * outward[source]
        if (label := _enumerator(bundle)) != "1" or plan.weights is None:
            box = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
            axes.text(spot.real, spot.imag, label, ha="center", va="center", fontsize=7, bbox=box)
    return frame_of([disc.center for disc in discs], 2.5 * size + 0.7)


def _enumerator(bundle: dict[int, Any]) -> str:
    """The weights of parallel edges as a polynomial, such as 2t³+t⁵."""
    raised, terms = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"), []
    for power, count in sorted(bundle.items()):
        variable = {0: "", 1: "t"}.get(power, "t" + few_digits(power).translate(raised))
        factor = few_digits(count) if isinstance(count, int) and count > 0 else f"({count})"
        terms.append(variable if count == 1 and power else factor + variable)
    return "+".join(terms)
