"""Ruin within a finite horizon under Poisson arrivals, at any loading.

Discount the time of ruin at a rate d. The result, E[exp(-d * time)], solves the
ladder equation with the tail

    G(x) = rate / premium * integral from x of exp(-rho (y - x)) P(claim > y) dy,

where rho is the root, in the right half-plane, of
premium * rho = d + rate * (1 - E[exp(-rho * claim)]). Divided by d, that is the
Laplace transform of psi(u, T) in T. We invert it by a Fourier series with Euler
summation, which takes a few dozen complex d whatever the horizon.
"""

import math
from functools import cache, partial

import numpy as np
from scipy import signal, stats

from .._foundations.errors import warn
from .._foundations.laws import Law, retained
from .._foundations.panels import Function
from .lattice import by_scale, flattening, midpoint_curve, solve

_SHIFT = 10.0  # the series is off by exp(-2 * _SHIFT)
_EULER = stats.binom.pmf(np.arange(13), 12, 0.5)


def horizon_ruin(claims: Law, intensity: float, income: float) -> Function:
    """psi within the time that it takes to earn `income`. `intensity` is rate / premium."""
    sizes = claims.breaks[claims.breaks > 0]
    unit = float(sizes[np.argmax(claims.sf(sizes) <= claims.sf(np.array(0.0)) / 2)])  # the median
    at_reach = cache(partial(_curve, claims, intensity, income))
    return lambda u: by_scale(u, unit, at_reach)


def _curve(claims: Law, intensity: float, income: float, reach: float) -> Function:
    """psi up to the capital `reach`."""
    size = math.sqrt(claims.rough_square(reach))
    finest = min(0.025 * size, income / 200 if claims.discrete else math.inf) + 1e-300
    n = 2 ** int(np.clip(math.log2(reach / finest) + 1, 11, 17))
    step = reach / (n - 2)
    if step > 0.2 * size:
        warn("The capital is so many claims that the lattice is coarse. The result is too high.")
    # A claim above capital plus income ruins at once, so the law can stop there.
    far = n * step * 1.002 ** np.arange(1, math.log(1 + income / reach) / math.log(1.002) + 2)
    x = np.append(step * np.arange(n + 1), far)
    widths = np.diff(x)
    tails = -np.diff(retained(claims, 1.0, x[-1]).stop_loss(x)) / widths

    rho, growth = complex(intensity + _SHIFT / income), 0.0
    sums, best = [np.zeros(n + 1)], np.zeros(n + 1)
    for k in range(400):
        d = complex(_SHIFT, math.pi * k) / income
        for _ in range(100):  # Newton's method, from the last root
            decay = np.exp(-rho * x)
            transform = -tails @ (decay[:-1] * np.expm1(-rho * widths))
            change = (rho - d - intensity * transform) / (
                1 - intensity * (tails @ np.diff(x * decay))
            )
            rho -= change
            if abs(change) < 1e-13 * abs(rho):
                break
        last = -tails[n:] @ (np.exp(-rho * (x[n:-1] - x[n])) * np.expm1(-rho * widths[n:])) / rho
        z = rho * step
        first = -np.expm1(-z) / z
        second = (1 - first) / z if abs(z) > 1e-3 else 1 / 2 - z / 6 + z**2 / 24 - z**3 / 120
        pieces = np.append(last, tails[n - 1 :: -1] * step * first)
        at_edges = intensity * signal.lfilter([1], [1, -np.exp(-z)], pieces)[::-1]
        averages = at_edges[1:] * first + intensity * tails[:n] * step * second
        growth = growth if k else flattening(averages.real, at_edges[0].real)
        discounted = np.append(at_edges[0], solve(averages, at_edges[0], growth))
        term = (-1) ** k * (1 if k else 0.5) * math.exp(_SHIFT) / income * (discounted / d).real
        sums = [*sums[-12:], sums[-1] + term]
        if k >= 16 and k % 4 == 0:
            previous, best = best, _EULER @ np.array(sums)
            if abs(best - previous).max() < 1e-7 * max(1, k / 40) ** 3:
                break
    values = np.minimum.accumulate(np.clip(best, 0, 1))
    return midpoint_curve(values[1:], values[0], step)
