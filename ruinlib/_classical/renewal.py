"""The ladder tail under renewal arrivals, for any claim law.

The Wiener-Hopf factorisation ties the rising and the falling ladder heights
together: each is the law of one step, taken from the other's renewal measure.
We iterate on that, on a lattice. Only the falling side has to fit on it, and
that is as short as the waits. The claims' tail enters through its integral, so
a heavy one is not cut off.
"""

import numpy as np
from scipy import signal

from .._foundations.checks import Array
from .._foundations.errors import warn
from .._foundations.laws import Law
from .lattice import renew

_CELLS = 2**14  # for the longest wait
_SPAN = 4  # longest waits, after which the falling renewal measure is taken as level


def _cell_tails(law: Law, step: float, n: int) -> Array:
    """P(X > k steps), with X shared between lattice points so as to keep its mean."""
    return np.maximum(-np.diff(law.stop_loss(step * np.arange(n + 1.0))) / step, 0)


def _renewal_measure(masses: Array, n: int) -> Array:
    """The expected visits to 0, ..., n - 1 of a walk with these steps, its start included."""
    return renew(np.eye(1, n)[0], np.pad(masses, (0, n - masses.size)))


def _correlate(long: Array, short: Array, n: int) -> Array:
    """The sums of ``short[j] * long[k + j]`` for k below n."""
    return signal.fftconvolve(long[: n + short.size - 1], short[::-1])[short.size - 1 :][:n]


def ladder_tail(claims: Law, waits: Law, premium: float) -> tuple[Array, Array]:
    """Points x, and the ladder tail at each."""
    rare = waits.breaks[waits.sf(waits.breaks) < 1e-10]
    longest = min(
        rare[0] if rare.size else np.inf, max(200 * waits.mean, 2000 * claims.mean / premium)
    )
    longest = max(longest, 10 * waits.mean)
    step, size = premium * longest / (_CELLS - 2), _SPAN * _CELLS
    wait_masses = -np.diff(_cell_tails(waits, step / premium, _CELLS - 1), prepend=1, append=0)
    if (lost := float(waits.stop_loss(np.array(longest))) / waits.mean) > 1e-4:
        warn(
            f"The waits have so long a tail that {lost:.2%} of their mean is left out, which "
            "overstates the ruin probability. Phase-type claims need no such cut."
        )
    claim_tail = _cell_tails(claims, step, 2 * size + _CELLS)
    claim_masses = -np.diff(claim_tail, prepend=1)
    rising = np.zeros(_CELLS)
    for _ in range(500):
        landings = signal.fftconvolve(_renewal_measure(rising, _CELLS), claim_masses[:_CELLS])
        falling = _correlate(wait_masses, landings[:_CELLS], _CELLS).clip(0)
        falling /= falling.sum()
        # Where the walk stands just before each claim, for as long as it has not risen:
        depths = signal.fftconvolve(_renewal_measure(falling, size), wait_masses)[:size]
        level = 1 / (falling @ np.arange(_CELLS))
        previous, rising = rising, level * np.append(1, claim_tail)[:_CELLS]
        rising += _correlate(claim_masses, depths - level, _CELLS)
        rising[0] = 0  # a step to the very same height counts as a fall
        rising /= max(rising.sum(), 1)  # an early guess may overshoot
        if abs(rising - previous).sum() < 1e-9:
            break
    near = (np.arange(size) + 0.5) * step
    tail = _correlate(claim_tail, depths - level, size)
    tail += level * claims.stop_loss(near - step / 2) / step
    far = near[-1] * 1.002 ** np.arange(1, 15_000 if claims.domain[1] == 0 else 3000)
    far_tail = level * claims.stop_loss(far) / step + (depths - level).sum() * claims.sf(far)
    # Off the lattice, half of the steps to the very same height would have been tiny rises.
    kept = np.sqrt(1 - falling[0])
    x = np.concatenate([[0], near, far])
    tail = np.concatenate([[1 - kept * (1 - tail[0])], kept * tail, kept * far_tail])
    return x, np.minimum.accumulate(tail * (tail > 1e-13 * (claims.domain[1] > 0)))
