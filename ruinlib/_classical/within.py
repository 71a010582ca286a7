"""What the three classical models do with a solver for finite horizons.

A solver gives psi(u, T) and an estimate of its error. Here the value is held
below psi for ever, and draws a warning if its error is too large.
"""

import math
from abc import abstractmethod
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._foundations.checks import Array, Values
from .._foundations.errors import warn
from .._foundations.jumps import JumpModel
from .._foundations.panels import Function
from .inversion import NOISE, Answer

_SHORTEST = 1e-40  # of the longest horizon. Ruin by then is far below NOISE
_NEGLIGIBLE = 10 * NOISE  # an error that draws no warning, however small the probability


class Solver(Protocol):
    """psi and its error, for pairs of a capital and a horizon up to `longest`."""

    longest: float

    def __call__(self, u: Array, horizons: Array, /) -> Answer: ...


class HorizonModel(JumpModel):
    """A model with one method for ever, and another within a horizon."""

    _doubtful: ClassVar[float] = 0.01  # the relative error that draws a warning

    @property
    @abstractmethod
    def _solver(self) -> Solver:
        """The method within a horizon."""

    @abstractmethod
    def _for_ever(self) -> Function:
        """psi with no horizon, for a model that is not doomed."""

    def _ruin_curve(self, horizon: float) -> Function:
        """Within a horizon it gives no warning, since the search for a capital strays far."""
        if horizon == math.inf:
            return self._for_ever()
        return lambda u: self._answer(u, np.full(u.size, horizon)).value

    def _ruin_by(self, u: Array, horizons: Array) -> Array:
        value, error = self._answer(u, horizons)
        excess = error / (self._doubtful * value + _NEGLIGIBLE)
        worst = np.argmax(excess)
        if not excess[worst] <= 1:
            warn(
                f"The ruin probability {value[worst]:.3g}, from the capital {u[worst]:.6g} within "
                f"the horizon {horizons[worst]:.6g}, may be off by {error[worst]:.0e}: it changes "
                "too abruptly there, or the horizon is too long, for our method to resolve. "
                "Check it with simulate_ruin."
            )
        return value

    def required_capital(self, target: ArrayLike, *, horizon: float = math.inf) -> Values:
        capital = super().required_capital(target, horizon=horizon)
        if horizon < math.inf:
            self.ruin_probability(capital, horizon=horizon)  # which warns if it is doubtful
            if np.min(target, initial=1) < _NEGLIGIBLE / self._doubtful / 10:
                warn(
                    f"Within a horizon, rounding may move a ruin probability by {NOISE:g}, so the "
                    "capital for so small a target is rough. The capital for ever is a safe bound."
                )
        return capital

    def _answer(self, u: Array, horizons: Array) -> Answer:
        solver = self._solver
        value, error = solver(u, horizons.clip(_SHORTEST * solver.longest, solver.longest))
        value = np.where(value < NOISE, 0.0, value)
        is_beyond = horizons > solver.longest

        asked = (value > 0) | is_beyond
        bound = np.zeros(u.size)
        bound[asked] = self._ruin_within(math.inf)(u[asked])
        # Past the longest horizon, the truth lies between the value there and that for ever.
        error = np.where(is_beyond, error + abs(bound - value), error)
        return Answer(np.where(is_beyond, bound, np.minimum(value, bound)), error)
