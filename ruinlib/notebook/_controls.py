"""An explorer's controls as HTML. Each holds the index of one of its slider's values."""

import html
import re

from ._slider import Redraw, Slider
from ._typeset import markup

_TRACK_LETTERS = 30  # about how many of a tick's letters fit along the narrowest slider
_MOST_LABELS = 6


def control(slider: Slider) -> str:
    """A button to redraw, a row of buttons for words, or a slider for numbers."""
    if isinstance(slider, Redraw):
        inside = '<button type="button">Draw again</button> <span>Sample <output>1</output></span>'
    elif slider._is_numeric:
        inside = _range(slider)
    else:
        inside = _buttons(slider)
    return f'<div class="ruin-control" data-index="{slider._first}">{inside}</div>'


def _buttons(slider: Slider) -> str:
    buttons = "".join(
        f'<button type="button" value="{i}" aria-pressed="{str(i == slider._first).lower()}">'
        f"{markup(text)}</button>"
        for i, text in enumerate(slider._texts)
    )
    return (
        f"<span>{markup(slider.label)}</span>"
        f'<div role="group" aria-label="{html.escape(slider.label)}">{buttons}</div>'
    )


def _range(slider: Slider) -> str:
    texts = slider._texts
    labelled = labelled_ticks(texts)
    ticks = "".join(
        f"<i><span>{markup(text)}</span></i>" if i in labelled else "<i></i>"
        for i, text in enumerate(texts)
    )
    return (
        f"<span>{markup(slider.label)}</span> <output>{markup(texts[slider._first])}</output>"
        f'<input type="range" min="0" max="{len(texts) - 1}" value="{slider._first}" '
        f'autocomplete="off" aria-label="{html.escape(slider.label)}">'
        f'<div class="ruin-ticks" aria-hidden="true">{ticks}</div>'
    )


def labelled_ticks(texts: list[str]) -> range:
    """Evenly spaced positions whose labels do not touch: the roundest, and the most spread out."""
    last = len(texts) - 1
    choices = [range(0, last + 1, last)]
    for stride in range(1, last):
        room = _TRACK_LETTERS * stride / last
        for first in range(stride):
            ticks = range(first, last + 1, stride)
            widest = max(len(markup(texts[i])) for i in ticks)
            if 3 <= len(ticks) <= _MOST_LABELS and widest + 0.5 <= room:
                choices.append(ticks)

    def cost(ticks: range) -> float:
        digits = sum(_significant_digits(texts[i]) for i in ticks) / len(ticks)
        bare_ends = 1 - (ticks[-1] - ticks[0]) / last
        skips_zero = "0" in texts and texts.index("0") not in ticks
        return digits + 2 * bare_ends + 8 / len(ticks) + skips_zero  # weights chosen by eye

    return min(choices, key=lambda ticks: (round(cost(ticks), 6), -ticks[-1]))


def _significant_digits(text: str) -> float:
    """A lone 1 counts for a half, and so does the 5 of 15 or 25: they read as round."""
    digits = re.sub(r"e.*|\D", "", text).strip("0")
    return len(digits) - (0.5 if re.fullmatch(r"1|\d+5", digits) else 0)
