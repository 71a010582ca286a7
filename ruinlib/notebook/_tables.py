"""Small tables that read well as text and as HTML."""

import html
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any


def markup(text: str) -> str:
    """Escape text for HTML, and set ``w^d`` and ``w_r`` with raised and lowered letters."""
    raised = re.sub(r"\^(-?\w+)", r"<sup>\1</sup>", html.escape(text))
    return re.sub(r"(?<![A-Za-z]{2})_(\w+)", r"<sub>\1</sub>", raised)


@dataclass(frozen=True, repr=False)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    metadata: dict[str, Any] = field(default_factory=dict)
    anchor: str = ""

    def __repr__(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)

    def _repr_html_(self) -> tuple[str, dict[str, Any]]:
        head = "".join(f'<th scope="col">{markup(cell)}</th>' for cell in self.header)
        body = "".join(
            "<tr>" + "".join(f"<td>{markup(cell)}</td>" for cell in row) + "</tr>\n"
            for row in self.rows
        )
        name = f' id="{self.anchor}"' * bool(self.anchor)
        start = f'<table class="ruin-table"{name}><thead><tr>{head}</tr></thead>'
        return f"{start}\n<tbody>{body}</tbody></table>", self.metadata


def table(header: Sequence[str], rows: Iterable[Iterable[Any]], *, spec: str = ".4g") -> Table:
    """Make a table for display. Its text form is what nbval compares.

    Parameters
    ----------
    header : sequence of str
        The column titles.
    rows : iterable of iterables
        The cells.
    spec : str
        The format of floating-point cells.

    Examples
    --------
    >>> table(["r", "w_r"], [(1, 0.464980596), (6, 0.29213356)])
    r  w_r
    1  0.465
    6  0.2921
    """
    cells = [[format(c, spec) if isinstance(c, float) else str(c) for c in row] for row in rows]
    if any(len(row) != len(header) for row in cells):
        raise ValueError(f"Every row needs {len(header)} cells, one for each column title.")
    return Table(list(header), cells)
