"""Lift a legend above its axes, where it can hide nothing, in as many columns as fit."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import is_math_text
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

_FONT_SIZE = 10.0  # points
# The parts of an entry, in units of the font size.
_HANDLE = 1.6
_AFTER_HANDLE = 0.5
_BETWEEN_COLUMNS = 1.2
_BETWEEN_ROWS = 0.3
ROW_HEIGHT = 1.5 * _FONT_SIZE  # points, with room for an index or a hat


def lift_legend(ax: Axes, width: float, most_rows: float = math.inf) -> int:
    """Fit the legend into `width` points, and return its rows.

    One that would need more than `most_rows` stays where it is, and counts for none.
    """
    legend = ax.get_legend()
    if legend is None or not legend.get_texts():
        return 0
    labels = [text.get_text() for text in legend.get_texts()]
    title = legend.get_title().get_text()
    columns = _most_columns(labels, width)
    rows = math.ceil(len(labels) / columns) + bool(title)
    if rows > most_rows:
        return 0

    handles, names = ax.get_legend_handles_labels()
    samples: list[Any] = handles if names == labels else legend.legend_handles
    ax.legend(
        samples,
        labels,
        title=title,
        title_fontsize=_FONT_SIZE,
        alignment="left",
        ncols=math.ceil(len(labels) / (rows - bool(title))),
        loc="lower right",
        bbox_to_anchor=(1, 1),
        fontsize=_FONT_SIZE,
        handlelength=_HANDLE,
        handletextpad=_AFTER_HANDLE,
        columnspacing=_BETWEEN_COLUMNS,
        labelspacing=_BETWEEN_ROWS,
        borderaxespad=0,
        frameon=False,
    )
    return rows


def _most_columns(labels: list[str], width: float) -> int:
    frills = (_HANDLE + _AFTER_HANDLE + _BETWEEN_COLUMNS) * _FONT_SIZE
    entries = [frills + _text_width(label) for label in labels]
    for count in range(len(labels), 1, -1):
        if sum(column.max() for column in np.array_split(entries, count)) <= width:
            return count
    return 1


@lru_cache(maxsize=1024)
def _text_width(text: str) -> float:
    font = FontProperties(size=_FONT_SIZE)
    measure = text_to_path.get_text_width_height_descent
    return max(measure(line, font, is_math_text(line))[0] for line in text.split("\n"))
