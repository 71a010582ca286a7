"""A figure on a static page: one layout for a wide screen, and one for a phone."""

import itertools
import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ._legends import ROW_HEIGHT, lift_legend
from ._vector import POINTS, svg

_PHONE_WIDTH = 4.3  # inches: on a screen of 375 pixels, a point is then a little over a pixel
_PANEL_HEIGHT = 2.8  # inches
_GAP = 0.1  # inches above and below a panel, so that a title is not taken for the label over it
_LEGEND_WIDTH = 0.92 * _PHONE_WIDTH * POINTS
_LABEL_LENGTH = {"x": 44, "y": 28}  # the letters that fit along each side of a panel
_numbers = itertools.count()


def figure_html(figure: Figure, alt: str = "") -> str:
    """Both layouts, of which the book's style sheet shows one. The figure is left narrow."""
    name = f"figure {next(_numbers)}"
    wide = svg(figure, alt, f"wide {name}")
    _fit_to_phone(figure)
    narrow = svg(figure, alt, f"narrow {name}")
    return f'<div class="ruin-wide">{wide}</div><div class="ruin-narrow">{narrow}</div>'


def _fit_to_phone(figure: Figure) -> None:
    """Stack the panels, each with its own labels, and with its legend above it."""
    panels = [ax for ax in figure.axes if ax.get_subplotspec() is not None]
    places = sorted({_place(ax) for ax in panels})
    for ax in panels:
        _borrow_labels(ax, panels)
    grid = figure.add_gridspec(max(len(places), 1), 1)
    legend_rows = 0
    for ax in panels:
        ax.set_subplotspec(grid[places.index(_place(ax))])
        _wrap_labels(ax)
        rows = lift_legend(ax, _LEGEND_WIDTH)
        if rows and ax.get_title():
            ax.set_title(ax.get_title(), pad=(rows + 0.6) * ROW_HEIGHT)
        legend_rows += rows
    height = _PANEL_HEIGHT * max(len(places), 1) + legend_rows * ROW_HEIGHT / POINTS
    figure.set_size_inches(_PHONE_WIDTH, height)
    figure.set_layout_engine("constrained", h_pad=_GAP)


def _place(ax: Axes) -> int:
    """The panel's position in reading order. Twin axes have the same one."""
    spec = ax.get_subplotspec()
    assert spec is not None
    return spec.get_topmost_subplotspec().num1


def _borrow_labels(ax: Axes, panels: list[Axes]) -> None:
    """A panel that leant on a neighbour's axis labels needs its own."""
    box = ax.get_position()
    for other in panels:
        if _place(other) == _place(ax):
            continue
        beside = other.get_position()
        if not ax.get_ylabel() and beside.y0 < box.y1 and box.y0 < beside.y1:
            ax.set_ylabel(other.get_ylabel())
        if not ax.get_xlabel() and beside.x0 < box.x1 and box.x0 < beside.x1:
            ax.set_xlabel(other.get_xlabel())
        if ax.get_shared_y_axes().joined(ax, other):
            ax.tick_params(labelleft=True)
        if ax.get_shared_x_axes().joined(ax, other):
            ax.tick_params(labelbottom=True)


def _wrap_labels(ax: Axes) -> None:
    for label, side in [(ax.xaxis.label, "x"), (ax.title, "x"), (ax.yaxis.label, "y")]:
        text = label.get_text()
        if "$" not in text and "\n" not in text:  # a break would cut a formula in two
            label.set_text(textwrap.fill(text, _LABEL_LENGTH[side]))
