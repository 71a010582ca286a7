"""An explorer's controls as ipywidgets, for a notebook with a running kernel."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ._slider import Redraw, Slider

_FEWEST_STEPS = 200  # along a continuous slider: about one for each pixel
_LOGARITHMIC_SPEC = ".4g"
_LOOK: dict[str, Any] = {
    "style": {"description_width": "14em"},
    "layout": {"width": "min(100%, 42em)"},
}


class Control(NamedTuple):
    """A widget, and the way to read the parameter's value from it."""

    widget: Any
    value: Callable[[], Any]


def live_control(slider: Slider, redraw: Callable[[], None]) -> Control:
    """The widget for a slider, which calls `redraw` at each change."""
    if isinstance(slider, Redraw):
        return _redraw_button(redraw)
    control = _continuous(slider) if slider.continuous else _choice(slider)
    control.widget.observe(lambda change: redraw(), names="value")
    return control


def live_bundle(widget: Any) -> dict[str, Any]:
    """A widget's display data, in the protocol that ipywidgets 7 and 8 share."""
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    return {"application/vnd.jupyter.widget-view+json": view}


def _redraw_button(redraw: Callable[[], None]) -> Control:
    import ipywidgets

    seed = 1

    def advance(button: object) -> None:
        nonlocal seed
        seed += 1
        redraw()

    button = ipywidgets.Button(description="Draw again")
    button.on_click(advance)
    return Control(button, lambda: seed)


def _choice(slider: Slider) -> Control:
    import ipywidgets

    options = [(text, index) for index, text in enumerate(slider._texts)]
    shared = {"options": options, "value": slider._first, "description": slider.label}
    if slider._is_numeric:
        widget = ipywidgets.SelectionSlider(**shared, continuous_update=False, **_LOOK)
    else:
        widget = ipywidgets.ToggleButtons(**shared, style={"button_width": "auto"})
    return Control(widget, lambda: slider.values[widget.value])


def _continuous(slider: Slider) -> Control:
    import ipywidgets

    stops = slider._stops
    low, high = stops[0], stops[-1]
    shared = {"value": stops[slider._first], "description": slider.label, **_LOOK}
    if low > 0 and _unevenness(np.log(stops)) < _unevenness(stops):
        spec = ".0f" if slider._is_whole else _LOGARITHMIC_SPEC
        ends = {"min": math.log10(low), "max": math.log10(high)}
        step = (ends["max"] - ends["min"]) / _FEWEST_STEPS
        widget = ipywidgets.FloatLogSlider(**ends, step=step, readout_format=spec, **shared)
    elif slider._is_whole:
        spec = "d"
        widget = ipywidgets.IntSlider(min=low, max=high, **shared)
    else:
        power = math.floor(math.log10((high - low) / _FEWEST_STEPS))
        spec, step = f".{max(-power, 0)}f", 10.0**power
        widget = ipywidgets.FloatSlider(min=low, max=high, step=step, readout_format=spec, **shared)

    def value() -> float:
        """What the widget shows, without the rounding errors of its steps."""
        if widget.value in stops:
            return stops[stops.index(widget.value)]
        shown = float(format(widget.value, spec)) + 0.0  # the sum turns -0.0 into 0.0
        return min(max(round(shown) if slider._is_whole else shown, low), high)

    return Control(widget, value)


def _unevenness(positions: Any) -> float:
    """How far the positions are from equal spacing, as a share of their range."""
    shares = (np.asarray(positions) - positions[0]) / (positions[-1] - positions[0])
    return float(np.abs(shares - np.linspace(0, 1, len(shares))).max())
