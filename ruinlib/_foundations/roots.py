"""The positive root of Lundberg's equation c(t) = 0, and the capital that meets a target.

c is convex with c(0) = 0, so the chord slope c(t) / t increases from the mean
increment. We solve for the zero of that slope, which has no trivial root at 0.
Mammitzsch's conditions (1986, as quoted by Cossette, Marceau and
Maume-Deschamps) say when the zero exists.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from .checks import Values, number, numbers, plain
from .errors import NoCoefficientError


def lundberg_root(
    cgf: Callable[[float], float],
    *,
    mean: float,
    guess: float,
    edge: float = math.inf,
    can_lose: bool = True,
    rtol: float = 1e-15,
) -> float:
    """Return the t > 0 at which `cgf` is zero, or raise `NoCoefficientError`.

    `mean` is the slope at 0, and `edge` is where the domain ends: `cgf(edge)`
    must be the limit from the left, finite or not. `guess` sets the scale.
    """
    if mean >= 0:
        infinite = " The claims have a heavy tail with no finite mean." * math.isinf(mean)
        raise NoCoefficientError("no profit", f"The mean increment is {mean:.6g}.{infinite}")
    if edge == 0:
        raise NoCoefficientError("heavy tail")
    if not can_lose and math.isinf(edge):
        raise NoCoefficientError("no possible loss")
    if math.isfinite(edge) and cgf(edge) < 0:
        raise NoCoefficientError("m.g.f. ends", decay_rate=edge)

    unit = min(guess, edge / 2)

    @cache
    def slope(s: float) -> float:
        return float(cgf(s * unit)) / s

    low, high, step = 0.0, edge / unit, 1.25
    s = 1.0
    while low == 0 or math.isinf(high) or high * unit >= edge or not math.isfinite(slope(high)):
        if slope(s) < 0:
            low, s = s, min(s * step, (s + high) / 2)
        else:
            high, s = s, max(s / step, (s + low) / 2 if low else 0)
        step = min(step * step, 16)
        if high - low <= 4e-16 * low:  # c climbs to infinity within rounding of here
            return low * unit
        if s > 1e30:
            raise ValueError("The coefficient is too far in the tail to be found numerically.")
        if s < 1e-30:
            raise NoCoefficientError("no profit", "The profit is lost in rounding error.")
    return float(brentq(slope, low, high, xtol=1e-300, rtol=rtol, maxiter=500)) * unit


def capital_for(ruin: Callable[[float], float], target: ArrayLike, unit: float) -> Values:
    """The least capital at which the decreasing function `ruin` is down to each target."""

    def solve(level: float) -> float:
        if ruin(0.0) <= number("target", level, above=0, below=1):
            return 0.0
        low, high, step = 0.0, unit, 2.0
        while ruin(high) > level:
            low, high, step = high, high * step, min(step + 1, 30) if high < 1e12 * unit else 1e6
            if high > 1e200 * unit:
                raise ValueError(f"No capital brings the ruin probability down to {level:g}.")
        return float(
            brentq(
                lambda u: ruin(u) / level - 1, low, high, xtol=1e-12 * unit, rtol=1e-11, maxiter=500
            )
        )

    targets = numbers("target", target)
    return plain(np.reshape([solve(level) for level in targets.flat], targets.shape))
