"""What the steering of any finite Markov chain needs.

Let P be the transition matrix, and let D hold each state's E[exp(t X)] on its diagonal. Then
f[m] = D P f[m-1] is the mean of exp(t * (m increments)), given the state of the first.
"""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np
from scipy import special

from ..._foundations.checks import TINY, Array
from .steering import Steering

_FEW_STATES = 32  # up to here, products are worked in logs throughout, and nothing underflows


class ChainSteering(Steering):
    """A subclass sets the matrix P, the first state's law, and the lag at which f is steady."""

    _matrix: Array
    _first: Array
    _steady_lag: int

    @abstractmethod
    def _log_diagonal(self, tilts: Array) -> Array:
        """The logs of D's diagonal, with a row for each tilt."""

    def _log_mean(self, logs: Array) -> Array:
        """From log f to log P f, along the last axis."""
        return log_product(logs, self._matrix.T)

    def _log_futures(self, tilts: Array, longest: int) -> Iterator[Array]:
        """log f[m] for m = 1, ..., `longest`, with a row for each tilt."""
        logs = log_diagonal = self._log_diagonal(tilts)
        for _ in range(min(longest, self._steady_lag)):
            yield logs
            logs = log_diagonal + self._log_mean(logs)

    def _log_futures_by_lag(self, tilts: Array, longest: int) -> Array:
        """The same from m = 0, with the axes tilt, lag and state."""
        no_tilt = np.zeros((tilts.size, self._first.size))
        return np.stack([no_tilt, *self._log_futures(tilts, longest)], axis=1)

    def log_mgfs(self, tilts: Array, horizon: int) -> Array:
        first = self._first[:, None]
        known = np.hstack([log_product(logs, first) for logs in self._log_futures(tilts, horizon)])
        if horizon <= self._steady_lag:
            return known
        lags = self._steady_lag // 2
        growth = (known[:, -1:] - known[:, [-1 - lags]]) / lags
        return np.hstack(
            [known, known[:, -1:] + growth * np.arange(1, horizon - self._steady_lag + 1)]
        )

    def log_state_variance(self, tilt: float, lag: int) -> float:
        tilts = np.array([tilt])
        *_, log_future = self._log_futures(tilts, lag)
        log_h = self._log_mean(log_future)
        log_diagonal = self._log_diagonal(tilts)
        log_law = log_product(np.zeros((1, 1)), self._first[None]) + log_diagonal
        for _ in range(min(lag, self._steady_lag)):
            log_law = log_product(log_law, self._matrix) + log_diagonal
        log_law = special.log_softmax(log_law)
        return float(special.logsumexp(log_law + log_h) + special.logsumexp(log_law - log_h))


def log_product(logs: Array, matrix: Array) -> Array:
    """log(exp(logs) @ matrix), with no overflow."""
    if len(matrix) <= _FEW_STATES:
        with np.errstate(divide="ignore"):
            return np.asarray(np.logaddexp.reduce(logs[..., None] + np.log(matrix), axis=-2))
    top = logs.max(axis=-1, keepdims=True)
    with np.errstate(divide="ignore"):
        product = np.exp(logs - top) @ matrix
        return np.asarray(top + np.log(np.where(matrix.any(axis=0), product + TINY, 0)))
