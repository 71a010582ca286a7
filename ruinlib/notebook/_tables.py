"""Small tables that read well as text and as HTML."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ._typeset import markup

_NUMBER = re.compile(r"[-+−]?[\d,]*\.?\d+(e[-+]?\d+)?%?|-?inf|nan|[-–—]?")


@dataclass(frozen=True, repr=False)
class Table:
    """Rows of text under a header."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""

    def __repr__(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        text = "\n".join(_text_row(line, widths) for line in lines)
        return f"{self.caption}\n{text}" if self.caption else text

    def _repr_html_(self) -> tuple[str, dict[str, Any]]:
        columns = range(len(self.header))
        sides = [_side([row[i] for row in self.rows]) for i in columns]
        head = "".join(f'<th scope="col"{sides[i]}>{markup(self.header[i])}</th>' for i in columns)
        body = "".join(
            "<tr>" + "".join(f"<td{sides[i]}>{markup(row[i])}</td>" for i in columns) + "</tr>\n"
            for row in self.rows
        )
        caption = f"<caption>{markup(self.caption)}</caption>" if self.caption else ""
        start = f'<table class="ruin-table">{caption}<thead><tr>{head}</tr></thead>'
        return f"{start}\n<tbody>{body}</tbody></table>", {}


def _text_row(cells: Sequence[str], widths: Sequence[int]) -> str:
    padded = [cell.ljust(width) for cell, width in zip(cells, widths, strict=True)]
    return "  ".join(padded).rstrip()


def _side(column: Sequence[str]) -> str:
    """Numbers stand to the right, so that their digits line up, and words to the left."""
    is_numeric = all(_NUMBER.fullmatch(cell) for cell in column)
    return ' class="number"' if is_numeric else ' style="text-align:left"'


def _cell(value: Any, spec: str) -> str:
    return format(value, spec) if isinstance(value, float) else str(value)


def table(
    header: Sequence[str],
    rows: Iterable[Iterable[Any]],
    *,
    spec: str | Sequence[str] = ".4g",
    caption: str = "",
) -> Table:
    """Make a table for display. Its text form is what nbval compares.

    Parameters
    ----------
    header : sequence of str
        The column titles.
    rows : iterable of iterables
        The cells.
    spec : str or sequence of str
        The format of floating-point cells: one for all, or one for each column.
    caption : str
        What the table shows.

    Returns
    -------
    Table
        It prints as text, and shows as HTML in a notebook.

    Raises
    ------
    ValueError
        If a row does not have one cell for each title, or `spec` one format.

    Examples
    --------
    >>> table(["r", "w_r"], [(1, 0.464980596), (6, 0.29213356)], caption="Two blocks")
    Two blocks
    r  w_r
    1  0.465
    6  0.2921
    """
    specs = [spec] * len(header) if isinstance(spec, str) else list(spec)
    if len(specs) != len(header):
        raise ValueError(f"spec must be one format, or {len(header)}: one for each column title.")
    values = [list(row) for row in rows]
    if any(len(row) != len(header) for row in values):
        raise ValueError(f"Every row needs {len(header)} cells, one for each column title.")
    return Table(list(header), [list(map(_cell, row, specs)) for row in values], caption)
