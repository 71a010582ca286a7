"""Ruin under renewal arrivals, for any claim law.

The Wiener-Hopf factorisation ties the rising and the falling ladder heights
together: each is the law of one step, taken from the other's renewal measure.
We iterate on that, on a lattice. Only the falling side has to fit on it, and
that is as short as the waits. The claims' tail enters through its integral, so
a heavy one is not cut off.
"""

import math

import numpy as np
from scipy import signal

from .._foundations.checks import Array
from .._foundations.errors import warn
from .._foundations.laws import Law
from .._foundations.panels import Function
from .lattice import flattening, lattice_ruin, renew, solve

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


def _common_step(values: Array) -> float:
    """The largest step of which all the values are multiples, or 0 if it would be tiny."""
    step, least = 0.0, values.max() / 1e6
    for value in values:
        while value > least / 1e3:
            step, value = value, abs(math.remainder(step, value))
        if 0 < step < least:
            return 0.0
    return step


def renewal_ruin(claims: Law, waits: Law, premium: float, root: float | None) -> Function:
    """psi, given the adjustment coefficient `root` if there is one."""
    rare = waits.breaks[waits.sf(waits.breaks) < 1e-10]
    longest = min(
        rare[0] if rare.size else np.inf, max(200 * waits.mean, 2000 * claims.mean / premium)
    )
    income = premium * max(longest, 10 * waits.mean)
    lost = float(waits.stop_loss(np.array(income / premium))) / waits.mean
    if root and 40 / root < income:  # no claims make up for a wait this long, or any longer one
        income, lost = 40 / root, 0
    step = income / (_CELLS - 2)
    if lost > 1e-4 or step > 0.2 * claims.mean:
        warn(
            "The waits are too long, beside the claims, for our lattice, so the ruin probability "
            "is overstated. Check it by simulation, or use phase-type "
            "claims, which need no lattice."
        )
    exact = 0.0
    if claims.discrete and waits.discrete:
        likely = [law.rule[0][law.rule[1] > -40] for law in (claims, waits)]
        exact = _common_step(np.append(likely[0], premium * likely[1]))
    tail, far, far_tail, level_steps = _ladder_tail(claims, waits, premium, max(step, exact))
    # Off the lattice, half of the steps to the very same height would have been tiny rises.
    kept = 1.0 if exact >= step else math.sqrt(1 - level_steps)
    x = np.concatenate([[0], (np.arange(tail.size) + 0.5) * max(step, exact), far])
    table = np.concatenate([[1 - kept * (1 - tail[0])], kept * tail, kept * far_tail])
    table = np.minimum.accumulate(table * (table > 1e-13 * table[0] * (claims.domain[1] > 0)))
    smooth = lattice_ruin(x, table, claims.mean)
    if exact < step:
        return smooth
    tail = table[1 : tail.size + 1]
    stairs = solve(tail, tail[0], flattening(tail, tail[0]))

    def ruin(u: Array) -> Array:
        place = np.minimum(u / exact + 1e-9, stairs.size).astype(int)
        values = np.append(stairs, 0)[place]
        values[place == stairs.size] = smooth(u[place == stairs.size])
        return values

    return ruin


def _ladder_tail(
    claims: Law, waits: Law, premium: float, step: float
) -> tuple[Array, Array, Array, float]:
    """The tail on the lattice; further points and the tail there; the chance of a level step."""
    size = _SPAN * _CELLS
    wait_masses = -np.diff(_cell_tails(waits, step / premium, _CELLS - 1), prepend=1, append=0)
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
        if abs(rising - previous).sum() < 1e-11:
            break
    near = (np.arange(size) + 0.5) * step
    tail = _correlate(claim_tail, depths - level, size)
    tail += level * claims.stop_loss(near - step / 2) / step
    far = near[-1] * 1.002 ** np.arange(1, 15_000 if claims.domain[1] == 0 else 3000)
    far_tail = level * claims.stop_loss(far) / step + (depths - level).sum() * claims.sf(far)
    return tail, far, far_tail, float(falling[0])
