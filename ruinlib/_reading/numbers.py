"""One amount as people write it: 1,234.50, 1.234,50 €, CHF 1'234.-, $2.5M or (80).

A cell such as 1,234 makes sense with either decimal mark. So a cell is first taken apart, with
the marks that it allows, and is given a value only once the mark is known.
"""

import re
import string
from collections.abc import Iterable

from .cells import Exact
from .currencies import CURRENCY, currency_code

# Each way to write a multiple, in lower case, with its power of ten.
_SCALES = {
    **dict.fromkeys(["k", "thousand", "tsd"], 3),
    **dict.fromkeys(["m", "mm", "mn", "mln", "mio", "million", "millions"], 6),
    **dict.fromkeys(["b", "bn", "mrd", "mld", "billion", "billions"], 9),
}

# A whole amount, in named parts.
_AMOUNT = re.compile(
    rf"""
    '*                                             # a spreadsheet's mark of a number as text
    (?P<open>\()?                                  # an accountant's minus: (80)
    (?P<sign>[-+−–])?\s*
    (?P<before>{CURRENCY})?\s*
    (?P<late>[-−–(])?\s*                           # a minus after the currency: $-80
    (?P<digits>[.,]?[0-9](?:[0-9.,'’\s]*[0-9])?)   # with any marks between them
    (?:[.,][-–]|\.)?                               # no cents: 80,- or 80.
    (?:(?P<power>e[-+]?[0-9]+)|\s*(?P<scale>(?a:{"|".join(_SCALES)}))\.?)?\s*
    (?P<after>{CURRENCY})?
    (?P<end>[-)])?                                 # a minus at the end, or the closing bracket
    """,
    re.VERBOSE | re.IGNORECASE,
)
# Digits, in groups or not, then any decimals. Inner groups may be of two, as in India: 12,34,567.
_GROUPED = (
    r"(?:[0-9]{{1,3}}(?:[{group}][0-9]{{2,3}})*[{group}][0-9]{{3}}|[0-9]*)(?:[{point}][0-9]+)?"
)
# Digits that make sense with each decimal mark. Apostrophes and spaces can group in both styles.
_STYLES = {
    ".": re.compile(_GROUPED.format(point=".", group=r",'’\s")),
    ",": re.compile(_GROUPED.format(point=",", group=r".'’\s")),
}
# Digits whose one mark may be a decimal mark or may part the thousands: 1,234 or 12.500.
AMBIGUOUS_DIGITS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")

# Unicode's full-width forms, U+FF01 to U+FF5E, lie at a fixed distance from their ASCII twins.
FROM_FULL_WIDTH = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_TOO_LONG = 60  # characters: well beyond any real amount, so long texts need not be matched


def is_number(cell: str) -> bool:
    if isinstance(cell, Exact):
        return True
    _, marks = take_apart(cell)
    return bool(marks)


def take_apart(cell: str) -> tuple[re.Match[str] | None, str]:
    """The cell's parts, and the decimal marks with which it makes sense: ".", ",", ".," or ""."""
    if len(cell) >= _TOO_LONG:
        return None, ""
    parts = _AMOUNT.fullmatch(cell if cell.isascii() else cell.translate(FROM_FULL_WIDTH))
    if parts is None or ("(" in cell) != (")" in cell):
        return None, ""
    digits = parts["digits"]
    marks = "".join(mark for mark, style in _STYLES.items() if style.fullmatch(digits))
    if marks == ".," and ("." in digits or "," in digits):
        may_be_thousands = AMBIGUOUS_DIGITS.fullmatch(digits) and not parts["power"]
        if not may_be_thousands:  # as in 0,123 or 1.234e5
            marks = "." if "." in digits else ","
    return parts, marks


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark shown by the first cell that makes sense with only one."""
    for cell in cells:
        if not isinstance(cell, Exact):
            _, marks = take_apart(cell)
            if len(marks) == 1:
                return marks
    return None


def currency_of(parts: re.Match[str]) -> str:
    """The currency of an amount that was taken apart, or "" if it has none."""
    return currency_code(parts["before"] or parts["after"] or "")


def plain_places(parts: re.Match[str], mark: str) -> list[int]:
    """The places of the digits, the decimal mark and any exponent: all that `float` should see."""
    digits = [k for k in range(*parts.span("digits")) if parts.string[k] in string.digits + mark]
    return digits + list(range(*parts.span("power")))


def scale_of(parts: re.Match[str]) -> int:
    """The power of ten for which a suffix such as K stands."""
    return _SCALES[parts["scale"].lower()] if parts["scale"] else 0


def sign_of(parts: re.Match[str]) -> int:
    negative = parts["open"] or parts["late"] or parts["end"] or parts["sign"] not in (None, "+")
    return -1 if negative else 1


def rough_value(cell: str) -> float:
    """The value of a number by itself, to judge a column by. It may misread 1,234."""
    parts, marks = take_apart(cell)
    if isinstance(cell, Exact) or parts is None:
        return float(cell)
    plain = "".join(parts.string[k] for k in plain_places(parts, marks[0]))
    return sign_of(parts) * float(plain.replace(",", ".")) * 10.0 ** scale_of(parts)
