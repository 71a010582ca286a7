"""The most that one shock can do against a reserve: g of (7), and its form in whole periods.

Money is counted in premiums. A unit shock with the coefficient a = 1 - y adds
(1 - a**k) / y to the claims within k periods, while the premium adds k to the
reserve. With rate = -log a, w = rate * k and z = rate * reserve, their ratio is
proportional to (1 - exp(-w)) / (w + z), whose maximum over w > 0 is g(z).
"""

import math

import numpy as np

from .._foundations.checks import Array

_FULL_STEPS = 4  # of Newton's method, which give g to 1e-11 or better
_ROUGH_STEPS = 2  # where w only picks k: the ratio is flat at its maximum, so errors hardly show
_SERIES_BELOW = 1e-4  # for a smaller w Newton's step cancels, and the series is good to 1e-14
_TINY = 1e-300  # avoids a division by zero at z = 0, where the series is used


def best_wait(z: Array, steps: int = _FULL_STEPS) -> Array:
    """omega*, the root of exp(w) = 1 + z + w, by Newton's method. Then g(z) = exp(-omega*)."""
    leading = np.sqrt(2) * np.sqrt(z)  # the root's first term for small z
    w = np.log1p(z + np.log1p(leading))  # a start that is right for both small and large z
    for _ in range(steps):
        w -= (w - np.log1p(z + w)) * (1 + 1 / np.maximum(z + w, _TINY))
    small = np.minimum(leading, _SERIES_BELOW)
    series = small * (1 - small / 6 + small**2 / 36)
    return np.where(leading < _SERIES_BELOW, series, w)


def worst_effect(y: Array, reserve: Array | float, longest: Array | float = math.inf) -> Array:
    """The maximum over whole k from 1 to `longest` of (1 - a**k) / (y (reserve + k))."""
    rate = -np.log1p(-y)

    def ratio(k: Array) -> Array:
        return -np.expm1(-rate * k) / (reserve + k)

    # The best whole k is next to the best real one.
    k = np.floor(best_wait(rate * reserve, _ROUGH_STEPS) / rate)
    below = np.clip(k, 1, longest)
    above = np.minimum(k + 1, longest)
    return np.maximum(ratio(below), ratio(above)) / y
