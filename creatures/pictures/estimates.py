"""How an estimate is painted: the ratios of its terms, and the scatter of its approximants."""

import math
from fractions import Fraction
from typing import Any

from creatures.pictures.canvas import Frame, paint
from creatures.pictures.painters import ACCENT, INK
from markov.analysis import Estimate

_WIDTH, _HEIGHT = 32, 13


@paint.register
def _estimate(estimate: Estimate, axes: Any) -> Frame:
    """Against 1/n the ratios run along a line, which meets the axis at the growth."""
    ratios, scatter = (axes.inset_axes([left, 0.16, 0.38, 0.74]) for left in (0.09, 0.6))
    terms, step, growth = estimate.terms, estimate.period, estimate.growth
    sizes = [
        n for n in range(max(step, len(terms) // 5), len(terms)) if terms[n] * terms[n - step] > 0
    ]
    values = [math.exp((_log(terms[n]) - _log(terms[n - step])) / step) for n in sizes]
    ratios.plot([1 / n for n in sizes], values, ".", color=INK)
    end = 1 / sizes[0]
    ratios.plot([0, end], [growth, growth * (1 + estimate.power * end)], color=ACCENT, linewidth=1)
    ratios.set(xlabel="1/n", ylabel="ratio of terms", xlim=(0, None), title="Ratios")
    for order, marker in (2, "o"), (3, "^"):
        own = [each for each in estimate.approximants if each.order == order]
        points = (
            [each.growth - growth for each in own],
            [each.power - estimate.power for each in own],
        )
        scatter.plot(*points, marker, color=INK, alpha=0.5, markersize=4, label=f"order {order}")
    scatter.plot(0, 0, "+", color=ACCENT, markersize=14, label="estimate")
    scatter.set(xlabel=f"growth − {growth:.12g}", ylabel=f"power − ({estimate.power:.8g})")
    scatter.set_title("Approximants" if estimate.approximants else "From a guessed recurrence")
    scatter.legend(fontsize=8)
    return 0, _WIDTH, 0, _HEIGHT


def _log(term: int | Fraction) -> float:
    return math.log(abs(term.numerator)) - math.log(term.denominator)
