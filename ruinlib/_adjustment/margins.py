"""How far the truth may lie from an estimate, and the interval that follows.

The coefficient is about 2 * profit / variance, so its error has parts of two kinds. That of the
mean profit is added to it. Those of the variance, the filter and the block multiply it.

We find the limits that each part would give alone, on the scale of log w, and add the distances
to them in squares. That is the method of variance estimates recovery (MOVER).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

_TAIL = 0.1  # of the rivals' weight, on each side. Further out, one wild rival would decide
_POINTS = 21  # that stand for each rival's own normal error
_NORMAL = special.ndtri((np.arange(_POINTS) + 0.5) / _POINTS)


class Margin(NamedTuple):
    """A doubt about log w: its centre, and a standard deviation on each side of that."""

    shift: float = 0.0
    below: float = 0.0
    above: float = 0.0


def together(*margins: Margin) -> Margin:
    """The margin of several independent doubts."""
    shifts, below, above = zip(*margins, strict=True)
    return Margin(sum(shifts), math.hypot(*below), math.hypot(*above))


def weigh(scores: ArrayLike, shifts: ArrayLike, errors: ArrayLike = 0.0) -> Margin:
    """The margin among rival models, which would move log w by the `shifts` +- `errors`.

    The `scores` are an information criterion, and a rival has the weight exp(-score / 2).
    """
    weights = np.repeat(np.exp((np.min(scores) - np.asarray(scores)) / 2), _POINTS)
    values = (np.reshape(shifts, (-1, 1)) + np.reshape(errors, (-1, 1)) * _NORMAL).ravel()
    order = values.argsort()
    cumulative = weights[order].cumsum() / weights.sum()
    low, middle, high = values[order][np.searchsorted(cumulative, [_TAIL, 0.5, 1 - _TAIL])]
    deviations = -special.ndtri(_TAIL)  # to that tail, in a normal law
    return Margin(float(middle), (middle - low) / deviations, (high - middle) / deviations)


def limits(value: float, added: float, margin: Margin, tail: float) -> tuple[float, float]:
    """The interval that leaves the probability `tail` on each side.

    `added` is the relative standard error of the part that is added. That part is normal, but
    cut off at 0, because without a profit there is no coefficient.
    """
    z = -special.ndtri(tail)
    down = math.hypot(_log_limit(added, 1 - tail), z * margin.below)
    up = math.hypot(_log_limit(added, tail), z * margin.above)
    # The interval stretches towards the centre of the doubt, but never leaves the estimate.
    low = value * math.exp(min(margin.shift, 0) - down)
    high = value * math.exp(max(margin.shift, 0) + up)
    return low, high


def _log_limit(error: float, chance: float) -> float:
    """The log of what a positive normal (1, error) exceeds with the given `chance`."""
    if error == 0:
        return 0.0
    return math.log1p(-error * special.ndtri(chance * special.ndtr(1 / error)))
