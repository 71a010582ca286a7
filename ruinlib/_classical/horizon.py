"""Ruin within a finite horizon under Poisson arrivals, at any loading.

The units, the transform L of the claims' tail and the exponent kappa are those of
`exponent`. Discount the time of ruin at a rate d. The result, E[exp(-d * time)],
solves the ladder equation with the tail

    G(x) = integral from x of exp(-rho (y - x)) P(claim > y) dy,

where rho is the root of kappa(rho) = d in the right half-plane. So the Laplace
transform of psi(u, T), at s in the capital and at d in time, is

    (L(s) - L(rho)) / (d * (d - kappa(s))).

We invert it in both. No grid has to resolve one claim, so a million claims cost
about as much as a hundred.
"""

from functools import lru_cache, partial

import numpy as np

from .._foundations.checks import Array
from .._foundations.laws import Law
from .exponent import Exponent, lundberg_roots
from .front import Front
from .inversion import (
    CAPITAL_SHIFT,
    REMEMBERED,
    TIME_SHIFT,
    Answer,
    Band,
    bands,
    between_filters,
    converged,
)
from .ripple import Ripple

_NEXT_TO_ZERO = 1e-10  # of a claim, its premium, or the horizon's: psi is flat below it
_LONGEST = 1e15  # expected claims, beyond which a zero loading is lost in rounding
_LARGEST = 1e100  # capitals, in premiums for one claim: products of s must not underflow

# A kink takes more terms. Their cost grows as their square, so we ask for less as we go.
_SCHEDULE = (256, 1e-5), (512, 3e-5), (1024, 1e-4), (2048, 2e-4), (4096, 0.0)
_CELLS = 2**15  # values of the transform held at once, which fit in the processor's cache


class PoissonHorizon:
    """psi(u, T) and its error."""

    is_precise = True

    def __init__(self, claims: Law, rate: float, premium: float) -> None:
        self._rate, self._unit = rate, premium / rate
        self.longest = _LONGEST / rate
        self._roots = lru_cache(REMEMBERED)(self._find_roots)
        self._poles = lru_cache(1)(self._find_poles)
        self._in_time = lru_cache(REMEMBERED)(self._invert_in_time)
        self._exponent = Exponent(claims, self._unit)
        self._ripple = Ripple(claims, self._unit)
        self._front = Front(self._exponent, self._ripple) if claims.mean > self._unit else None

    def __call__(self, u: Array, horizons: Array, target: float) -> Answer:
        t = horizons * self._rate
        x = np.minimum(u, _LARGEST * self._unit) / self._unit
        value, error = np.zeros(u.size), np.zeros(u.size)
        late = np.zeros(u.size, bool)
        if self._front is not None:
            late = self._front.has_formed(t)
            value[late], error[late] = self._front.ruin(x[late], t[late], target)
        value[~late], error[~late] = self._by_bands(x[~late], t[~late], target)
        return Answer(value, error)

    def _by_bands(self, x: Array, t: Array, target: float) -> Answer:
        """psi by the double inversion, for one pair of bands after another."""
        value, error = np.zeros(x.size), np.zeros(x.size)
        for time_end, then in bands(t):
            capitals = np.maximum(x[then], _NEXT_TO_ZERO * min(time_end, self._ripple.size, 1))
            for capital_end, here in bands(capitals):
                pair = Band(capital_end, CAPITAL_SHIFT), Band(time_end, TIME_SHIFT)
                points = then[here]
                value[points], error[points] = self._in_bands(
                    *pair, capitals[here], t[points], target
                )
        return Answer(value, error)

    def _in_bands(self, capital: Band, time: Band, x: Array, t: Array, target: float) -> Answer:
        """psi at points that share their two bands."""
        period = max(capital.period, time.period)
        schedule = self._ripple.fitting(_SCHEDULE, period, time.start)
        invert = self._with_ripple if self._ripple.can_add(_SCHEDULE, period) else self._invert
        value, error = converged(
            partial(invert, capital, time), (x, t), schedule or _SCHEDULE, target
        )
        if not schedule:
            error += self._ripple.height(value, x, t)
        return Answer(value, error)

    def _with_ripple(self, capital: Band, time: Band, terms: int, x: Array, t: Array) -> Answer:
        """The smooth part, and the harmonics of `ripple`. The fewest terms do for them."""
        value, error = self._invert(capital, time, terms, x, t)
        fewest = _SCHEDULE[0][0]
        s, rho = capital.nodes(fewest), _both_signs(self._roots(time, fewest)[0])
        in_capital = capital.weights(x, fewest)[0]
        in_time = _both_signs(time.weights(t, fewest)[0]) / 2
        poles = self._poles(capital, time)
        at_s = (in_capital * self._ripple.harmonics(s, x + t)) @ poles * in_time
        at_rho = in_capital @ poles * (in_time * self._ripple.harmonics(rho, x + t))
        return Answer(value - (at_s - at_rho).sum(axis=1).real, error)

    def _find_poles(self, capital: Band, time: Band) -> Array:
        """1 / (d - kappa(s)), for the fewest terms."""
        s, d = capital.nodes(_SCHEDULE[0][0]), time.nodes(_SCHEDULE[0][0])
        return 1 / (_both_signs(d) - self._exponent.kappa(s)[:, None])

    def _invert(self, capital: Band, time: Band, terms: int, x: Array, t: Array) -> Answer:
        """psi at points that share their two bands."""
        capitals, row = np.unique(x, return_inverse=True)
        times, column = np.unique(t, return_inverse=True)
        transforms = self._in_time(capital, time, terms, tuple(times))
        full, short = (capital.weights(capitals, terms) @ transforms)[:, row, column]
        return between_filters(full, short)

    def _invert_in_time(
        self, capital: Band, time: Band, terms: int, times: tuple[float, ...]
    ) -> Array:
        """The transform of psi in the capital alone, indexed by filter, s and time."""
        s, d = capital.nodes(terms), time.nodes(terms)
        tail = self._exponent.tail(min(s[0].real, d[0].real))
        at_s = tail.excess(s, time.end)
        kappa = s * (1 - tail.area(time.end) - at_s)

        at_rho, d = _both_signs(self._roots(time, terms)[1]), _both_signs(d)
        weights = _both_signs(time.weights(np.array(times), terms) * time.running_total(terms)) / 2
        weights = weights.reshape(-1, d.size).T
        rows = np.array_split(np.arange(terms), 1 + terms * d.size // _CELLS)
        sums = [(at_s[i, None] - at_rho) / (d - kappa[i, None]) @ weights for i in rows]
        return np.vstack(sums).reshape(terms, 2, -1).swapaxes(0, 1)

    def _find_roots(self, time: Band, terms: int) -> tuple[Array, Array]:
        """rho for each rate d, and L(rho) less the area that is also taken off L(s)."""
        d = time.nodes(terms)
        tail = self._exponent.tail(d[0].real)  # the real part of rho is at least that of d
        margin = 1 - tail.area(time.end)

        def kappa(s: Array) -> Array:
            return s * (margin - tail.excess(s, time.end))

        rho = lundberg_roots(kappa, d, wall=d[0].real / 2)
        return rho, tail.excess(rho, time.end)


def _both_signs(half: Array) -> Array:
    """Append the conjugates. At a complex s, a rate and its conjugate need a term each."""
    return np.concatenate([half, half.conj()], axis=-1)
