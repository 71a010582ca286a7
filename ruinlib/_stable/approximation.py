"""The function g, the constant K(alpha, b), and the sums (17) that make up psi_0.

Premium and scale are 1 here. A shock with coefficient a adds (1 - a**k) / (1 - a)
to the claims within k periods. psi_0 adds up, over all shocks, the alpha-th
power of that effect over the reserve that it must overcome, at the worst k.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import integrate, special

from .._foundations.checks import Array
from .._foundations.panels import Panels
from .mixing import Mixing, fading

_EXACT = 12  # terms at each end of a sum that are added one by one
_SMOOTH = 1e6  # reserve, in premiums, beyond which k may be treated as continuous


def best_wait(z: Array, iterations: int = 4) -> Array:
    """omega*, the root of exp(w) = 1 + z + w, by Newton's method. Then g(z) = exp(-omega*)."""
    first = np.sqrt(2) * np.sqrt(z)
    w = np.log1p(z + np.log1p(first))
    for _ in range(iterations):
        w -= (w - np.log1p(z + w)) * (1 + 1 / np.maximum(z + w, 1e-300))
    return np.where(first < 1e-4, first * (1 - first / 6 + first**2 / 36), w)


def worst_effect(y: Array, reserve: Array | float, longest: Array | float = math.inf) -> Array:
    """The maximum over whole k from 1 to `longest` of (1 - a**k) / (y (reserve + k))."""
    rate = -np.log1p(-y)
    k = np.floor(best_wait(rate * reserve, 2) / rate)
    low, high = np.clip(k, 1, longest), np.minimum(k + 1, longest)
    return -np.minimum(*(np.expm1(-rate * k) / (reserve + k) for k in (low, high))) / y


def long_memory_constant(alpha: float, b: float) -> float:
    """K(alpha, b) of (11) for phi_1 = 1.

    With z = exp(w) - 1 - w, and by parts, each integral becomes one of
    z**power exp(-alpha w) dw. Its slow exponential part is taken out exactly.
    """

    def moment(power: float) -> float:
        def shortfall(w: float) -> float:
            return (special.gammainc(2, w) ** power - 1) * math.exp((power - alpha) * w)

        parts = (
            integrate.quad(shortfall, *ends, epsabs=1e-13, epsrel=1e-12)
            for ends in ((0, 1), (1, 60))
        )
        return 1 / (alpha - power) + sum(part[0] for part in parts)

    return moment(b) / b + alpha / (b * (b + 1)) * moment(b + 1)


def _graded(start: float, stop: float) -> tuple[Array, Array]:
    """A rule for the interval from `start` > 0 to `stop`, even on the log scale."""
    count = math.ceil(math.log(stop / start) / 2.5)
    panels = Panels(np.linspace(math.log(start), math.log(stop), count + 1))
    return np.exp(panels.nodes), panels.weights * np.exp(panels.nodes)


def _half_sum(stop: float) -> tuple[Array, Array]:
    """A rule for f(0) + f(1) + ... up to the point `stop`, by Euler and Maclaurin."""
    ones = np.append(np.ones(_EXACT - 1), [23 / 24, 1 / 24])
    nodes, weights = _graded(_EXACT - 0.5, stop)
    return np.append(np.arange(_EXACT + 1.0), nodes), np.append(ones, weights)


def long_sum(term: Callable[[Array, Array], Array], n: int) -> Array:
    """The sum of term(j, n - j) over j = 0, ..., n - 1, on the last axis, at a cost of log n."""
    if n <= 8 * _EXACT:
        j = np.arange(float(n))
        return term(j, n - j).sum(axis=-1)
    j, weights = _half_sum((n - 1) / 2)
    return (term(j, n - j) + term(n - 1 - j, j + 1)) @ weights


def ruin_sums(mixing: Mixing, alpha: float, reserve: float, horizon: float) -> float:
    """I_1 + I_2 of (17): the shocks up to time 0, and those after it."""
    y, weights = mixing.rule(max(reserve, horizon if math.isfinite(horizon) else 1), -1)
    past = (1 - y) ** alpha / fading(y, alpha) * worst_effect(y, reserve, horizon) ** alpha
    if math.isfinite(horizon):
        future = long_sum(
            lambda j, left: worst_effect(y[:, None], reserve + j, left) ** alpha, int(horizon)
        )
        return float(weights @ (past + future))
    future, rate, end = np.zeros(y.size), -np.log1p(-y), -0.5
    if reserve < _SMOOTH:
        end = _SMOOTH
        j, shares = _half_sum(end)
        future = worst_effect(y[:, None], reserve + j) ** alpha @ shares
    w = best_wait(rate * (reserve + end))  # the rest is an integral of g**alpha, known exactly
    rest = np.exp((1 - alpha) * w) / (alpha - 1) - np.exp(-alpha * w) / alpha
    return float(weights @ (past + future + (rate / y) ** alpha / rate * rest))
