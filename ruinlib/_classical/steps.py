"""Ruin within a horizon, exactly, if time passes in ticks and money is counted in grains.

Let psi[k] be the chance of ruin within k ticks, as a function of the surplus j,
and due[k] the same just as a claim falls due. With c grains earned in each tick,

    psi[k](j) = sum over waits w <= k of P(w) * due[k - w](j + c w),
    due[k](j) = P(claim > j) + sum over claims x <= j of P(x) * psi[k](j - x).
"""

from collections import deque

import numpy as np
from scipy import signal

from .._foundations.checks import Array
from .._foundations.laws import Law
from .inversion import bands

_MOST_WORK = 2e8  # multiplications, which take a fraction of a second
_OVERHEAD = 10  # for each cell and tick, in making and adding the arrays


class Steps:
    """psi, for capitals in grains and horizons in ticks."""

    def __init__(self, claims: Law, waits: Law, premium: float, grain: float, tick: float) -> None:
        self._claims, self._waits, self._grain, self._tick = claims, waits, grain, tick
        self._income = round(premium * tick / grain)

    def is_quick(self, grains: Array, ticks: Array) -> Array:
        """Whether the recursion is affordable."""
        cells = np.minimum(grains + self._income * ticks + 1, _MOST_WORK)
        claim_sizes = np.minimum(self._claims.support[1] / self._grain, cells)
        wait_sizes = np.minimum(self._waits.support[1] / self._tick, ticks)
        return (ticks + 1) * cells * (claim_sizes + wait_sizes + _OVERHEAD) < _MOST_WORK

    def ruin(self, grains: Array, ticks: Array) -> Array:
        psi = np.zeros(grains.size)
        for _, here in bands(ticks + 1):
            psi[here] = self._recurse(grains[here].astype(int), ticks[here].astype(int))
        return psi

    def _recurse(self, grains: Array, ticks: Array) -> Array:
        cells = grains.max() + self._income * ticks.max() + 1
        claim_tail, claim_masses = _on_multiples(self._claims, self._grain, cells)
        _, wait_masses = _on_multiples(self._waits, self._tick, ticks.max() + 1)
        # After a wait of 0, due[k] depends on itself at lower surpluses: a recursive filter.
        feedback = np.append(1, np.zeros(claim_masses.size - 1)) - wait_masses[0] * claim_masses

        result = np.zeros(grains.size)
        earlier: deque[Array] = deque(maxlen=wait_masses.size - 1)
        for k in range(ticks.max() + 1):
            psi = np.zeros(cells)
            for wait, due in enumerate(earlier, start=1):
                earned = self._income * wait
                psi[:-earned] += wait_masses[wait] * due[earned:]
            due = claim_tail + np.convolve(psi, claim_masses)[:cells]
            if wait_masses[0] > 0:
                due = signal.lfilter([1], feedback, due)
                psi += wait_masses[0] * due
            earlier.appendleft(due)
            result[ticks == k] = psi[grains[ticks == k]]
        return result


def _on_multiples(law: Law, unit: float, n: int) -> tuple[Array, Array]:
    """P(X > j units) for j below n, and the masses there up to the last that is not 0."""
    tail = law.sf(unit * (np.arange(n) + 1 / 2))
    masses = -np.diff(tail, prepend=1)
    return tail, masses[: np.flatnonzero(masses).max(initial=0) + 1]
