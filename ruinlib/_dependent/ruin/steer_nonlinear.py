"""Steering X[n] = step(X[n-1]) + e[n].

On a grid of states the recursion is a Markov chain, which has the functions f of `steer_chain`.
At lag m, the innovation is reweighted by f[m](step(X) + e). Before the first period it is
reweighted in the same way, by the mean that f[aim] will have at the first period.
"""

from dataclasses import dataclass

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
_LEAST_INFLUENCE = 1e-4
_FAR = 1e30  # spreads: a path that has run away is held there


class NonlinearSteering(ChainSteering):
    """For paths of `horizon` periods."""

    def __init__(
        self, recursion: Recursion, cells: Cells, jumps: Jumps | None, horizon: int
    ) -> None:
        self._recursion = recursion
        self.middle, self._spread = recursion.pilot.middle, recursion.law.spread
        self.past = self.memory = recursion.pilot.warm_up // _WARM_UP_SHARE
        self.influences = np.geomspace(_LEAST_INFLUENCE, 1, self.past)
        self._source = Source(cells, jumps, horizon + self.influences.sum(), both_tails=True)

        self._span = recursion.pilot.span(recursion.law)
        seen = self._source.scores[np.minimum(cells.heads, cells.tails) > _RARE]
        reach = 2 * np.ptp(seen) + 2 * abs(self.middle) + _SPANS * self._span
        self._end = np.arcsinh(reach / self._spread)
        self._states = self._grid(_STATES)
        self._matrix = self._chain()
        self._steady_lag = 2 * self.memory
        self._first = np.eye(_STATES)[_STATES // 2]
        for _ in range(self.past):
            self._first = self._first @ self._matrix
        # The model starts from the paths that have not run away, so those count for more.
        self.collapsed = self._first[0]

    def _grid(self, size: int) -> Array:
        return self.middle + self._spread * np.sinh(np.linspace(-self._end, self._end, size))

    def nearest_centre(self, x: Array) -> Indices:
        """Which of the centres that have a table is nearest to each x."""
        share = np.arcsinh((x - self.middle) / self._spread) / self._end
        return np.asarray(np.rint((share.clip(-1, 1) + 1) * ((_CENTRES - 1) / 2)), dtype=np.intp)

    def advance(self, x: Array) -> Array:
        """step(x). Where that is NaN, the path has run away, and is not ruined after that."""
        far = _FAR * self._spread
        return np.fmin(np.fmax(self._recursion.advance(x.ravel()), -far), far).reshape(x.shape)

    def _chain(self) -> Array:
        """The transition matrix. Each next state is shared between its two neighbours."""
        following = self.advance(self._states)[:, None] + self._source.scores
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
        tables = _Tables(self._states, self.middle, self._span, self._spread)
        log_futures = self._log_futures_by_lag(tilts, aims[-1])
        by_lag = np.array([tables.number(logs[::-1])[::-1] for logs in log_futures])

        first_aim = min(aims[0], self._steady_lag)
        in_past = np.zeros((self.past, *by_lag.shape), dtype=np.intp)
        for tilt, at_first_period in enumerate(by_lag[:, first_aim:]):
            # Aims that share a table at the first period share those of the past.
            numbers, by_aim = np.unique(at_first_period, return_inverse=True)
            logs = np.array([tables.functions[number] for number in numbers])
            for at_age in in_past[::-1]:
                logs = self._log_mean(logs)
                at_age[tilt, first_aim:] = tables.number(logs)[by_aim]

        following = self._grid(_CENTRES)[:, None] + self._source.scores
        log_factors = [np.interp(following, self._states, logs) for logs in tables.functions]
        noise = Noise([Block(self._source, np.concatenate(log_factors))])
        return _NonlinearWalker(self, noise, by_lag, in_past)


@dataclass
class _NonlinearWalker(Walker):
    """The state is the last increment. `noise` has a row for each table and centre."""

    model: NonlinearSteering
    noise: Noise
    by_lag: Indices  # the table for each tilt and lag
    in_past: Indices  # and for each period of the past, tilt and aim

    def _entries(self, paths: Paths) -> Indices:
        n_lags = self.by_lag.shape[1]
        return paths.tilts * n_lags + paths.lags(n_lags - 1)

    def _start(self, paths: Paths, rng: np.random.Generator) -> None:
        paths.state = (np.full((1, paths.aims.size), self.model.middle),)
        paths.log_weights -= np.log1p(-self.model.collapsed)
        entries = self._entries(paths)
        for tables, influence in zip(self.in_past, self.model.influences, strict=True):
            self._move(paths, tables.take(entries), rng, influence)

    def _increments(self, paths: Paths, rng: np.random.Generator) -> Array:
        return self._move(paths, self.by_lag.take(self._entries(paths)), rng)

    def _move(
        self, paths: Paths, tables: Indices, rng: np.random.Generator, influence: float = 1.0
    ) -> Array:
        centres = self.model.advance(paths.state[0])
        rows = tables * _CENTRES + self.model.nearest_centre(centres[-1])
        innovations, log_ratios = self.noise.draw(rows, rng, influence)
        paths.log_weights += log_ratios
        paths.state = (centres + innovations,)
        return paths.state[0]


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
