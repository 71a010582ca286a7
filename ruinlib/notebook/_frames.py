"""One frame of an explorer: a picture, its description, and a note to go under it."""

import base64
import io
import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogFormatterSciNotation, LogLocator, NullLocator

from .._foundations.errors import RuinWarning
from ._legends import lift_legend
from ._style import STYLE
from ._typeset import markup
from ._vector import svg

# In inches. One panel is small enough to be read on a phone, and to stand beside its controls.
_PANEL_WIDTH = 5.0
_PANELS_WIDTH = 7.5
_HEIGHT = 3.6
_LEGEND_WIDTH = 340  # points
_LEGEND_ROWS = 2  # what the top margin has room for
_LOOK = {  # fixed margins are quick to draw, and keep the axes still from frame to frame
    "figure.constrained_layout.use": False,
    "figure.subplot.left": 0.16,
    "figure.subplot.right": 0.95,
    "figure.subplot.bottom": 0.145,
    "figure.subplot.top": 0.86,
    "figure.subplot.wspace": 0.34,
    "xtick.bottom": False,  # the grid marks the ticks
    "ytick.left": False,
    "axes.titley": 1.0,  # else Matplotlib measures every tick to place a title
}
_SETTINGS: Any = {**matplotlib.rc_params_from_file(STYLE, use_default_template=False), **_LOOK}
_LABEL_MARGINS = (0.065, 0.045)  # the shares of the picture under and beside the axes' labels
_FEWEST_POWERS = 3  # on a logarithmic axis that is labelled at its powers of ten alone
_WRITTEN_OUT = range(-3, 4)  # the powers that are short enough in plain digits
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Frame(NamedTuple):
    """What an explorer shows. Where nothing can be drawn, the note says why."""

    figure: Figure
    is_drawn: bool
    alt: str
    setting: str
    note: str

    @property
    def description(self) -> str:
        return f"{self.alt} Here {self.setting}." if self.is_drawn else ""

    def png(self) -> str:
        """The picture as a PNG file in base 64, which any viewer of notebooks can show."""
        data = io.BytesIO()
        with matplotlib.rc_context(_SETTINGS):
            self.figure.savefig(data, format="png", metadata={"Software": None})
        return base64.b64encode(data.getvalue()).decode()

    def parts(self) -> tuple[str, str]:
        """The picture and the note as HTML. A reason fills the place of a missing picture."""
        if self.is_drawn:
            with matplotlib.rc_context(_SETTINGS):
                return svg(self.figure, self.description, self.alt), markup(self.note)
        width, height = self.figure.get_size_inches()
        box = f"aspect-ratio:{width}/{height};display:grid;place-items:center;overflow:auto"
        return f'<div class="ruin-blank" style="{box}"><p>{markup(self.note)}</p></div>', ""


def draw_frame(draw: Callable[[Any], str | None], panels: int, alt: str, setting: str) -> Frame:
    """Call `draw` on new axes. `setting` says in words where the controls stand.

    The note is what `draw` returns, followed by its warnings, or else its `ValueError`.
    """
    with (
        matplotlib.rc_context(_SETTINGS),
        warnings.catch_warnings(record=True, action="always", category=RuinWarning) as warned,
    ):
        figure = Figure(figsize=(_PANEL_WIDTH if panels == 1 else _PANELS_WIDTH, _HEIGHT))
        try:
            remark = draw(figure.subplots(1, panels)) or ""
        except ValueError as error:
            return Frame(figure, False, alt, setting, f"With {setting}: {error}")
        for ax in figure.axes:
            _label_powers_plainly(ax.xaxis)
            _label_powers_plainly(ax.yaxis)
        if len(figure.axes) == 1:
            (ax,) = figure.axes
            _pin_labels(ax)
            if not ax.get_title():
                lift_legend(ax, _LEGEND_WIDTH, _LEGEND_ROWS)
    doubts = dict.fromkeys(str(warning.message) for warning in warned)  # each once, in order
    return Frame(figure, True, alt, setting, " ".join([remark, *doubts]).strip())


def _pin_labels(ax: Axes) -> None:
    """Put the labels at the picture's edges, which spares measuring every tick twice more."""
    edges = ax.figure.transSubfigure
    middle_x, middle_y = ax.get_position().get_points().mean(axis=0)
    ax.xaxis.set_label_coords(middle_x, _LABEL_MARGINS[0], transform=edges)
    ax.yaxis.set_label_coords(_LABEL_MARGINS[1], middle_y, transform=edges)


def _label_powers_plainly(axis: Axis) -> None:
    """Minor ticks and typeset powers would take most of the time that a frame costs."""
    formatter, locator = axis.get_major_formatter(), axis.get_major_locator()
    if not isinstance(formatter, LogFormatterSciNotation) or not isinstance(locator, LogLocator):
        return
    low, high = sorted(axis.get_view_interval())
    powers = [math.log10(tick) for tick in locator() if low <= tick <= high]
    is_decimal = all(math.isclose(power, round(power), abs_tol=1e-9) for power in powers)
    if is_decimal and len(powers) >= _FEWEST_POWERS:
        is_short = all(round(power) in _WRITTEN_OUT for power in powers)
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(FuncFormatter(_in_digits if is_short else _power_of_ten))


def _in_digits(value: float, position: int) -> str:
    return f"{value:,g}"


def _power_of_ten(value: float, position: int) -> str:
    if not 0 < value < math.inf:
        return ""
    power = round(math.log10(value))
    return "1" if power == 0 else f"10{str(power).translate(_RAISED)}"
