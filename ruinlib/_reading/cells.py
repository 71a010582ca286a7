"""Cells and rows of a table, as text that has not yet been interpreted."""

import datetime
import re
from typing import Any

Row = tuple[int, list[str]]  # its number in the file, from 1, and its cells

# What people and programs write for "no value", in lower case.
MISSING = frozenset(
    [
        "",
        "-",
        "–",
        "—",
        ".",
        "?",
        "na",
        "n/a",
        "n.a.",
        "nan",
        "nat",
        "null",
        "none",
        "missing",
        "unknown",
        "#n/a",
        "#value!",
        "#ref!",
        "#div/0!",
        "#name?",
        "#num!",
        "#null!",
        "\\n",
        "<na>",
    ]
)

# A leading "#", but not that of a claim's number (#101) or a spreadsheet's error (#N/A, #REF!).
_COMMENT = re.compile(r"#(?!\d|N/A|[\w/]+[!?])")
# A digit anywhere in the text.
DIGIT = re.compile(r"\d")

_SHOWN_LENGTH = 40  # characters: enough to recognise a cell, without flooding the message


class Exact(str):
    """A cell that a workbook stored as a number, so that its spelling is beyond doubt."""


def as_cell(value: Any) -> str:
    """A value that the user gave, as it would be spelled in a cell."""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value).strip()


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_comment(cell: str) -> bool:
    return bool(_COMMENT.match(cell))


def simplified(text: str) -> str:
    """Text in lower case, with single spaces."""
    return " ".join(text.casefold().split())


def shown(text: str, most: int = _SHOWN_LENGTH) -> str:
    """A user's text, quoted for a message: on one line, and with no control characters."""
    if len(text) > most:
        text = text[:most] + "…"
    return repr(text)
