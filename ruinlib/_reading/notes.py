"""What the user is told: notes, doubts, and questions that stop the reading."""

from collections.abc import Sequence

from .._foundations.checks import Array

_MOST_ROWS_LISTED = 10  # to keep a note short
_MOST_NAMES_LISTED = 40  # all the columns of any ordinary table


class Notes:
    """Everything that was skipped or assumed. The `doubts` among it also make a warning."""

    def __init__(self) -> None:
        self.everything: list[str] = []
        self.doubts: list[str] = []

    def add(self, note: str) -> None:
        self.everything.append(note)

    def doubt(self, note: str) -> None:
        self.everything.append(note)
        self.doubts.append(note)


def ask(questions: Sequence[str | None], asides: Sequence[str | None]) -> ValueError:
    """One error for all the questions, with the asides after them. None stands for nothing."""
    lines = list(filter(None, questions))
    if len(lines) > 1:
        numbered = [f"({k}) {question}" for k, question in enumerate(lines, start=1)]
        lines = [f"The file leaves {len(lines)} questions open.", *numbered]
    return ValueError("\n".join([*lines, *filter(None, asides)]))


def in_rows(rows: Sequence[int] | Array) -> str:
    """Rows for a message: "row 4", "rows 4, 7", or the first few and how many more."""
    text = ", ".join(map(str, rows[:_MOST_ROWS_LISTED]))
    if len(rows) > _MOST_ROWS_LISTED:
        text += f" and {len(rows) - _MOST_ROWS_LISTED:,} more"
    return f"rows {text}" if len(rows) > 1 else f"row {text}"


def counted(number: int, thing: str) -> str:
    """A number with its noun: "1 row", "1,200 rows"."""
    return f"1 {thing}" if number == 1 else f"{number:,} {thing}s"


def listed(things: Sequence[object], most: int = _MOST_NAMES_LISTED) -> str:
    names = [str(thing) for thing in things[:most]]
    if len(things) > most:
        names.append("…")
    return ", ".join(names)
