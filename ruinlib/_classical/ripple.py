"""The ripple that equal, or nearly equal, claims put in psi(u, T).

The total of n claims clusters at the multiples of some size, until
|E[exp(2 pi i claim / size)]| ** n has died out. So psi ripples with capital plus
premium. A series that stops short of that frequency returns psi without the
ripple, and no comparison between two such series shows it.

If all claims are multiples of the size, and arrivals are Poisson, the ripple is known.
Adding i w to s and to d, for w = 2 pi m / size, adds it to kappa and rho too. So the
harmonics turn each 1 / z in the transform of survival (see `front`) into

    sum over m of exp(i w y) / (z + i w) = size * exp(-z y) / (1 - exp(-z size)),

where y is capital plus premium, modulo the size.
"""

import math

import numpy as np

from .._foundations.checks import TINY, Array
from .._foundations.laws import Law
from .._foundations.laws.span import common_step, likely_values
from .inversion import Schedule
from .transform import TailTransform

_SMOOTH = 30  # common amounts in a mean claim, from which the ripple is under 1e-4 of psi
_CLOSE = np.array([0.85, 1.15])  # times the median. Unless half lie within, no ripple lasts
_POINTS = 200  # between two breaks, which place the median to 1%
_NEARLY_ZERO = 1e-12  # the real part of s, which the transform needs to be positive

_HEIGHT = 2 / (2 * math.pi) ** 2  # a sawtooth's first harmonic, integrated over time
_FAINT = 1e-3  # of the clustering: what is left then is not worth more terms
_PER_WAVE = 2  # terms for each wave in the period, so that the two filters differ on it
_APART = 1.7  # waves for each term, so that the filters of two harmonics do not overlap
_SMALL_EXPONENT = 3e-3  # below this a series is more accurate than a difference


class Ripple:
    """Its wavelength and its height. Money is counted in `unit`, and time in mean waits."""

    def __init__(self, claims: Law, unit: float) -> None:
        amount = common_step(likely_values(claims)) if claims.discrete else 0.0
        self.is_exact = amount > 0 and claims.mean < _SMOOTH * amount
        size = amount if self.is_exact else median(claims)
        self.size = size / unit
        self._memory = 1.0 if self.is_exact else _clustering(claims, size)
        self._loss = max(min(claims.mean, size * _SMOOTH) / unit - 1, 0)  # in one wait

    def can_add(self, schedule: Schedule, period: float) -> bool:
        """Whether `harmonics` gives the ripple, for a series with this period."""
        return self.is_exact and period / self.size > _APART * schedule[0][0]

    def fitting(self, schedule: Schedule, period: float, time: float) -> Schedule:
        """The series that leave out all the ripple if it can be added, or else that reach it."""
        waves = period / self.size
        if self.can_add(schedule, period):
            return [entry for entry in schedule if waves > _APART * entry[0]]
        if self._memory ** max(time, 1) < _FAINT:
            return schedule
        return [entry for entry in schedule if entry[0] > _PER_WAVE * waves]

    def harmonics(self, z: Array, y: Array) -> Array:
        """The sum over m other than 0, less its limit at z = 0, with a row for each y."""
        f, w = (y / self.size % 1)[:, None], z * self.size
        direct = -np.exp(-w * f) / np.expm1(-w) - 1 / w + (f - 1 / 2)
        g = f * (f - 1)  # the series has Bernoulli's polynomials in f as its coefficients
        series = w * ((g + 1 / 6) / 2 - w * (g * (f - 1 / 2) / 6 - w * (g**2 - 1 / 30) / 24))
        return self.size * np.where(abs(w) < _SMALL_EXPONENT, series, direct)

    def height(self, psi: Array, x: Array, t: Array) -> Array:
        """A rough estimate, from how steeply psi falls over one wavelength."""
        n = np.maximum(t, 1)
        squares = -2 * np.log(psi.clip(TINY, 1))  # of the deviations by which ruin is rare
        spare = np.maximum((x - self._loss * t) / self.size, 1)  # wavelengths above the mean loss
        slope = np.minimum(np.sqrt(squares / n), squares / spare)
        steepness = slope * (slope + 2 * self._loss / (1 + self._loss))
        return _HEIGHT * self._memory**n * steepness * abs(psi)


def _clustering(claims: Law, size: float) -> float:
    """|E[exp(2 pi i claim / size)]|, or 0 if the claims are far from equal."""
    low, high = claims.sf(size * _CLOSE)
    if low - high <= claims.sf(np.array(0.0)) / 2:
        return 0.0
    s = np.array([_NEARLY_ZERO + 2j * math.pi])
    return min(abs(1 - s * TailTransform(claims, size, _NEARLY_ZERO).excess(s))[0], 1)


def median(claims: Law) -> float:
    """About the median of the claims that are not zero."""
    breaks = np.append(0, claims.breaks[claims.breaks > 0])
    half = claims.sf(np.array(0.0)) / 2
    past = max(int(np.argmax(claims.sf(breaks) <= half)), 1)
    x = np.linspace(breaks[past - 1], breaks[past], _POINTS)[1:]
    return float(x[np.argmax(claims.sf(x) <= half)])
