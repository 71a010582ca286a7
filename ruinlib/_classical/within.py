"""What the three classical models do with a solver for finite horizons.

A solver gives psi(u, T) and an estimate of its error. Here the value is held
below psi for ever, and draws a warning if its error is too large.
"""

import math
from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from .._foundations.checks import Array, Values, numbers, plain
from .._foundations.errors import warn
from .._foundations.jumps import JumpModel
from .._foundations.panels import Function
from .._foundations.roots import capital_for
from .inversion import NOISE, Answer, Solver

_SHORTEST = 1e-40  # of the longest horizon. Ruin by then is far below NOISE
_DOUBTFUL = 0.01  # the estimate of the relative error that draws a warning
_A_STEP = 1e-6  # relative: a continuous psi misses its target by less
_PAST_A_STEP = 1e-10  # relative: ten times the tolerance of the search for a capital
_PROMISED = 5e-10  # a smaller probability draws no warning: every long curve has some
_LEAST_TARGET = 100 * NOISE  # which rounding moves by 1%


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
        _warn_if_doubtful(Answer(value, np.where(is_tiny, 0, error)), u, horizons)
        return value

    def _required_capital(self, target: ArrayLike, horizon: float) -> Values:
        if horizon == math.inf:
            return super()._required_capital(target, horizon)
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
        if ruin(u[0]) > target * (1 + _A_STEP):  # psi has a step here, and we are just short
            u += _PAST_A_STEP * max(u[0], self._money_unit)
        _warn_if_doubtful(answer(u, horizons, target), u, horizons)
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


def _warn_if_doubtful(answer: Answer, u: Array, horizons: Array) -> None:
    value, error = answer
    excess = error / (_DOUBTFUL * value + NOISE)
    worst = np.argmax(excess)
    if not excess[worst] <= 1:
        warn(
            f"The ruin probability {value[worst]:.3g}, from the capital {u[worst]:.6g} within the "
            f"horizon {horizons[worst]:.6g}, may be off by about {error[worst]:.0e}. It changes "
            "too abruptly there, or the horizon is too long, for our method to resolve it. "
            "Check it with simulate_ruin."
        )
