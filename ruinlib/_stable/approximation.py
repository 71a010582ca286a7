"""The sums (17) that make up psi_0.

Premium and scale are 1 here. Let m(j) be the worst effect of a unit shock that comes
after j periods, as a share of the reserve that it must overcome. Averaging over the
AR coefficient a = 1 - y,

    I_1 = E[a**alpha m(0)**alpha / (1 - a**alpha)]    for the shocks up to time 0,
    I_2 = E[m(0)**alpha + m(1)**alpha + ...]          for those after it.
"""

import math

import numpy as np

from .._foundations.checks import Array
from .effects import best_wait, worst_effect
from .mixing import Mixing, fading
from .sums import long_sum, sum_rule

LARGEST_RESERVE = 1e250  # in premiums; the quadrature needs gaps far below 1 / reserve

_SMOOTH = 1e6  # a reserve, in premiums, so large that time may be treated as continuous


def ruin_sums(mixing: Mixing, alpha: float, reserve: float, horizon: float) -> float:
    """I_1 + I_2, for ruin within `horizon` periods."""
    longest = max(reserve, horizon) if math.isfinite(horizon) else reserve
    y, weights = mixing.rule(longest, power=-1)
    past = (1 - y) ** alpha / fading(y, alpha) * worst_effect(y, reserve, horizon) ** alpha
    if math.isfinite(horizon):
        future = _future_within(y, alpha, reserve, float(horizon))
    else:
        future = _future_for_ever(y, alpha, reserve)
    return float(weights @ (past + future))


def _future_within(y: Array, alpha: float, reserve: float, horizon: float) -> Array:
    """The sum in I_2 at each gap y. A shock acts only for the periods that are left."""

    def term(j: Array, left: Array) -> Array:
        return worst_effect(y[:, None], reserve + j, left) ** alpha

    return long_sum(term, horizon)


def _future_for_ever(y: Array, alpha: float, reserve: float) -> Array:
    """The sum in I_2 at each gap y: in whole periods while they matter, and then an integral."""
    if reserve >= _SMOOTH:
        return _continuous_future(y, alpha, reserve - 0.5)  # each term stands for j +- 1/2
    j, weights = sum_rule(_SMOOTH)
    early = worst_effect(y[:, None], reserve + j) ** alpha @ weights
    return early + _continuous_future(y, alpha, reserve + _SMOOTH)


def _continuous_future(y: Array, alpha: float, reserve: float) -> Array:
    """The integral of m**alpha over all reserves v beyond this one.

    In continuous time m = (rate / y) g(rate v), with rate = -log a. Since g(z) = exp(-w)
    where z = exp(w) - 1 - w, the integral of g**alpha dz is known exactly.
    """
    rate = -np.log1p(-y)
    w = best_wait(rate * reserve)
    integral = np.exp((1 - alpha) * w) / (alpha - 1) - np.exp(-alpha * w) / alpha
    return (rate / y) ** alpha / rate * integral
