"""The summary and the paragraphs, laid out as text, as HTML, or for JSON."""

import dataclasses
import html
import math
import textwrap
from collections.abc import Sequence
from typing import Any

from .._analysis.findings import Findings
from .paragraphs import BACKTEST, paragraphs
from .summary import YEAR_HEADER, columns_used, summary, year_rows

# These classes stop MathJax from taking a dollar sign in the user's text for mathematics.
NO_MATHJAX = "tex2jax_ignore mathjax_ignore"

_NAME_WIDTH = 34  # the longest name in the summary, and a space
_LINE_WIDTH = 78  # fits a terminal of 80 columns
_INDENT = "  "

# These attributes are what the words and the plots are made from. Some are as large as the data.
_NOT_IN_JSON = {
    "amounts",
    "threshold",
    "capital_by_threshold",
    "claim_law",
    "model",
    "empirical_model",
    "periods",
    "surplus",
    "dependent_doubt",
}


def as_text(found: Findings) -> str:
    """The columns used, the summary in two columns, and each paragraph under its title."""
    parts = [textwrap.fill(source, _LINE_WIDTH)] if (source := columns_used(found)) else []
    for rows in summary(found):
        parts.append("\n".join(name.ljust(_NAME_WIDTH) + value for name, value in rows))
    for title, text in paragraphs(found):
        body = textwrap.wrap(
            text,
            _LINE_WIDTH,
            initial_indent=_INDENT,
            subsequent_indent=_INDENT,
            break_on_hyphens=False,  # keeps a flag whole
        )
        parts.append("\n".join([title, *body]))
        if title == BACKTEST:
            parts.append(_aligned([YEAR_HEADER, *year_rows(found)]))
    return "\n\n".join(parts)


def _aligned(rows: list[tuple[str, ...]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(_INDENT + "  ".join(map(str.rjust, row, widths)) for row in rows)


def as_html(found: Findings) -> str:
    """The same, with tables. All text is escaped."""
    parts = [f"<p>{html.escape(source)}</p>"] if (source := columns_used(found)) else []
    parts += [_html_table(rows) for rows in summary(found)]
    for title, text in paragraphs(found):
        parts.append(f"<p><strong>{html.escape(title)}.</strong> {html.escape(text)}</p>")
        if title == BACKTEST:
            parts.append(_html_table(year_rows(found), YEAR_HEADER))
    return f'<div class="ruin-report {NO_MATHJAX}">' + "\n".join(parts) + "</div>"


def _html_table(rows: Sequence[Sequence[str]], header: Sequence[str] = ()) -> str:
    """The first cell of each row names it."""
    titles = "".join(f'<th scope="col">{html.escape(title)}</th>' for title in header)
    lines = [f"<tr>{titles}</tr>"] if header else []
    for name, *values in rows:
        cells = "".join(f"<td>{html.escape(value)}</td>" for value in values)
        lines.append(f'<tr><th scope="row">{html.escape(name)}</th>{cells}</tr>')
    return f'<table class="ruin-table">{"".join(lines)}</table>'


def as_dict(found: Findings) -> dict[str, Any]:
    """The figures, and the paragraphs under "findings", in types that JSON can hold."""
    names = [field.name for field in dataclasses.fields(found) if field.name not in _NOT_IN_JSON]
    result = {name: getattr(found, name) for name in names}
    if found.dependent_coefficient is not None:
        result["dependent_coefficient"] = found.dependent_coefficient.value
    result["horizon"] = _years_or_none(found.horizon)
    result["capitals"] = [
        capital._asdict() | {"horizon": _years_or_none(capital.horizon)}
        for capital in found.capitals
    ]
    result["findings"] = dict(paragraphs(found))
    return result


def _years_or_none(horizon: float) -> float | None:
    """JSON has no infinity, so "for ever" is null."""
    return None if math.isinf(horizon) else horizon
