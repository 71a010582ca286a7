"""One explorer with two faces: live widgets under a kernel, and stored frames on a page."""

import base64
import html
import io
import itertools
import json
import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from .._foundations.errors import RuinWarning
from ._style import STYLE
from ._tables import markup

STATIC_FLAG = "RUINLIB_STATIC_EXPLORERS"  # set in the environment while the book is built
_MOST_FRAMES = 400
_MARGINS = {  # fixed margins are quick to draw, and keep the axes still from frame to frame
    "figure.constrained_layout.use": False,
    "figure.subplot.left": 0.11,
    "figure.subplot.right": 0.97,
    "figure.subplot.bottom": 0.15,
    "figure.subplot.top": 0.92,
    "figure.subplot.wspace": 0.34,
}


@dataclass(frozen=True)
class Slider:
    """One parameter of an explorer.

    Parameters
    ----------
    label : str
        What the reader sees.
    values : sequence
        The positions: numbers or words.
    start : optional
        The first position shown. The default is the middle one.
    """

    label: str
    values: Sequence[Any]
    start: Any = None

    def __post_init__(self) -> None:
        if len(self.values) < 2:
            raise ValueError(f"The slider {self.label!r} needs at least two values.")
        if self.start is not None and _text(self.start) not in self._texts:
            raise ValueError(f"start={self.start!r} is not a value of the slider {self.label!r}.")

    @property
    def _texts(self) -> list[str]:
        return [_text(value) for value in self.values]

    @property
    def _first(self) -> int:
        return len(self.values) // 2 if self.start is None else self._texts.index(_text(self.start))


def _text(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


class Frame(NamedTuple):
    picture: Image.Image | None
    alt: str
    note: str

    def encode(self, kind: str) -> str:
        assert self.picture is not None
        data = io.BytesIO()
        self.picture.save(data, kind, lossless=True, method=1, quality=40)
        return base64.b64encode(data.getvalue()).decode()

    def html(self) -> str:
        note = f'<p style="min-height:3em">{markup(self.note)}</p>'
        if self.picture is None:
            return note
        source = f"data:image/webp;base64,{self.encode('webp')}"
        return f'<img src="{source}" alt="{html.escape(self.alt)}" style="max-width:100%">{note}'


@dataclass(frozen=True, repr=False)
class Explorer:
    draw: Callable[..., str | None]
    alt: str
    panels: int
    sliders: dict[str, Slider]

    def frame(self, position: Sequence[int]) -> Frame:
        """Draw the picture for one position of each slider."""
        chosen = list(zip(self.sliders.items(), position, strict=True))
        values = {name: slider.values[i] for (name, slider), i in chosen}
        setting = ", ".join(f"{slider.label} = {slider._texts[i]}" for (_, slider), i in chosen)
        with (
            matplotlib.style.context([STYLE, _MARGINS]),
            warnings.catch_warnings(record=True) as doubts,
        ):
            warnings.simplefilter("always", RuinWarning)
            figure = Figure()
            try:
                note = self.draw(figure.subplots(1, self.panels), **values) or ""
            except ValueError as error:
                return Frame(None, "", f"With {setting}: {error}")
            canvas = FigureCanvasAgg(figure)
            canvas.draw()
        picture = Image.frombuffer("RGBA", canvas.get_width_height(), bytes(canvas.buffer_rgba()))
        picture = picture.convert("RGB").point(lambda level: round(level / 17) * 17)  # packs well
        note = " ".join([note, *dict.fromkeys(str(doubt.message) for doubt in doubts)]).strip()
        return Frame(picture, f"{self.alt} Here {setting}.", note)

    @property
    def start(self) -> list[int]:
        return [slider._first for slider in self.sliders.values()]

    def widget(self) -> Any:
        """The live face. `interact` and `Output` are avoided, as they can stall nbclient."""
        import ipywidgets

        controls = [
            ipywidgets.SelectionSlider(
                options=slider._texts,
                index=slider._first,
                description=slider.label,
                continuous_update=False,
                style={"description_width": "14em"},
                layout={"width": "min(100%, 40em)"},
            )
            for slider in self.sliders.values()
        ]
        view = ipywidgets.HTML(self.frame(self.start).html())

        def redraw(change: object) -> None:
            view.value = self.frame([control.index for control in controls]).html()

        for control in controls:
            control.observe(redraw, names="index")
        return ipywidgets.VBox([*controls, view])

    def page(self) -> str:
        """The static face: every frame, and native range inputs that choose among them."""
        sliders = self.sliders.values()
        positions = list(itertools.product(*(range(len(s.values)) for s in sliders)))
        if len(positions) > _MOST_FRAMES:
            raise ValueError(f"{len(positions)} frames are too many for a page; use fewer values.")
        frames = [self.frame(position).html() for position in positions]
        controls = "".join(
            f"<label><span>{markup(s.label)}</span>"
            f'<input type="range" min="0" max="{len(s.values) - 1}" value="{s._first}">'
            f"<output>{html.escape(s._texts[s._first])}</output></label>"
            for s in sliders
        )
        data = json.dumps({"frames": frames, "texts": [s._texts for s in sliders]})
        data = data.replace("<", "\\u003c")
        script = Path(__file__).with_name("explorer.js").read_text(encoding="utf-8")
        return (
            f'<div class="ruin-explorer" role="group" aria-label="{html.escape(self.alt)}">'
            f'{controls}<div aria-live="polite">{frames[positions.index(tuple(self.start))]}</div>'
            f'<script type="application/json">{data}</script><script>{script}</script></div>'
        )

    def __repr__(self) -> str:
        frame = self.frame(self.start)
        return f"Explorer: {frame.alt} {frame.note}".strip()

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        if os.environ.get(STATIC_FLAG):
            return {"text/html": self.page()}
        frame = self.frame(self.start)  # the picture is what a saved notebook shows
        bundle = {"image/png": frame.encode("png")} if frame.picture else {}
        return bundle | live_bundle(self.widget())


def live_bundle(widget: Any) -> dict[str, Any]:
    """A widget's display data, without its text, which changes from run to run."""
    return {kind: data for kind, data in widget._repr_mimebundle_().items() if kind != "text/plain"}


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
    **sliders : Slider
        One for each keyword of `draw`. A static page stores a frame for every
        combination, so keep the product of their lengths to a few dozen.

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
