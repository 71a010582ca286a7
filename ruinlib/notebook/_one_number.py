"""Find the number in whatever a student gave as an answer, or say why there is none."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

_MOST_WRAPPERS = 5  # enough for an Estimate of a 1 x 1 array, and a list may hold itself


class NotOneNumberError(Exception):
    """Its message tells the student what to do."""


def _unwrap(answer: Any) -> Any:
    """Take off one layer: an estimate's error, or the brackets round a single entry."""
    if np.ma.is_masked(answer):
        raise NotOneNumberError("Your answer is masked, which means that it is missing.")
    entries: Iterable[Any]
    if isinstance(answer, list | tuple | set | range):
        size, entries = len(answer), answer
    elif hasattr(answer, "__array__") and not isinstance(answer, np.generic | type):
        array = np.asarray(answer)
        size, entries = array.size, array.flat
    else:
        return getattr(answer, "value", answer)
    if size == 1:
        return next(iter(entries))
    if size == 0:
        raise NotOneNumberError("Your answer is empty. Give one number.")
    advice = f"Your answer holds {size} values. Give only the one that is asked for."
    if isinstance(answer, tuple):
        advice += " A comma splits a number in two, so write 1234.5, not 1,234.5 or 1234,5."
    raise NotOneNumberError(advice)


def _as_float(answer: Any) -> float:
    if answer is None:
        raise NotOneNumberError("Your answer is None. Does your function lack a return?")
    if isinstance(answer, str) and "%" in answer:
        raise NotOneNumberError(
            "Your answer is text. Give a number, with no quotes and no percent sign: "
            "as a fraction, 12.5% is 0.125."
        )
    if isinstance(answer, str | bytes | bytearray):
        raise NotOneNumberError("Your answer is text. Give a number, with no quotes and no unit.")
    if isinstance(answer, bool | np.bool_):
        raise NotOneNumberError(f"Your answer is {answer}. Give a number, not a comparison.")
    if isinstance(answer, complex | np.complexfloating):
        raise NotOneNumberError(
            "Your answer is a complex number. Did you take a root of a negative number? "
            "If the imaginary part is only rounding, give answer.real."
        )
    if callable(answer):
        raise NotOneNumberError("Your answer is a function. Call it, and give its result.")
    return float(answer)


def one_number(answer: Any) -> float:
    """Return `answer` as a finite float, or raise `NotOneNumberError` and nothing else."""
    try:
        for _ in range(_MOST_WRAPPERS):
            answer = _unwrap(answer)
        value = _as_float(answer)
    except NotOneNumberError:
        raise
    except OverflowError:
        raise NotOneNumberError("Your answer is too large to use. Check your powers.") from None
    except Exception:  # an object of any class may fail in a way of its own
        kind = type(answer).__name__
        raise NotOneNumberError(f"Your answer is of type {kind}. Give one number.") from None
    if math.isnan(value):
        raise NotOneNumberError(
            "Your answer is NaN, or 'not a number'. Look for 0 / 0, the logarithm or root of a "
            "negative number, or a missing value."
        )
    if math.isinf(value):
        raise NotOneNumberError("Your answer is infinite. Look for a division by 0 or an overflow.")
    return value
