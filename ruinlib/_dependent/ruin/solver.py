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
from .mixture import Mixture
from .records import DOUBTFUL, Curve, tally
from .tilts import plan

SMALLEST = 1e-9  # below this probability, the accuracy within a horizon is absolute

_BANDS = [Band(*ends) for ends in itertools.pairwise([1.0, 7e-4, 7e-7, 7e-10])]
_CLEARLY = 1.1  # a value this far above its band's foot needs no lower band
_PLAIN = 0.1  # the share of untilted paths in a simulation for the caller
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
        least = self.for_ever.least_capital
        result = self._below_for_ever(np.maximum(u, least), horizon, enough)
        early = np.flatnonzero(u < least)
        if early.size:
            within = self._by_epochs(u[early], horizon, enough)
            result.values[early] = np.maximum(result.values[early], within.values)
            result.variances[early] = within.variances
        return result

    def goes_on(self, horizon: float) -> bool:
        """Whether the curve keeps its relative accuracy below `SMALLEST`."""
        if horizon < math.inf or self.coefficient is None:
            return False
        return self.for_ever.unsteadiness() < DOUBTFUL

    def simulate(self, u: Array, n_paths: int, rng: np.random.Generator) -> Curve:
        """psi(u) for ever, from so many paths of the caller's own."""
        values, variances = np.empty((2, u.size))
        early = u < (math.inf if self.coefficient is None else self.for_ever.least_capital)
        if early.any():
            _, values[early], variances[early] = self._simulate_until_settled(
                u[early], n_paths, rng
            )
        if not early.all():
            _, values[~early], variances[~early] = self.for_ever.simulate(u[~early], n_paths, rng)
        return Curve(u, values, variances)

    def _simulate_until_settled(self, u: Array, n_paths: int, rng: np.random.Generator) -> Curve:
        levels = np.unique(u)
        smallest = self._by_epochs(levels[-1:], math.inf, 0.0).values[0]
        bands = [epochs for epochs in self._bands if epochs.band.high > smallest] or self._bands[:1]
        horizon = max(epochs.deciding(levels[-1], math.inf).periods[-1] for epochs in bands)
        steering, periods = self._steering_for(None, horizon), range(1, horizon + 1)
        tilts = plan(steering, periods, lambda *_: [(horizon, levels)], self._unit, _PLAIN)
        batches = Mixture(steering, periods, tilts, self._unit).run(n_paths, rng)
        in_one_row = (batch._replace(rows=np.zeros_like(batch.rows)) for batch in batches)
        means, squares = tally(in_one_row, levels, 1)[:, 0] / n_paths
        variances = np.maximum(squares - means**2, 0) / n_paths
        return Curve(levels, means, variances if n_paths > 1 else variances + np.inf).at(u)

    def _below_for_ever(self, u: Array, horizon: float, enough: float) -> Curve:
        assert self.coefficient is not None
        w, c_at_half = self.coefficient
        result = self.for_ever.ruin(u)
        # Ruin after the horizon is about exp(horizon * c(t) - t u) at most. Take t = w / 2.
        matters = np.flatnonzero(horizon * c_at_half + w * u / 2 > -_OUTLASTED)
        if matters.size:
            within = self._by_epochs(u[matters], horizon, enough)
            result.values[matters] = np.minimum(result.values[matters], within.values)
            result.variances[matters] = within.variances
        return result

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
