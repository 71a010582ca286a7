"""Ruin for ever under Poisson arrivals, for any claim law: the Pollaczek-Khinchine equation."""

import numpy as np

from .._foundations.checks import Array
from .._foundations.laws import Law
from .._foundations.panels import Function
from .._foundations.volterra import Volterra
from .lattice import lattice_ruin


def poisson_ruin(claims: Law, intensity: float) -> Function:
    """psi, where `intensity` is the claim rate over the premium rate."""
    if claims.discrete:  # psi has a kink at every atom, which suits a fine lattice
        x = np.union1d(0, claims.rule[0])
        return lattice_ruin(x, intensity * claims.stop_loss(x), claims.mean)
    equation = Volterra(
        claims,
        rate=lambda y: np.full(y.shape, intensity),
        source=claims.stop_loss,
        start=0.0,
        width=claims.mean / 4,
        stops=np.empty(0),
    )

    def asymptote(u: Array) -> Array:
        return claims.stop_loss(u) * intensity / (1 - intensity * claims.mean)

    def is_settled() -> bool:
        """Whether psi has vanished, or has met the asymptote of a heavy tail."""
        last, node = equation.values[-1], equation.panels.nodes[-1:]
        heavy = claims.domain[1] == 0 and equation.end > 1e9 * claims.mean
        return bool(last < 1e-290 or (heavy and abs(asymptote(node)[0] / last - 1) < 1e-9))

    def ruin(u: Array) -> Array:
        while equation.end <= u.max() and (equation.end == 0 or not is_settled()):
            equation.step()
        values, beyond = equation.panels.evaluate(equation.values, u), u > equation.end
        values[beyond] = asymptote(u[beyond])
        return np.where(u == 0, intensity * claims.mean, values)

    return ruin
