"""The figure that a thing is drawn on. Each kind of thing registers a painter with `paint`."""

import functools
import importlib
import io
import os
from typing import Any

from markov.arguments import shown

Frame = tuple[float, float, float, float]  # left, right, bottom, top

_PAINTERS = "painters", "graphs", "estimates"
_INCHES_PER_UNIT, _LARGEST_SIDE = 0.3, 14.0


@functools.singledispatch
def paint(thing: Any, axes: Any) -> Frame:
    """Paint a thing on matplotlib axes, and say which part of the plane it takes."""
    raise TypeError(
        "only a creature, a letter, a chain, a strip, a sample or an estimate can be drawn, "
        f"not {shown(thing)}"
    )


def draw(thing: Any, path: str | os.PathLike[str] | None = None, *, axes: Any = None) -> Any:
    """Draw something, and return the matplotlib figure.

    thing: a creature, a letter, a small chain, a `Strip`, a model's sample, or the result
        of `markov.analyse`.
    path: also save it there, in the format of its suffix, such as .svg or .png.
    axes: draw on these matplotlib axes, and not in a new figure.
    """
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ImportError(
            'pictures need matplotlib: run pip install ".[plot]" in a clone'
        ) from None
    for module in _PAINTERS:  # which register themselves
        importlib.import_module(f"creatures.pictures.{module}")
    is_new = axes is None
    axes = _displayable(Figure)().add_axes((0, 0, 1, 1)) if is_new else axes
    left, right, bottom, top = paint(thing, axes)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.set_axis_off()
    scale = min(_INCHES_PER_UNIT, _LARGEST_SIDE / max(right - left, top - bottom))
    if is_new:
        axes.figure.set_size_inches(scale * (right - left), scale * (top - bottom))
        for artist in [*axes.lines, *axes.collections]:  # thinner, in a picture that was shrunk
            widths = artist.get_linewidth()
            artist.set_linewidth(widths * min(1, 1.5 * scale / _INCHES_PER_UNIT))
    if path is not None:
        axes.figure.savefig(path, dpi=150, facecolor="white")
    return axes.figure


def _displayable(figure_class: Any) -> Any:
    """A figure that Jupyter shows even when pyplot has never been imported."""

    def as_svg(figure: Any) -> str:
        figure.savefig(text := io.StringIO(), format="svg")
        return text.getvalue()

    return type("Picture", (figure_class,), {"_repr_svg_": as_svg})
