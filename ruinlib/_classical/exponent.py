"""The Laplace exponent of a Poisson surplus, and the roots of Lundberg's equation.

Count time in expected claims, and money in the premium for one of them. With L the
Laplace transform of the claims' tail, the gain by the time t has

    E[exp(s * gain)] = exp(t * kappa(s)),    kappa(s) = s * (1 - L(s)).

On the real axis kappa is convex. To the right of its lowest point, kappa(rho) = d has one root.
"""

from functools import lru_cache, partial

import numpy as np

from .._foundations.checks import Array
from .._foundations.errors import warn
from .._foundations.laws import Law
from .._foundations.panels import Function
from .inversion import REMEMBERED
from .transform import TailTransform

_REACH_RATIO = 1e6  # between the lengths of tail that we tabulate, so that one or two serve

_SECANT_STEPS = 200  # far from the root a step gains a factor of 1.6, and near it many digits
_SECANT_TOLERANCE = 1e-11  # on the last step, after which the error is rounding
_SECANT_DOUBTFUL = 1e-8  # magnified by the inversion, a larger error would show
_SECOND_GUESS = 1.001  # times the first: near enough to give the slope there
_SCOUTS = 12  # roots found first, between which the guesses for the others are interpolated


class Exponent:
    """kappa, for claims that are counted in the given unit."""

    def __init__(self, claims: Law, unit: float) -> None:
        self._tabulated = lru_cache(REMEMBERED)(partial(TailTransform, claims, unit))

    def tail(self, least: float) -> TailTransform:
        """L, for every s whose real part is at least `least`."""
        return self._tabulated(_REACH_RATIO ** np.floor(np.log(least) / np.log(_REACH_RATIO)))

    def kappa(self, s: Array) -> Array:
        return s * (1 - self.tail(s.real.min()).excess(s))


def lundberg_roots(kappa: Function, d: Array, wall: float) -> Array:
    """The roots of kappa(rho) = d whose real parts exceed `wall`. The d lie along a curve."""
    scouts = np.unique(np.geomspace(1, d.size, _SCOUTS).round().astype(int)) - 1
    found = _secant(kappa, d[scouts], guess=d[scouts] + 1, wall=wall)
    return _secant(kappa, d, guess=np.interp(np.arange(d.size), scouts, found), wall=wall)


def _secant(kappa: Function, d: Array, guess: Array, wall: float) -> Array:
    """The secant method, for each d at once."""
    roots, active = guess.copy(), np.arange(d.size)
    before, rho = guess * _SECOND_GUESS, guess
    miss_before = kappa(before) - d
    for _ in range(_SECANT_STEPS):
        miss = kappa(rho) - d[active]
        with np.errstate(all="ignore"):
            after = rho - miss * ((rho - before) / (miss - miss_before))
        # The plain step rho - miss is slow, but it never leaves the half-plane.
        after = np.where(np.isfinite(after) & (after.real > wall), after, rho - miss)
        roots[active] = after
        change = abs(after / rho - 1)
        moving = change > _SECANT_TOLERANCE
        if not moving.any():
            break
        active, before, miss_before, rho = active[moving], rho[moving], miss[moving], after[moving]
    if not change.max() < _SECANT_DOUBTFUL:
        warn(
            "The secant method did not settle on Lundberg's root, so the ruin probability within "
            "this horizon may be wrong. Check it with simulate_ruin."
        )
    return roots
