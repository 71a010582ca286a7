"""A table of verdicts, each marked by a colour and by a sign."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ._tables import Table
from ._typeset import markup

# A sign, for readers who cannot tell the colours apart, and a colour that is dark enough to
# carry white text in either theme.
_MARKS = {
    "reproduced": ("=", "#00694d"),
    "confirmed": ("✓", "#00694d"),
    "illustrated": ("○", "#5b6470"),
    "misprint": ("✎", "#8a5a00"),
    "differs": ("✗", "#b3261e"),
    "undetermined": ("?", "#6a4aa0"),
    "does not apply": ("/", "#5b6470"),  # of a retired record, which older chapters ask for
}
_BADGE_STYLE = "color:#fff;border-radius:1em;padding:.1em .6em;white-space:nowrap"


def badge(verdict: str) -> str:
    """A verdict as HTML. Its style is inline, because Jupyter has no style sheet of ours."""
    sign, colour = _MARKS[verdict]
    return (
        f'<span class="ruin-verdict" style="background:{colour};{_BADGE_STYLE}">'
        f'<span aria-hidden="true">{sign} </span>{verdict}</span>'
    )


def findings_html(header: Sequence[str], rows: Iterable[Sequence[str]], anchor: str = "") -> str:
    """A table whose cells are HTML. Each names its column, for a phone, where rows are cards."""
    head = "".join(f'<th scope="col">{title}</th>' for title in header)
    lines = []
    for row in rows:
        cells = zip(header, row, strict=True)
        line = "".join(f'<td data-title="{title}">{cell}</td>' for title, cell in cells)
        lines.append(f"<tr>{line}</tr>\n")
    identity = f' id="{anchor}"' if anchor else ""
    start = f'<table class="ruin-table ruin-findings"{identity}><thead><tr>{head}</tr></thead>'
    return f"{start}\n<tbody>{''.join(lines)}</tbody></table>"


@dataclass(frozen=True, repr=False)
class VerdictTable(Table):
    """Rows that end in a verdict, which HTML puts first.

    The notebook saves `metadata` with the table's output, for the scoreboard.
    """

    metadata: dict[str, Any] = field(default_factory=dict)

    def _repr_html_(self) -> tuple[str, dict[str, Any]]:
        header = [*self.header[-1:], *self.header[:-1]]
        rows = ([badge(verdict), *map(markup, cells)] for *cells, verdict in self.rows)
        return findings_html(header, rows, self.metadata.get("anchor", "")), self.metadata
