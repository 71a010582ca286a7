"""Steering X[n] = step(X[n-1]) + e[n].

On a grid of states the recursion is a Markov chain, which has the functions f of `steer_chain`.
At lag m, the innovation is reweighted by f[m](step(X) + e). Before the first period it is
reweighted in the same way, by the mean that f[aim] will have at the first period.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from ..._foundations.checks import Array
from ..recursion import Recursion
from .cells import Cells
from .noise import Block, Indices, Jumps, Noise, Source
from .steer_chain import ChainSteering
from .steering import Paths, Walker

# These sizes are choices, not derived. They decide the speed, and not the answer.
_STATES = 400  # on the grid, evenly spaced near the middle and geometrically far out
_CENTRES = 25  # values of step(X) that have a table of their own. Any other takes the nearest
_RARE = 1e-15  # the grid reaches twice as far as an innovation that is this rare
_SPANS = 5  # and at least this many times the range of the settled paths
_SLOPES = 9  # places at which two functions f are compared
_ALIKE = 0.05  # in the slope of log f, times the innovation's spread: one table serves both

_WARM_UP_SHARE = 3  # a gap shrinks by 1e-12 in the pilot's warm-up, so by 1e-4 in a third of it
_FAR = 1e30  # spreads: a path that has run away is held there


class NonlinearSteering(ChainSteering):
    """For paths of `horizon` periods."""

    def __init__(
        self, recursion: Recursion, cells: Cells, jumps: Jumps | None, horizon: int
    ) -> None:
        self._recursion, self._jumps = recursion, jumps
        self._middle, self._spread = recursion.pilot.middle, recursion.law.spread
        self.past = self.memory = recursion.pilot.warm_up // _WARM_UP_SHARE
        self._influences = np.geomspace(1e-12 ** (1 / _WARM_UP_SHARE), 1, self.past)
        self._source = Source(cells, jumps, horizon + self._influences.sum(), both_tails=True)

        self._span = recursion.pilot.span(recursion.law)
        seen = self._source.scores[np.minimum(cells.heads, cells.tails) > _RARE]
        reach = 2 * np.ptp(seen) + 2 * abs(self._middle) + _SPANS * self._span
        self._end = np.arcsinh(reach / self._spread)
        self._states = self._grid(_STATES)
        self._matrix = self._chain()

        self._steady_lag = 2 * self.memory
        self._first = np.eye(_STATES)[_STATES // 2]
        for _ in range(self.past):
            self._first = self._first @ self._matrix

    def _grid(self, size: int) -> Array:
        return self._middle + self._spread * np.sinh(np.linspace(-self._end, self._end, size))

    def _place(self, x: Array, size: int) -> Array:
        """Where each x lies on the grid of this size, from 0 to size - 1."""
        share = np.arcsinh((x - self._middle) / self._spread) / self._end
        return np.asarray((share.clip(-1, 1) + 1) * ((size - 1) / 2))

    def _advance(self, x: Array) -> Array:
        """step(x). Where that is NaN, the path has run away, and counts as never ruined."""
        far = _FAR * self._spread
        return np.fmin(np.fmax(self._recursion.advance(x.ravel()), -far), far).reshape(x.shape)

    def _chain(self) -> Array:
        """The transition matrix. Each next state is shared between its two neighbours."""
        following = self._advance(self._states)[:, None] + self._source.scores
        places = np.interp(following, self._states, np.arange(_STATES))
        below = np.minimum(places.astype(np.intp), _STATES - 2)
        to_above = (places - below) * self._source.cells.masses
        to_below = self._source.cells.masses - to_above
        entries = (below + _STATES * np.arange(_STATES)[:, None]).ravel()
        matrix = np.bincount(entries, to_below.ravel(), _STATES**2)
        matrix += np.bincount(entries + 1, to_above.ravel(), _STATES**2)
        return matrix.reshape(_STATES, _STATES)

    def _log_diagonal(self, tilts: Array) -> Array:
        return np.outer(tilts, self._states)

    def walker(self, tilts: Array, aims: range) -> Walker:
        log_futures = self._log_futures_by_lag(tilts, aims[-1])
        return self._walker(log_futures, min(aims[0], self._steady_lag))

    def endless_walker(self, tilt: float) -> Walker:
        *_, logs = self._log_futures(np.array([tilt]), self._steady_lag)
        return self._walker(logs[:, None], 0)

    def _walker(self, log_futures: Array, first_aim: int) -> Walker:
        """`log_futures` has the axes tilt, lag and state."""
        n_tilts, n_lags, _ = log_futures.shape
        tables = _Tables(self._states, self._middle, self._span, self._spread)
        by_lag = np.array([tables.number(logs[::-1])[::-1] for logs in log_futures])
        in_past = np.empty((self.past, n_tilts, n_lags), dtype=np.intp)
        for tilt in range(n_tilts):
            # Aims that share a table at the first period share those of the past.
            numbers, by_aim = np.unique(by_lag[tilt, first_aim:], return_inverse=True)
            logs = np.array([tables.functions[number] for number in numbers])
            for by_age in in_past[::-1]:
                logs = self._log_mean(logs)
                by_age[tilt, first_aim:] = tables.number(logs)[by_aim]
        noise = self._noise(tables.functions)

        def walk(paths: Paths, rng: np.random.Generator) -> Iterator[Array]:
            x = np.full((1, paths.tilts.size), self._middle)
            entries = paths.tilts * n_lags + paths.lags(1, n_lags - 1)
            for numbers, influence in zip(in_past, self._influences, strict=True):
                x = self._step(x, noise, numbers.take(entries), paths, rng, influence)
            for period in itertools.count(1):
                entries = paths.tilts * n_lags + paths.lags(period, n_lags - 1)
                x = self._step(x, noise, by_lag.take(entries), paths, rng)
                yield x

        return walk

    def _noise(self, functions: list[Array]) -> Noise:
        """A row for each function and each centre."""
        following = self._grid(_CENTRES)[:, None] + self._source.scores
        log_factors = np.concatenate([np.interp(following, self._states, f) for f in functions])
        return Noise([Block(self._source, log_factors)], with_jumps=self._jumps is not None)

    def _step(
        self,
        x: Array,
        noise: Noise,
        numbers: Indices,
        paths: Paths,
        rng: np.random.Generator,
        influence: float = 1.0,
    ) -> Array:
        centres = self._advance(x)
        nearest = (self._place(centres[-1], _CENTRES) + 0.5).astype(np.intp)
        innovations, log_ratios = noise.draw(numbers * _CENTRES + nearest, rng, influence)
        paths.log_weights[:] += log_ratios
        return np.asarray(centres + innovations)


class _Tables:
    """The functions log f that have a table. Those with nearly the same slopes share one."""

    def __init__(self, states: Array, middle: float, span: float, spread: float) -> None:
        places = np.linspace(middle - span, abs(middle) + 2 * span, _SLOPES)
        self._below = np.searchsorted(states, places - spread / 2) - 1
        self._above = np.searchsorted(states, places + spread / 2)
        self._spreads = (states[self._above] - states[self._below]) / spread
        self._slopes = np.empty((0, _SLOPES))
        self.functions: list[Array] = []

    def number(self, functions: Array) -> Indices:
        """The table of each function. The first, which goes on the longest, gets its very own."""
        all_slopes = (functions[:, self._above] - functions[:, self._below]) / self._spreads
        numbers = []
        for function, slopes in zip(functions, all_slopes, strict=True):
            distances = abs(self._slopes - slopes).max(axis=1)
            if distances.min(initial=np.inf) > _ALIKE:
                self._slopes = np.vstack([self._slopes, slopes])
                self.functions.append(function)
                distances = np.append(distances, 0)
            numbers.append(np.argmin(distances))
        return np.array(numbers)
