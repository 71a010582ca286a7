"""One explorer with two faces: live widgets under a kernel, and stored frames on a page."""

import base64
import gzip
import html
import itertools
import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ._controls import control
from ._frames import Frame, draw_frame
from ._slider import Slider, as_text
from ._static import is_static
from ._typeset import markup
from ._widgets import live_bundle, live_control

_MOST_FRAMES = 1000  # a page stores every frame, so this guards against one of many megabytes
_SPARE_NOTES = 3  # the longest ones, hidden under the note, so that its box never changes size
_SCRIPT = Path(__file__).with_name("explorer.js")


@dataclass(frozen=True, repr=False)
class Explorer:
    """A plot behind sliders. A position is a sequence with one value for each slider."""

    draw: Callable[..., str | None]
    alt: str
    panels: int
    sliders: dict[str, Slider]

    @property
    def start(self) -> list[Any]:
        """The position that is shown first."""
        return [slider._stops[slider._first] for slider in self.sliders.values()]

    def frame(self, position: Sequence[Any]) -> Frame:
        """Draw the picture for one position."""
        values = dict(zip(self.sliders, position, strict=True))
        settings = [f"{self.sliders[name].label} = {as_text(values[name])}" for name in values]
        return draw_frame(partial(self.draw, **values), self.panels, self.alt, ", ".join(settings))

    def widget(self) -> Any:
        """The live face. `interact` and `Output` are avoided, as they can stall nbclient."""
        return self._widget(self.frame(self.start))

    def _widget(self, first: Frame) -> Any:
        import ipywidgets

        def redraw() -> None:
            view.value = _live_view(self.frame([control.value() for control in controls]))

        view = ipywidgets.HTML(_live_view(first))
        controls = [live_control(slider, redraw) for slider in self.sliders.values()]
        return ipywidgets.VBox([*(control.widget for control in controls), view])

    def page(self) -> str:
        """The static face: every frame, and native controls that choose among them."""
        sliders = self.sliders.values()
        count = math.prod(len(slider.values) for slider in sliders)
        if count > _MOST_FRAMES:
            raise ValueError(f"{count} frames are too many for a page; use fewer values.")
        positions = itertools.product(*(slider._stops for slider in sliders))
        frames = [self.frame(position).parts() for position in positions]
        texts = [[markup(text) for text in slider._texts] for slider in sliders]
        data = _packed({"frames": frames, "texts": texts})

        first = self.frame(self.start)
        picture, note = first.parts()
        notes = sorted((note for _, note in frames), key=len)
        spares = "".join(f'<p aria-hidden="true">{spare}</p>' for spare in notes[-_SPARE_NOTES:])
        return (
            f'<div class="ruin-explorer" role="group" aria-label="{html.escape(self.alt)}">'
            f'<div class="ruin-controls">{"".join(map(control, sliders))}</div>'
            f'<div class="ruin-picture">{picture}</div>'
            f'<p class="ruin-setting">{markup(first.setting)}.</p>'
            f'<div class="ruin-note"><p aria-live="polite">{note}</p>{spares}</div>'
            f'<script type="application/gzip">{data}</script>'
            f"<script>{_SCRIPT.read_text(encoding='utf-8')}</script></div>"
        )

    def __repr__(self) -> str:
        frame = self.frame(self.start)
        return f"Explorer: {frame.description} {frame.note}".strip()

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        if is_static():
            return {"text/html": self.page()}
        first = self.frame(self.start)  # the picture is what a saved notebook shows
        bundle = {"image/png": first.png()} if first.is_drawn else {}
        return bundle | live_bundle(self._widget(first))


def _live_view(frame: Frame) -> str:
    picture, note = frame.parts()
    width = 7 * frame.figure.get_figwidth()  # in ems, so that its letters match the notebook's
    return (
        f'<div style="width:min(100%,{width:g}em);line-height:1.4">{picture}'
        f'<p style="min-height:4.5em">{note}</p></div>'
    )


def _packed(data: Any) -> str:
    """JSON, compressed and in base 64. Neighbouring frames differ little, so they pack well."""
    return base64.b64encode(gzip.compress(json.dumps(data).encode(), mtime=0)).decode()


def explore(
    draw: Callable[..., str | None], *, alt: str, panels: int = 1, **sliders: Slider
) -> Explorer:
    """Put a plot behind sliders, which work in Jupyter and on the book's static pages.

    Parameters
    ----------
    draw : callable
        Called as ``draw(ax, **values)``. It may return a sentence to show under
        the plot. If it raises a ``ValueError``, such as `NoCoefficientError`,
        the message takes the plot's place.
    alt : str
        What the plot shows, for readers who cannot see it.
    panels : int
        The number of axes side by side. With several, `draw` gets an array of them.
    **sliders : Slider or Redraw
        One for each keyword of `draw`. A static page stores a frame for every
        combination, so keep the product of their lengths to a few hundred.

    Returns
    -------
    Explorer
        It shows itself when it is the last value in a cell.

    Raises
    ------
    TypeError
        If there is no slider, or a keyword's value is not a `Slider`.

    Examples
    --------
    >>> def draw(ax, slope):
    ...     ax.plot([0, 1], [0, slope])
    >>> explore(draw, alt="A line.", slope=Slider("Slope", [1, 2, 3]))
    Explorer: A line. Here Slope = 2.
    """
    if not sliders or not all(isinstance(slider, Slider) for slider in sliders.values()):
        raise TypeError("Give each parameter of draw as a keyword, with a Slider as its value.")
    return Explorer(draw, alt, panels, sliders)
