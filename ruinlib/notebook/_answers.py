"""A self-check for exercises that does not give the answer away."""

import hashlib
import math
from typing import Any

from .._foundations.checks import number


def _fingerprint(value: float, step: int = 0) -> str:
    """A hash of the 0.5%-wide bin that holds `value`, or of a neighbouring bin."""
    place = round(math.log(abs(value)) / 0.005) + step if value else "zero"
    return hashlib.sha256(f"{value < 0} {place}".encode()).hexdigest()[:10]


def check_answer(answer: Any, key: str | None = None) -> None:
    """Print whether `answer` is right. It is accepted within 0.5%, and refused beyond 1.5%.

    Parameters
    ----------
    answer : float
        Your answer.
    key : str, optional
        The exercise's key. Without one, this prints the key that accepts
        `answer`, for the author of a new exercise.

    Examples
    --------
    >>> check_answer(..., "0123456789")
    No answer yet: replace the dots with your result.
    """
    if answer is Ellipsis:
        print("No answer yet: replace the dots with your result.")
        return
    value = number("answer", getattr(answer, "value", answer))
    if key is None:
        print(f"The key for this answer is {_fingerprint(value)!r}.")
    elif key in {_fingerprint(value, step) for step in range(-2, 3)}:
        print("Correct.")
    else:
        print("Not yet. Try again.")
