"""A rough capital, in about a millisecond: enough to put resamples in order.

It replaces the horizon T by an exponential time with the same mean. Ruin is then a geometric
sum of ladder heights, as it is for ever, but their density is

    g(x) = (rate / premium) * E[exp(-phi (X - x)); X > x],

where phi is the positive root of premium * phi - rate * (1 - E[exp(-phi X)]) = 1 / T.
For ever, phi is 0, and this is the Pollaczek-Khinchine formula.
"""

import math

import numpy as np
from scipy import fft, optimize, signal

from .._foundations.checks import Array
from .._tails.fitted import Sample
from .portfolio import Risk

_POINTS = 1024  # on the lattice
_PADDING, _WRAPPED = 4, 1e-10  # the FFT is so many lattices long, and this much wraps around
_DAMPING = _WRAPPED ** (np.arange(_POINTS) / (_PADDING * _POINTS))
_FEWEST_POINTS = 160  # below the capital, or the lattice is too coarse there
_MOST_LATTICES = 40
_ENDLESS = 1e40  # mean claims: a larger capital counts as infinite


def rough_capital(risk: Risk, target: float, horizon: float, guess: float) -> float:
    """The search starts near `guess`."""
    mean = risk.law.mean
    top = 3 * max(guess if math.isfinite(guess) else 0.0, mean)
    for _ in range(_MOST_LATTICES):
        step = top / _POINTS
        ruin = _ruin(risk, horizon, step)
        if ruin[-1] > target:
            top *= max(4, min(ruin[-1] / target, 1e3) ** 2)
            if top > _ENDLESS * mean:
                return math.inf
            continue
        points = float(np.interp(-target, -ruin, np.arange(ruin.size)))
        if points > _FEWEST_POINTS or top < mean:
            break
        top = 3 * (points + 1) * step
    return points * step


def on_lattice(law: Sample, step: float, size: int) -> Array:
    """The masses at 0, step, 2 * step, ... Each amount is shared so as to keep the mean."""
    places = law.values / step
    below = places.astype(int)
    upper_part = law.counts * (places - below)
    masses = np.bincount(below, law.counts - upper_part, size)
    return np.asarray(masses + np.bincount(below + 1, upper_part, size))


def _ruin(risk: Risk, horizon: float, step: float) -> Array:
    """At each point of the lattice. Money is in steps."""
    values, shares = risk.law.values, risk.law.counts / risk.law.counts.sum()
    is_near = values < _POINTS * step
    masses = on_lattice(Sample(values[is_near], shares[is_near]), step, _POINTS + 2)
    far, far_shares = values[~is_near] / step, shares[~is_near]
    claims = Sample(np.append(np.arange(masses.size), far), np.append(masses, far_shares))
    intensity = risk.rate * step / risk.premium  # claims for each step of premium

    if math.isinf(horizon):
        phi, cell, no_ladder = 0.0, 1.0, risk.loading / (1 + risk.loading)
    else:
        ending = step / (risk.premium * horizon)
        phi = _phi(claims, intensity, ending)
        cell, no_ladder = -math.expm1(-phi) / phi, ending / phi

    # E[exp(-phi (X - k)); X >= k] for each k, from the top down.
    masses[_POINTS] += far_shares @ np.exp(-phi * (far - _POINTS))
    discounted = signal.lfilter([1], [1, -math.exp(-phi)], masses[::-1])[::-1]
    in_cell = intensity * cell * discounted[1 : _POINTS + 1]
    ladder = (in_cell + np.append(0, in_cell[:-1])) / 2  # half of a cell goes to each end

    spectrum = fft.rfft(ladder * _DAMPING, _PADDING * _POINTS)
    renewals = fft.irfft(1 / (1 - spectrum))[:_POINTS] / _DAMPING
    return np.minimum.accumulate(1 - no_ladder * np.cumsum(renewals))


def _phi(claims: Sample, intensity: float, ending: float) -> float:
    def excess(log_phi: float) -> float:
        phi = math.exp(log_phi)
        return 1 + (intensity * (claims.counts @ np.expm1(-phi * claims.values)) - ending) / phi

    low, high = math.log(ending / 2), math.log(2 * (ending + intensity))
    return math.exp(optimize.brentq(excess, low, high, xtol=1e-10))
