"""Plain text as HTML, with its numbers and indices set as in print."""

import html
import re
from decimal import Decimal

_SUPERSCRIPT = re.compile(r"\^(−?-?\w+)")
_SUBSCRIPT = re.compile(r"(?<![A-Za-z]{2})_(\w+)")  # not after a word, as in mean_count
_SCIENTIFIC = re.compile(r"(?<![\w.])(\d(?:\.\d+)?)e([+-]\d+)(?!\w)")
_MINUS = re.compile(r"(?<![\w)\-])-(?=\d)")  # not the hyphen of a date or of a range
_WRITTEN_OUT = range(-4, 9)  # the powers of ten at which plain digits are easier to read


def markup(text: str) -> str:
    """Escape text, and set ``w^d``, ``w_r``, ``-1`` and ``1.4e+06`` as a printer would."""
    text = html.escape(text)
    text = _MINUS.sub("−", text)
    text = _SCIENTIFIC.sub(_number, text)
    text = _SUPERSCRIPT.sub(r"<sup>\1</sup>", text)
    return _SUBSCRIPT.sub(r"<sub>\1</sub>", text)


def _number(match: re.Match[str]) -> str:
    digits, power = match[1], int(match[2])
    if power in _WRITTEN_OUT or float(digits) == 0:
        return f"{Decimal(match[0]):,f}"
    factor = "" if digits == "1" else f"{digits}\N{NO-BREAK SPACE}×\N{NO-BREAK SPACE}"
    return f"{factor}10^{power}".replace("-", "−")
