"""Ruin within a finite horizon, with interest and borrowing: the equation of `first_claim`.

The waits are exponential, and between claims the surplus follows its drift. So

    (rate + d) V - drift * V' = rate * (P(claim > y) + C V).
"""

import numpy as np

from .._foundations.checks import Array
from .._foundations.laws import Law
from .._foundations.panels import Function
from .first_claim import FirstClaim, System
from .galerkin import flow_matrix
from .inversion import Answer, Band


class InterestHorizon(FirstClaim):
    """psi(u, T) and its error. The drift is a function of y = u + depth."""

    def __init__(self, claims: Law, rate: float, drift: Function, depth: float) -> None:
        super().__init__(claims, 1 / rate)
        self._rate, self._drift, self._depth = rate, drift, depth

    def __call__(self, u: Array, t: Array, target: float) -> Answer:
        return super().__call__(u + self._depth, t, target)

    def system(self, edges: Array, band: Band, claim: Array, ruin: Array) -> System:
        identity = np.eye(ruin.size)
        generator = flow_matrix(edges, self._drift) + self._rate * (claim - identity)
        return lambda d: (d * identity - generator, self._rate * ruin)

    def corners(self) -> Array:
        return np.append(self.claims.corners[self.claims.corners > 0], self._depth)
