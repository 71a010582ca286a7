"""What a row that is not a claim looks like, and what shows that it may be one all the same."""

import re

from .cells import DIGIT, is_missing
from .currencies import is_currency
from .dates import could_be_year, is_date
from .numbers import is_number

# A cell that is empty, draws a line, or has a unit in brackets: "-----", "(days)", "[EUR]".
_RULE_OR_UNIT = re.compile(r"[-=:_ ]*|\(\D*\)|\[\D*\]")
# The cells of a drawn line, joined together.
_RULE = re.compile(r"[-=:_+ ]*[-=_]{3}[-=:_+ ]*")
# The start of a sentence (three letters, after any signs), or the fence of a Markdown block.
_STARTS_LIKE_PROSE = re.compile(r"\W*[^\W\d]{3}|```")
# A word of a remark, as parted by spaces or by any delimiter that no number holds.
_WORD = re.compile(r"[^\s;|]+")
# A number that is written as money is: with cents, with its thousands parted, or with K or M.
_LIKE_MONEY = re.compile(r"\d[.,]\d\d(?![\d.])|\d[,.']\d{3}|\d[kmb]|[€$£]", re.IGNORECASE)
# The words that make an estimate of a number: "about 700".
_ESTIMATE = re.compile(
    r"\b(?:about|approx\w*|around|circa|ca|est\w*|over|under|up to|etwa|rund|environ)\W+\d",
    re.IGNORECASE,
)
# The figures of a printout's own furniture: "Page 1 of 3", "(120 rows)", "[5 rows x 3 columns]".
_FURNITURE = re.compile(
    r"\b(?:page|seite|pagina|página)\s+\d+(?:\s*(?:of|von|de|/)\s*\d+)?"
    r"|\d+ (?:rows?|records?|columns|claims)\b",
    re.IGNORECASE,
)

_MOST_WORDS_OF_A_ROW = 3  # for each cell, by a rule of thumb; more make a sentence


def is_rule(cells: list[str]) -> bool:
    return any(len(cell) > 1 for cell in cells) and bool(_RULE.fullmatch("".join(cells)))


def is_furniture(cells: list[str]) -> bool:
    """Whether a row only numbers the page or counts the rows."""
    return bool(_FURNITURE.fullmatch(" ".join(cells).strip(" ()")))


def is_units(cells: list[str]) -> bool:
    """Whether a row under the header gives units or draws a line."""
    if all(map(_RULE_OR_UNIT.fullmatch, cells)):
        return True
    others = [cell for cell in cells if cell and not is_currency(cell)]
    has_gap = "" not in cells and any(map(is_missing, others))  # a claim without its amount
    return any(map(is_currency, cells)) and not DIGIT.search("".join(cells)) and not has_gap


def is_prose(cell: str) -> bool:
    if not _STARTS_LIKE_PROSE.match(cell):
        return False
    return not (is_missing(cell) or is_number(cell) or is_date(cell))


def has_figure(text: str) -> bool:
    """Whether a text has a number that could be an amount, as a year or a page number is not."""
    return bool(_figures(text))


def holds_amount(cells: list[str]) -> bool:
    """Whether a row has what is plainly meant as an amount, among other words.

    A sentence of many words, such as "Only claims above 1,000 are shown", does not count.
    """
    text = " ".join(cells)
    words = _WORD.findall(text)
    figures = _figures(text)
    if not figures:
        return False
    if is_date(words[0]) or all(map(DIGIT.search, words)):
        return True
    if ":" in text or len(words) > _MOST_WORDS_OF_A_ROW * len(cells):
        return False
    return bool(any(map(_LIKE_MONEY.search, figures)) or _ESTIMATE.search(text))


def _figures(text: str) -> list[str]:
    words = [word.strip("()[]:,.") for word in _WORD.findall(_FURNITURE.sub("", text))]
    numbers = [word for word in words if is_number(word) and not is_date(word)]
    return [word for word in numbers if not (word.isdecimal() and could_be_year(int(word)))]
