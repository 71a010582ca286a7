"""Ruin for ever under Poisson arrivals, for any claim law: the Pollaczek-Khinchine equation.

    psi(u) = intensity * (E[max(claim - u, 0)] + integral to u of psi(v) P(claim > u - v) dv),

where the intensity is the claim rate over the premium rate.
"""

import numpy as np

from .._foundations.checks import Array
from .._foundations.laws import Law
from .._foundations.panels import Function
from .._foundations.volterra import Volterra
from .lattice import curved_lattice_ruin, lattice_ruin
from .phases import phase_ruin, poisson_ladder

_UNDERFLOW = 1e-290  # below this, psi is about to lose its digits
_FIRST_WIDTH = 0.25  # mean claims. It is only a first try, which the solver adapts
_FAR = 1e9  # mean claims. Nearer in, psi could meet its asymptote merely by crossing it
_AGREEMENT = 1e-9  # with the asymptote, which is then as accurate as the solver


def poisson_ruin(claims: Law, intensity: float) -> Function:
    """psi, by the method that suits the claims."""
    if claims.phases is not None:
        initial, generator = claims.phases
        return phase_ruin(generator, poisson_ladder(initial, generator, intensity))
    if claims.discrete:
        return _discrete_ruin(claims, intensity)
    if claims.is_jagged:
        return curved_lattice_ruin(
            lambda x: intensity * claims.stop_loss(x), claims.breaks, claims.mean
        )
    return _SmoothRuin(claims, intensity)


def _discrete_ruin(claims: Law, intensity: float) -> Function:
    """psi has a kink at every atom, which suits a fine lattice."""
    x = np.union1d(0, claims.rule[0])
    return lattice_ruin(x, intensity * claims.stop_loss(x), claims.mean)


class _SmoothRuin:
    """psi by collocation, which is carried only as far as the capitals asked for."""

    def __init__(self, claims: Law, intensity: float) -> None:
        self._claims, self._intensity = claims, intensity
        self._equation = Volterra(
            claims,
            rate=lambda y: np.full(y.shape, intensity),
            source=claims.stop_loss,
            start=0.0,
            width=_FIRST_WIDTH * claims.mean,
            stops=np.empty(0),
        )

    def __call__(self, u: Array) -> Array:
        equation = self._equation
        with equation.lock:
            while equation.end <= u.max() and not self._is_settled():
                equation.step()
            psi = equation.panels.evaluate(equation.values, u)
            beyond = u > equation.end
        psi[beyond] = self._asymptote(u[beyond])
        at_zero = self._intensity * self._claims.mean
        return np.where(u == 0, at_zero, np.minimum(psi, at_zero))

    def _asymptote(self, u: Array) -> Array:
        """Ruin by one big claim."""
        claims, intensity = self._claims, self._intensity
        return claims.stop_loss(u) * intensity / (1 - intensity * claims.mean)

    def _is_settled(self) -> bool:
        """Whether psi has vanished, or has met the asymptote of a heavy tail."""
        equation = self._equation
        if not equation.values.size:
            return False
        last = equation.values[-1]
        if last < _UNDERFLOW:
            return True
        if not self._claims.has_heavy_tail or equation.end <= _FAR * self._claims.mean:
            return False
        asymptote = self._asymptote(equation.panels.nodes[-1:])[0]
        return bool(abs(asymptote / last - 1) < _AGREEMENT)
