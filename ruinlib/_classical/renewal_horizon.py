"""Ruin within a finite horizon under renewal arrivals: the equation of `first_claim`.

The wait shifts the surplus up by its premium. If the waits are all multiples of
one tick, psi is a staircase in time. If claims and premiums are all multiples of
one grain, it is a staircase in the capital too. We solve for the steps of each.
"""

import math
from functools import lru_cache

import numpy as np

from .._foundations.checks import Array
from .._foundations.laws import Law
from .._foundations.laws.span import REMAINDER, common_step, likely_values
from .first_claim import SCHEDULE, FirstClaim, System
from .galerkin import Shift
from .inversion import REMEMBERED, Answer, Band
from .ripple import Ripple
from .transform import TailTransform, tail_edges

_WAIT_REACH = 2.0  # times the band's end. Longer waits are dropped, far from any horizon in it
_WAIT_CELLS = 128  # up to there, so that a Gauss rule follows the discount's swings
_FEW_WAITS = 500  # distinct values, which are then summed one by one
_COUNT_TERMS = 4 * SCHEDULE[-1][0]  # for the count of claims, whose transform is cheap


class RenewalHorizon(FirstClaim):
    """psi(u, T) and its error."""

    def __init__(self, claims: Law, waits: Law, premium: float) -> None:
        super().__init__(claims, waits.mean)
        self._waits, self._premium = waits, premium
        self._ripple = Ripple(claims, premium * waits.mean)
        self._counts = lru_cache(REMEMBERED)(self._count_transform)
        if waits.discrete:
            times = likely_values(waits)
            self.tick = common_step(times)
            if claims.discrete and self.tick:
                self.grain = common_step(np.append(likely_values(claims), premium * times))

    def __call__(self, y: Array, t: Array, target: float) -> Answer:
        if self.tick:
            t = self.tick * np.floor(t / self.tick + REMAINDER)
        if self.grain:  # the middle of a step, where a polynomial fits a staircase best
            y = self.grain * (np.floor(y / self.grain + REMAINDER) + 1 / 2)
        value, error = np.zeros(y.size), np.zeros(y.size)
        in_time = self._waits.cdf(t * (1 + REMAINDER)) > 0  # or else no claim has come yet
        value[in_time], error[in_time] = super().__call__(y[in_time], t[in_time], target)
        waits, income = t / self.mean_wait, self._premium * self.mean_wait
        return Answer(value, error + self._ripple.height(value, y / income, waits))

    def set_apart(self, y: Array, t: Array) -> Array:
        """With discrete waits, ruin by the very first claim, which makes the largest jumps."""
        if not self._waits.discrete:
            return super().set_apart(y, t)
        times, log_masses = self._waits.rule
        result = np.zeros(y.size)
        for i in range(y.size):
            early = times <= t[i] * (1 + REMAINDER)
            surplus = y[i] + self._premium * times[early]
            result[i] = np.exp(log_masses[early]) @ self.claims.sf(surplus)
        return result

    def system(self, edges: Array, band: Band, claim: Array, ruin: Array) -> System:
        reach = _WAIT_REACH * max(band.end, self.tick)
        breaks = tail_edges(self._waits, reach)
        even = np.linspace(0, reach, _WAIT_CELLS + 1)
        breaks = np.union1d(breaks[breaks < reach], even[even <= breaks[-1]])
        wait = Shift(self._waits, edges, breaks, speed=self._premium)
        identity = np.eye(ruin.size)

        def at_rate(d: complex) -> tuple[Array, Array]:
            discounted = wait.matrix(d)
            step = discounted.real @ claim  # NumPy would make `claim` complex, at twice the cost
            if np.iscomplexobj(discounted):
                step = step + 1j * (discounted.imag @ claim)
            first = discounted @ ruin
            return identity - step, step @ first if self._waits.discrete else first

        return at_rate

    def corners(self) -> Array:
        return self.claims.corners[self.claims.corners > 0]

    def claims_by(self, time: float) -> float:
        """Short waits may come in bursts, so this is 1 / (1 - E[exp(-wait / time)])."""
        return -1 / math.expm1(float(self._waits.cgf(-1 / time)))

    def delay(self, band: Band, terms: int, t: Array) -> Array:
        """Nearly equal waits put ripples in psi, which both filters may miss alike.

        The expected count of claims has them too, and there we can afford many more terms.
        """
        times, which = np.unique(t, return_inverse=True)
        few, many = (band.weights(times, n)[0] for n in (terms, _COUNT_TERMS))
        transform = self._counts(band)
        missed = few @ transform[: few.shape[1]] - many @ transform
        return self.mean_wait * missed.real[which]

    def _count_transform(self, band: Band) -> Array:
        """The Laplace transform of the expected count of claims."""
        s = band.nodes(_COUNT_TERMS) * self.mean_wait
        if self.tick and likely_values(self._waits).size <= _FEW_WAITS:
            times, log_masses = self._waits.rule
            masses = np.exp(log_masses)
            likely = np.isin(times, likely_values(self._waits))
            shortfall = -np.expm1(np.outer(-s, times[likely] / self.mean_wait)) @ masses[likely]
        else:
            shortfall = s * TailTransform(self._waits, self.mean_wait, s[0].real).excess(s)
        first = 1 - shortfall  # E[exp(-d wait)]
        counted = first**2 if self._waits.discrete else first  # the first claim may be set apart
        return counted / shortfall * band.running_total(_COUNT_TERMS)
