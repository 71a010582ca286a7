"""The ruin curves of one model: the bands joined, and the horizons held below ruin for ever."""

import itertools
import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._foundations.checks import Array
from .epochs import Band, Epochs, SteeringFor
from .for_ever import ForEver
from .records import Curve

SMALLEST = 1e-9  # below this probability, the accuracy within a horizon is absolute

_BANDS = [Band(*ends) for ends in itertools.pairwise([1.0, 7e-4, 7e-7, 7e-10])]
_CLEARLY = 1.1  # a value this far above its band's foot needs no lower band
_OUTLASTED = 10  # a horizon is as good as for ever once later ruin has exp(-10) of the chance


class Coefficient(NamedTuple):
    """The root w of c, and the value of c halfway to it."""

    w: float
    c_at_half: float


class Solver:
    """`find_coefficient` is called when first needed, and gives None if there is none."""

    def __init__(
        self,
        steering_for: SteeringFor,
        find_coefficient: Callable[[], Coefficient | None],
        unit: float,
        *,
        heavy: bool,
    ) -> None:
        self._steering_for, self._find_coefficient = steering_for, find_coefficient
        self._unit = unit
        self._bands = [Epochs(steering_for, band, unit, heavy=heavy) for band in _BANDS]

    @cached_property
    def coefficient(self) -> Coefficient | None:
        """The model's, found once."""
        return self._find_coefficient()

    @cached_property
    def for_ever(self) -> ForEver:
        """Ruin for ever, which needs a coefficient."""
        assert self.coefficient is not None
        return ForEver(self._steering_for(None, 1), self.coefficient.w, self._unit)

    def ruin(self, u: Array, horizon: float, enough: float = 0.0) -> Curve:
        """psi(u, horizon). A value well below `enough` may be given as anything below it."""
        if self.coefficient is None:
            return self._by_epochs(u, horizon, enough)
        w, c_at_half = self.coefficient
        result = self.for_ever.ruin(u)
        # Ruin after the horizon is about exp(horizon * c(t) - t u) at most. Take t = w / 2.
        matters = np.flatnonzero(horizon * c_at_half + w * u / 2 > -_OUTLASTED)
        if matters.size:
            within = self._by_epochs(u[matters], horizon, enough)
            result.values[matters] = np.minimum(result.values[matters], within.values)
            result.variances[matters] = within.variances
        return result

    def settling_time(self, capital: float) -> int:
        """A horizon after which ruin no longer grows, from this capital or less."""
        return self._bands[0].deciding(capital, math.inf).periods[-1]

    def _by_epochs(self, u: Array, horizon: float, enough: float) -> Curve:
        """Each band supplies the part of the probability that lies within it."""
        values, variances = np.zeros((2, u.size))
        todo = np.arange(u.size)
        for epochs in self._bands:
            high, low = epochs.band
            if epochs is self._bands[-1]:
                low = 0.0
            curve = epochs.deciding(u[todo].max(), horizon).curve(horizon).at(u[todo])
            values[todo] += curve.values.clip(low, high) - low
            variances[todo[curve.values > low]] = curve.variances[curve.values > low]
            is_clear = curve.values > _CLEARLY * low
            values[todo[is_clear]] += low
            todo = todo[~is_clear]
            if not todo.size or enough > _CLEARLY**2 * low:
                break
        return Curve(u, values, variances)
