"""A self-check for exercises that does not give the answer away."""

import hashlib
import math
import re
from typing import Any

from ._one_number import NotOneNumberError, one_number

# A key is the hash of the bin that holds the right answer. An answer up to two bins away is
# accepted, which takes in all within 0.5% of it and none beyond 1.5%.
_BIN_WIDTH = 0.005  # on a logarithmic scale, so a bin is 0.5% wide
_ACCEPTED_BINS = 2
_NEAR_MISS_BINS = 10  # about 5%, which is the most that rounding to two digits can cost
_KEY_LENGTH = 10  # hexadecimal digits: short to type, and too many to match by chance
_KEY = re.compile(f"[0-9a-f]{{{_KEY_LENGTH}}}")


def _fingerprint(value: float, step: int = 0) -> str:
    """A hash of the bin that holds `value`, or of the one `step` bins further from zero."""
    is_negative = value < 0
    place: int | str = "zero"
    if value != 0:
        place = round(math.log(abs(value)) / _BIN_WIDTH) + step
    digest = hashlib.sha256(f"{is_negative} {place}".encode()).hexdigest()
    return digest[:_KEY_LENGTH]


def _matches(value: float, key: str, bins: int = _ACCEPTED_BINS) -> bool:
    return any(_fingerprint(value, step) == key for step in range(-bins, bins + 1))


def _slips(value: float, key: str) -> list[str]:
    """What may have gone wrong. The key hides the answer, so undo each slip and try again."""
    if value == 0:
        return []
    undone = [
        (-value, "Check the sign."),
        (1 / value, "You may have the reciprocal: is your ratio upside down?"),
        (value / 100, "It is 100 times too large: did you give a percentage for a fraction?"),
        (value * 100, "It is 100 times too small: did you give a fraction for a percentage?"),
        (value / 1e3, "It is a thousand times too large: check the unit."),
        (value * 1e3, "It is a thousand times too small: check the unit."),
        (value / 1e6, "It is a million times too large: check the unit."),
        (value * 1e6, "It is a million times too small: check the unit."),
    ]
    if 0 < value < 1:
        undone.append((1 - value, "You may have the complement: one minus what is asked for."))
    in_range = [(mended, advice) for mended, advice in undone if 0 < abs(mended) < math.inf]
    found = [advice for mended, advice in in_range if _matches(mended, key)]
    if _matches(value, key, _NEAR_MISS_BINS):
        found.append("It is close. If you rounded on the way, keep more digits.")
    return found


def _words(text: Any) -> str:
    """An author's phrase. Anything but text is left out, so that it cannot stop the check."""
    return text.strip() if isinstance(text, str) else ""


def _describe(quantity: Any, unit: Any) -> str:
    if _words(unit):
        return f"{_words(quantity) or 'the answer'} ({_words(unit)})"
    return _words(quantity)


def _reply(answer: Any, key: Any, wanted: str, hint: str) -> list[str]:
    """The lines to print. Some may be empty."""
    request = f"The check asks for {wanted}." if wanted else ""
    if answer is Ellipsis:
        return ["No answer yet: replace the dots with your result.", request]
    if key is not None and not (isinstance(key, str) and _KEY.fullmatch(key)):
        return [
            f"This check's key is damaged: it should be {_KEY_LENGTH} letters and digits, in "
            "quotes. Copy the cell again from the original notebook."
        ]
    try:
        value = one_number(answer)
    except NotOneNumberError as problem:
        return [f"Not checked. {problem}", request]
    if key is None:
        return [f"The key for this answer is {_fingerprint(value)!r}."]
    if _matches(value, key):
        return [f"Correct. That is {wanted}." if wanted else "Correct."]
    advice = " ".join(_slips(value, key)) or "Try again."
    return [f"Not yet. {advice}", request, f"Hint: {hint}" if hint else ""]


def check_answer(
    answer: Any,
    key: str | None = None,
    *,
    quantity: str | None = None,
    unit: str | None = None,
    hint: str | None = None,
) -> None:
    """Print whether `answer` is right. It is accepted within 0.5%, and refused beyond 1.5%.

    A wrong answer is tried for the usual slips: a sign, a reciprocal, a complement, a
    percentage, thousands or millions, and early rounding. Nothing is raised: an answer that
    is not one finite number, or a damaged key, gets a sentence that says what to do.

    Parameters
    ----------
    answer : float or Estimate
        Your answer. A list or array that holds one number counts as that number.
    key : str, optional
        The exercise's key. Without one, this prints the key that accepts
        `answer`, for the author of a new exercise.
    quantity : str, optional
        What is asked for, such as ``"the retained share"``.
    unit : str, optional
        How to give it, such as ``"in million kroner"`` or ``"as a fraction"``.
    hint : str, optional
        Printed after a wrong answer.

    Examples
    --------
    >>> check_answer(0.626)
    The key for this answer is '0cfc24a19a'.
    >>> asked = {"quantity": "the retained share", "unit": "as a fraction"}
    >>> check_answer(62.6, "0cfc24a19a", **asked, hint="Find the premium that is left.")
    Not yet. It is 100 times too large: did you give a percentage for a fraction?
    The check asks for the retained share (as a fraction).
    Hint: Find the premium that is left.
    >>> check_answer(0.626, "0cfc24a19a", **asked)
    Correct. That is the retained share (as a fraction).
    """
    for line in _reply(answer, key, _describe(quantity, unit), _words(hint)):
        if line:
            print(line)
