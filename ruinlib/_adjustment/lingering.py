"""What dependence beyond the block does to the coefficient.

A block of r periods cannot see dependence at the lags r, r + 1, ... With h = exp(t z) scaled to
a mean of 1, those lags add about the sum of Cov(h[0], h[lag]) to c(t). We write h as

    1 + slope[LEVEL] * level + slope[SPREAD] * spread + noise,

and the sum falls into three parts, which grow like t**2, t**3 and t**4: level with level,
level with spread, and spread with spread. The last is how slow changes of volatility lower
the coefficient, although they leave no autocorrelation.

Near its root w, c(t) is about q y (y - 1), with y = t / w and q = -w mean(z). So a part that
adds q D y**power to c moves the root to the y at which y - 1 + D y**(power - 1) = 0.
"""

import math
from typing import NamedTuple

import numpy as np

from .._foundations.checks import Array
from .dependence import LEVEL, SPREAD, DependenceDiagnosis, level_and_spread, memory_scores
from .margins import Margin, together, weigh

_NEWTON_STEPS = 30  # ample: from y = 1 they fall steadily to the root
_SETTLED = 1e-15  # a relative step that is only rounding

# These were set by simulation, on the tuning models of benchmarks/records.py.
_CERTAIN = 3.5  # a part with such a score moves the estimate, and not just the interval
_MEMORIES_IF_CERTAIN = 20  # in the record. With fewer, the size of such a part is a guess
_SHORT_RECORD = 120  # periods, at which a part costs nothing but its memory
_SPELLS_VARIANCE = 8  # times memory / n: the relative variance of a part, from counting spells
_SHAPE_ERROR = 0.5  # of a correction: the share that the neglected higher terms could change


class Lingering(NamedTuple):
    """Changes of log w."""

    correction: float  # for what is certainly there
    margin: Margin  # for that and for what may be there, from the uncorrected estimate


def lingering(z: Array, found: DependenceDiagnosis, w: float, r: int) -> Lingering:
    """For the filtered record `z`, its diagnosis, and its root `w` with blocks of `r`."""
    n = z.size
    h = np.exp(w * (z - z.max()))
    level, spread = (float(h @ series) / h.sum() for series in level_and_spread(z))
    q = -w * float(z.mean())
    scores = memory_scores(found._correlations, found.memories, n, first_lag=r)
    mixed = (scores[LEVEL, SPREAD] + scores[SPREAD, LEVEL]) / math.sqrt(2)
    parts = {
        2: (level**2, scores[LEVEL, LEVEL]),
        3: (math.sqrt(2) * level * spread, mixed),
        4: (spread**2, scores[SPREAD, SPREAD]),
    }
    is_well_seen = found.memories <= n / _MEMORIES_IF_CERTAIN
    correction = 0.0
    margins = []
    for power, (size, score) in parts.items():
        harmful = np.maximum(np.sign(size) * score, 0)  # we never count on dependence to help
        margin = _margin_of_part(power, abs(size) / q, harmful, found.memories, n)
        if harmful[is_well_seen].max(initial=0) > _CERTAIN:
            correction += margin.shift
            margins.append(margin)
        else:
            margins.append(margin._replace(above=0.0))
    shape_error = _SHAPE_ERROR * abs(correction)
    margins.append(Margin(below=shape_error, above=shape_error))
    return Lingering(correction, together(*margins))


def _margin_of_part(power: int, size: float, scores: Array, memories: Array, n: int) -> Margin:
    """Weigh "no such dependence" against dependence with each of the memories."""
    # Correlations that fall like m**lag add up to 1 + m times their sum with those weights.
    m = 1 - 1 / memories
    noise = size * (1 + m) / np.sqrt(n * (1 - m**2))
    d = noise * scores
    d_error = np.sqrt(noise**2 + d**2 * _SPELLS_VARIANCE * memories / n)

    y = np.ones(d.size)
    for _ in range(_NEWTON_STEPS):
        slope = 1 + (power - 1) * d * y ** (power - 2)
        step = (y - 1 + d * y ** (power - 1)) / slope
        y -= step
        if (abs(step) <= _SETTLED * y).all():
            break
    errors = d_error * y ** (power - 2) / slope  # of log y

    # As in Schwarz's criterion, the price grows with the record. Long memories are rarer.
    price = math.log(n / _SHORT_RECORD) + 2 * np.log(memories)
    return weigh(np.append(0, price - scores**2), np.append(0, np.log(y)), np.append(0, errors))
