"""What the words in a row say about it: that it may be a total, or a statistic such as the mean."""

import enum
import re

# A word for a sum, except in a kind of claim such as "total loss".
_TOTAL = (
    r"\b(?:sub-? ?)?(?:totals?|sum|totale|totaal|totalt|totaux|i alt|(?:ins)?gesamt\w*"
    r"|(?:zwischen)?summe|somme|suma|summa|razem|overall|celkem|yhteensä|összesen|toplam|итого"
    r"|всего|合计|合計|总计|小计|小計)\b(?![ -](?:loss|theft|write))"
)
# A whole cell that names a statistic: "Mean", "Max:".
_STATISTIC = (
    r"^(?:mean|average|avg|median|m(?:ax|in)(?:imum)?|count|std|stdev|sd|all(?: claims)?):?$"
)
# What may stand beside the word in a cell that is nothing but a label: "Grand total (EUR):".
_FILLER = r"[\W\d_]|\b(?:grand|g[eé]n[eé]ral\w*|sous|all|of|for|claims|amount|paid|eur|usd|gbp)\b"

# What parts the texts in a line of a listing: padding, or a word with a digit.
_BETWEEN_TEXTS = re.compile(r" {2,}|(?<!\S)[^\s\d]*\d\S*")
_LETTER = re.compile(r"[^\W\d_]")
SUMMARY = re.compile(f"{_TOTAL}|{_STATISTIC}", re.IGNORECASE)
_HAS_TOTAL = re.compile(_TOTAL, re.IGNORECASE)
_ONLY_TOTAL = re.compile(f"(?:{_FILLER})*{_TOTAL}(?:{_FILLER})*", re.IGNORECASE)

_LONGEST_LABEL = 4  # words, as in "Motor third party total"; a longer text is a description


class Label(enum.IntEnum):
    """How plainly a row calls itself a summary, from not at all upwards."""

    NONE = enum.auto()
    MENTION = enum.auto()  # "a total of three windows broken"
    STATISTIC = enum.auto()  # "Mean", or "Max", who may be a claimant
    PHRASE = enum.auto()  # "Fire total", or "Total Energies"
    TOTAL = enum.auto()  # "Grand total"


def label_of(cells: list[str]) -> Label:
    cells = [cell for cell in cells if _LETTER.search(cell)]
    return max(map(_label_of_cell, filter(SUMMARY.search, cells)), default=Label.NONE)


def _label_of_cell(cell: str) -> Label:
    total = _HAS_TOTAL.search(cell)
    if total is None:
        return Label.STATISTIC
    if len(cell.split()) > _LONGEST_LABEL and total.start() > 0:
        return Label.MENTION
    return Label.TOTAL if _ONLY_TOTAL.fullmatch(cell) else Label.PHRASE


def statistic_named(cells: list[str]) -> str:
    """The statistic that a row names, in lower case, or "" if there is none."""
    names = (cell for cell in cells if re.match(_STATISTIC, cell, re.IGNORECASE))
    return next(names, "").lower().rstrip(":")


def says_total(cells: list[str]) -> bool:
    """Whether a row has a word for a sum."""
    return any(map(_HAS_TOTAL.search, cells))


def is_summary_line(line: str) -> bool:
    """Whether a line of a listing, not yet split into cells, is labelled as a total."""
    return label_of([text.strip() for text in _BETWEEN_TEXTS.split(line)]) >= Label.PHRASE
