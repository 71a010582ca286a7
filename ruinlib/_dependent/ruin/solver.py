"""The ruin curves of one model: the bands joined, and the horizons held below ruin for ever."""

import itertools
import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._foundations.checks import Array
from .epochs import Band, Epochs, SteeringFor
from .for_ever import Siegmund
from .mixture import Mixture
from .records import Curve, tally
from .steering import NEVER
from .tilts import plan

SMALLEST = 1e-9  # below this probability, the accuracy is absolute

_BANDS = [Band(*ends) for ends in itertools.pairwise([1.0, 7e-4, 7e-7, 7e-10])]
_CLEARLY = 1.1  # a value this far above its band's foot needs no lower band
_OUTLASTED = 12  # a horizon is as good as for ever once later ruin has about exp(-12) of the chance
_MODEST_STATE = 3.5  # of `log_state_variance`. By trial, beyond it the epochs cost less
_PLAIN = 0.03  # the share of untilted paths in a simulation
_FAR_LEVELS = 200  # at which psi(u) exp(w u) is averaged, for C
_FAR_SHARE = 0.7  # of the curve's range, where they start


class Decay(NamedTuple):
    """How ruin falls with the capital."""

    rate: float  # inf if enough capital rules ruin out
    c_at_half: float | None  # c(w / 2), if the rate is a coefficient w


class Solver:
    """`find_decay` gives None if ruin for ever has no known exponential decay."""

    def __init__(
        self,
        steering_for: SteeringFor,
        find_decay: Callable[[], Decay | None],
        unit: float,
        *,
        heavy: bool,
    ) -> None:
        self._steering_for, self._find_decay, self._unit = steering_for, find_decay, unit
        self._bands = [Epochs(steering_for, band, unit, heavy=heavy) for band in _BANDS]

    @cached_property
    def decay(self) -> Decay | None:
        """The model's, found once."""
        return self._find_decay()

    @cached_property
    def _siegmund(self) -> tuple[Siegmund, Curve] | None:
        """The paths under the tilt w and their psi(u) exp(w u), where that method serves."""
        if self.decay is None or self.decay.c_at_half is None:
            return None
        w, steering = self.decay.rate, self._steering_for(None, 1)
        if not steering.log_state_variance(w, NEVER) < _MODEST_STATE:
            return None
        paths = Siegmund(steering.endless_walker(w), w, self._unit)
        return paths, paths.curve()

    def ruin(self, u: Array, horizon: float) -> Curve:
        """psi(u, horizon), with its variance."""
        if self._siegmund is None:
            return self._by_epochs(u, horizon)
        assert self.decay is not None and self.decay.c_at_half is not None
        w = self.decay.rate
        result = _decayed(self._siegmund[1], w, u)
        # Ruin after the horizon is about exp(horizon * c(t) - t u) at most. Take t = w / 2.
        matters = np.flatnonzero(horizon * self.decay.c_at_half + w * u / 2 > -_OUTLASTED)
        if matters.size:
            within = self._by_epochs(u[matters], horizon)
            result.values[matters] = np.minimum(result.values[matters], within.values)
            result.variances[matters] = within.variances
        return result

    def reaches_far(self, horizon: float) -> bool:
        """Whether the curve goes on below `SMALLEST` at a known rate."""
        return math.isinf(horizon) and self.decay is not None and self.decay.c_at_half is not None

    def _by_epochs(self, u: Array, horizon: float) -> Curve:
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
            if not todo.size:
                break
        if math.isinf(horizon):
            values = np.maximum(values, self._continued(u, values))
        return Curve(u, values, variances)

    def _continued(self, u: Array, values: Array) -> Array:
        """Ruin for ever below the last band, where it goes on at its known rate."""
        last = self._bands[-1]
        result = np.zeros(u.size)
        beyond = values < last.band.low
        if self.decay is None or math.isinf(self.decay.rate) or not beyond.any():
            return result
        level, value = self._foot()
        result[beyond] = value * np.exp(-self.decay.rate * np.maximum(u[beyond] - level, 0))
        return result

    def _foot(self) -> tuple[float, float]:
        """The first capital below the last band, for ever, and its ruin probability."""
        last = self._bands[-1]
        curve = last.deciding(math.inf, math.inf).curve(math.inf)
        index = int(np.argmax(curve.values < last.band.low))
        return float(curve.levels[index]), float(curve.values[index])

    def far_factors(self) -> Curve:
        """psi(u) exp(w u) at the largest capitals that the paths reach."""
        assert self.decay is not None
        if self._siegmund is not None:
            factors = self._siegmund[1]
            return factors.at(np.linspace(_FAR_SHARE, 1, _FAR_LEVELS) * factors.levels[-1])
        u = np.linspace(_FAR_SHARE, 1, _FAR_LEVELS) * self._foot()[0]
        curve, growth = self.ruin(u, math.inf), np.exp(self.decay.rate * u)
        return Curve(u, curve.values * growth, curve.variances * growth**2)

    def simulate(self, u: Array, n_paths: int, rng: np.random.Generator) -> Curve:
        """psi at these increasing capitals, for ever, from paths of the caller's own."""
        if self._siegmund is not None:
            assert self.decay is not None
            paths, factors = self._siegmund
            levels = np.unique(np.minimum(u, factors.levels[-1]))
            return _decayed(paths.estimate(levels, n_paths, rng), self.decay.rate, u)
        smallest = self.ruin(u[-1:], math.inf).values[0]
        bands = [epochs for epochs in self._bands if epochs.band.high >= smallest]
        horizon = max(epochs.deciding(u[-1], math.inf).periods[-1] for epochs in bands)
        steering = self._steering_for(None, horizon)
        periods = range(1, horizon + 1)
        tilts = plan(steering, periods, lambda *_: [(horizon, u)], self._unit, _PLAIN)
        mixture = Mixture(steering, periods, tilts, self._unit)
        batches = (b._replace(periods=np.zeros_like(b.periods)) for b in mixture.run(n_paths, rng))
        means, squares = tally(batches, u, 1)[:, 0] / n_paths
        return Curve(u, means, np.maximum(squares - means**2, 0) / n_paths)


def _decayed(factors: Curve, w: float, u: Array) -> Curve:
    """From psi(u) exp(w u) to psi(u), which must not rise where only noise would make it."""
    levels = factors.levels
    values = np.minimum.accumulate(factors.values * np.exp(-w * levels))
    log_values = np.interp(u, levels, np.log(values)) - w * np.maximum(u - levels[-1], 0)
    return Curve(u, np.exp(log_values), factors.at(u).variances * np.exp(-2 * w * u))
