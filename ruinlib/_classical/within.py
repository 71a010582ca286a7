"""What the three classical models do with a solver for finite horizons.

A solver gives psi(u, T) and an estimate of its error. Here the value is held
below psi for ever, and draws a warning if its error is too large.
"""

import math
from abc import abstractmethod
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._foundations.checks import Array, Values, number, numbers, plain
from .._foundations.errors import warn
from .._foundations.jumps import JumpModel
from .._foundations.panels import Function
from .._foundations.roots import capital_for
from .inversion import NOISE, Answer

_SHORTEST = 1e-40  # of the longest horizon. Ruin by then is far below NOISE
_PROMISED = 5e-10  # a smaller probability draws no warning: every long curve has some
_LEAST_TARGET = 100 * NOISE  # which rounding moves by 1%


class Solver(Protocol):
    """psi and its error, for pairs of a capital and a horizon up to `longest`."""

    longest: float
    doubtful: float  # the estimate of the relative error that draws a warning
    is_precise: bool  # whether it is about as accurate as the method for ever

    def __call__(self, u: Array, horizons: Array, target: float, /) -> Answer:
        """Far from a `target` that is not NaN, a rough value will do."""


class HorizonModel(JumpModel):
    """A model with one method for ever, and another within a horizon."""

    @property
    @abstractmethod
    def _solver(self) -> Solver:
        """The method within a horizon."""

    @abstractmethod
    def _for_ever(self) -> Function:
        """psi with no horizon, for a model that is not doomed."""

    def _ruin_curve(self, horizon: float) -> Function:
        if horizon == math.inf:
            return self._for_ever()
        return lambda u: self._ruin_by(u, np.full(u.size, horizon))

    def _ruin_by(self, u: Array, horizons: Array) -> Array:
        value, error = self._bounded(u, horizons, math.nan)
        is_tiny = value + error < _PROMISED
        _warn_if_doubtful(Answer(value, np.where(is_tiny, 0, error)), u, horizons, self._solver.doubtful)
        return value

    def required_capital(self, target: ArrayLike, *, horizon: float = math.inf) -> Values:
        horizon = number("horizon", horizon, above=0, infinite=True)
        if horizon == math.inf:
            return super().required_capital(target)
        targets = numbers("target", target)
        capitals = [self._capital_within(level, horizon) for level in targets.flat]
        return plain(np.reshape(capitals, targets.shape))

    def _capital_within(self, target: float, horizon: float) -> float:
        """The search strays far, so only the capital that it ends at can draw a warning."""
        solver, horizons = self._solver, np.array([horizon])
        # A precise solver needs no bound, which would take most of the time.
        answer = self._solved if solver.is_precise and horizon <= solver.longest else self._bounded

        def ruin(u: float) -> float:
            return float(answer(np.array([u]), horizons, target).value[0])

        u = np.array([capital_for(ruin, target, self._money_unit)])
        _warn_if_doubtful(answer(u, horizons, target), u, horizons, solver.doubtful)
        if target < _LEAST_TARGET:
            warn(
                f"Within a horizon, rounding may move a ruin probability by {NOISE:g}, so the "
                "capital for so small a target is rough, and may be too low. The capital for "
                "ever is a safe bound."
            )
        return float(u[0])

    def _solved(self, u: Array, horizons: Array, target: float) -> Answer:
        longest = self._solver.longest
        value, error = self._solver(u, horizons.clip(_SHORTEST * longest, longest), target)
        return Answer(np.where(value < NOISE, 0.0, np.minimum(value, 1)), error)

    def _bounded(self, u: Array, horizons: Array, target: float) -> Answer:
        value, error = self._solved(u, horizons, target)
        is_beyond = horizons > self._solver.longest
        asked = (value > 0) | is_beyond
        bound = np.zeros(u.size)
        if asked.any():
            bound[asked] = self._ruin_within(math.inf)(u[asked])
        # Past the longest horizon, the truth lies between the value there and that for ever.
        error = np.where(is_beyond, error + abs(bound - value), error)
        return Answer(np.where(is_beyond, bound, np.minimum(value, bound)), error)


def _warn_if_doubtful(answer: Answer, u: Array, horizons: Array, tolerance: float) -> None:
    value, error = answer
    excess = error / (tolerance * value + NOISE)
    worst = np.argmax(excess)
    if not excess[worst] <= 1:
        warn(
            f"The ruin probability {value[worst]:.3g}, from the capital {u[worst]:.6g} within the "
            f"horizon {horizons[worst]:.6g}, may be off by about {error[worst]:.0e}. It changes "
            "too abruptly there, or the horizon is too long, for our method to resolve it. "
            "Check it with simulate_ruin."
        )
