"""Models that run in whole periods, each with an increment of claims minus premium."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from .checks import Array
from .errors import DivergenceError
from .estimate import exceedances
from .model import RuinModel
from .replication import batches

_TIE = 1e-9  # of the capital plus a typical increment: a loss this close to the capital equals it
_LONGEST_PATH = 10**8  # periods, which take a few gigabytes


class PeriodModel(RuinModel):
    """Ruin is the event that the sum of the increments exceeds the capital."""

    _in_periods = True

    @abstractmethod
    def _increments(self, n_paths: int, n: int, rng: np.random.Generator) -> Array:
        """`n` stationary increments in each row. A path that has run away ends in NaN."""

    def _sample_paths(
        self, u: float, times: Array, n_paths: int, rng: np.random.Generator
    ) -> Array:
        periods = times.astype(int)
        n = max(int(periods[-1]), 1)
        parts = []
        for size in _batches(n_paths, n):
            losses = np.zeros((size, n + 1))
            losses[:, 1:] = np.cumsum(self._increments(size, n, rng), axis=1)
            parts.append(u - losses[:, periods])
        surplus = np.concatenate(parts)
        if np.isnan(surplus).any():
            raise DivergenceError("A path diverged: the model is not stationary.")
        return surplus

    def _count_ruined(
        self, u: Array, horizon: float, n_paths: int, rng: np.random.Generator
    ) -> Array:
        ruined = np.zeros(u.size)
        for size in _batches(n_paths, int(horizon)):
            losses = np.cumsum(self._increments(size, int(horizon), rng), axis=1)
            worst = np.fmax.reduce(losses, axis=1)  # which passes over NaN
            ruined += exceedances(worst, self._past_ties(u))
        return ruined

    def _past_ties(self, u: Array) -> Array:
        """Slightly more capital, so that rounding cannot turn a loss of exactly `u` into ruin."""
        return u + _TIE * (u + self._money_unit)


def _batches(n_paths: int, periods: int) -> Iterator[int]:
    if periods > _LONGEST_PATH:
        raise ValueError(
            f"A path of {periods:,} periods does not fit in memory; the most is {_LONGEST_PATH:,}. "
            "Use ruin_probability, or simulate ultimate ruin by leaving out the horizon."
        )
    return batches(n_paths, periods)
