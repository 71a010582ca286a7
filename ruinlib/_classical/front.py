"""Ruin within a long horizon, for a Poisson surplus that loses money on average.

psi(u, T) then falls from 1 to 0 in a front near the expected loss. The front is so
narrow, beside its distance from 0, that a Fourier series from 0 would need thousands
of terms. But the inversion in time can now be done by hand. Survival has the transform

    (1 / s - 1 / rho(d)) / (d - kappa(s)),

in the notation of `horizon`. All but the pole at d = kappa(s) dies out like
exp(T * lowest kappa), and so the transform of 1 - psi(u, T) in the capital alone is

    exp(T kappa(s)) * (1 / s - 1 / rho(kappa(s))).

Below some capital, the foot of the front, survival is negligible. The series starts there.
"""

from functools import cached_property, lru_cache, partial

import numpy as np

from .._foundations.checks import Array
from .exponent import Exponent, lundberg_roots
from .inversion import CAPITAL_SHIFT, REMEMBERED, Answer, Band, bands, between_filters, converged
from .ripple import Ripple

_DEPTH = 60.0  # -log of the survival at the foot, and of what has died out
_CERTAIN = 25.0  # the logarithm may rise by this much, and survival is still below rounding
_TILTS = np.geomspace(1e-24, 1, 140)  # for Chernoff's bound, which any of them makes true
_FADED = 0.9  # of the lowest kappa. Past it a term is negligible, and its root is hard to find
_SCHEDULE = (256, 1e-5), (1024, 1e-4), (4096, 0.0)  # terms, and the relative error to stop at


class Front:
    """psi and its error, in the units of `Exponent`."""

    def __init__(self, exponent: Exponent, ripple: Ripple) -> None:
        self._exponent, self._ripple = exponent, ripple
        self._terms = lru_cache(REMEMBERED)(self._find_terms)

    @cached_property
    def _kappas(self) -> Array:
        return self._exponent.kappa(_TILTS)

    def has_formed(self, t: Array) -> Array:
        """Whether the pole is all that is left."""
        return t * self._kappas.min() < -_DEPTH

    def ruin(self, x: Array, t: Array, target: float) -> Answer:
        """psi, at times by which the front has formed."""
        # Chernoff's bound: at any tilt s, survival is at most exp(s x + t kappa(s)).
        times, which = np.unique(t, return_inverse=True)
        feet = -(_DEPTH + np.outer(times, self._kappas)) / _TILTS
        foot, tilt = feet.max(axis=1)[which], _TILTS[feet.argmax(axis=1)][which]

        value, error = np.ones(x.size), np.zeros(x.size)
        doubtful = np.flatnonzero(tilt * (x - foot) > _CERTAIN)
        for end, here in bands((x - foot)[doubtful]):
            points = doubtful[here]
            band = Band(end, CAPITAL_SHIFT)
            schedule = self._ripple.fitting(_SCHEDULE, band.period, -_DEPTH / self._kappas.min())
            columns = x[points], t[points], foot[points]
            value[points], error[points] = converged(
                partial(self._invert, band), columns, schedule or _SCHEDULE, target
            )
            if not schedule:
                error[points] += self._ripple.height(value[points], x[points], t[points])
        return Answer(value, error)

    def _invert(self, band: Band, terms: int, x: Array, t: Array, foot: Array) -> Answer:
        s = band.nodes(terms)
        kappa, rho = self._terms(band, terms)
        exponents = np.outer(t, kappa) + np.outer(foot, s)
        transforms = np.exp(exponents) / rho - np.expm1(exponents) / s
        if self._ripple.can_add(_SCHEDULE, band.period):
            harmonics = self._ripple.harmonics(s, x + t) - self._ripple.harmonics(rho, x + t)
            transforms -= np.exp(exponents) * harmonics
        full, short = (band.weights(x - foot, terms) * transforms).sum(axis=-1)
        return between_filters(full, short)

    def _find_terms(self, band: Band, terms: int) -> tuple[Array, Array]:
        """kappa(s), and rho(kappa(s)) wherever it matters."""
        kappa = self._exponent.kappa(band.nodes(terms))
        matters = kappa.real > _FADED * self._kappas.min()
        wall = _TILTS[max(int(self._kappas.argmin()) - 1, 0)]
        rho = np.ones(terms, complex)
        rho[matters] = lundberg_roots(self._exponent.kappa, kappa[matters], wall)
        return kappa, rho
