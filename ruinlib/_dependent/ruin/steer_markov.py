"""Steering a Markov-modulated model.

Let f[m](j) be the mean of exp(t * the next m increments), if the first is drawn in state j.
Then f[m] = D P f[m-1], where D holds the states' m.g.f.s. At lag m the chain moves from i
to j in proportion to P[i, j] f[m](j), and the increment is tilted by t.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from ..._foundations.checks import Array
from .cells import Cells
from .noise import Block, Jumps, Noise, Source
from .steering import Paths, Steering, Walker

_LONGEST_LAG = 2000  # for which the chain has a table of its own, which bounds the memory
_SQUARINGS = 50  # of the tilted matrix: 2**50 periods are as good as endless


class MarkovSteering(Steering):
    """For paths of `horizon` periods. `cells` has the law of each state."""

    def __init__(
        self,
        transition: Array,
        stationary: Array,
        cells: Sequence[Cells],
        jumps: Jumps | None,
        horizon: int,
    ) -> None:
        self._jumps, self.memory = jumps, len(cells)
        # The last row is the law of the first state, as if the chain came from one more state.
        self._moves = np.vstack([transition, stationary / stationary.sum()])
        with np.errstate(divide="ignore"):
            self._log_moves = np.log(self._moves)
        self._sources = [Source(law, jumps, horizon) for law in cells]

    def _log_diagonal(self, tilts: Array) -> Array:
        return np.transpose([source.cgf(tilts) for source in self._sources])

    def _log_futures(self, tilts: Array, longest: int) -> Array:
        """log f[m](j), with the axes tilt, m (from 0) and j."""
        log_diagonal = self._log_diagonal(tilts)
        logs = np.zeros((tilts.size, longest + 1, len(self._sources)))
        for lag in range(1, longest + 1):
            after = self._log_moves[:-1] + logs[:, lag - 1, None, :]
            logs[:, lag] = log_diagonal + np.logaddexp.reduce(after, axis=2)
        return logs

    def log_mgfs(self, tilts: Array, horizon: int) -> Array:
        logs = self._log_futures(tilts, horizon)[:, 1:]
        return np.asarray(special.logsumexp(logs + self._log_moves[-1], axis=2))

    def walker(self, tilts: Array, aims: range) -> Walker:
        return self._walker(tilts, self._log_futures(tilts, min(aims[-1], _LONGEST_LAG)))

    def endless_walker(self, tilt: float) -> Walker:
        """f is the Perron vector of D P. Adding I keeps it, and damps a periodic chain."""
        tilts = np.array([tilt])
        log_identity = np.where(np.eye(len(self._sources)), 0, -np.inf)
        log_power = np.logaddexp(self._log_diagonal(tilts).T + self._log_moves[:-1], log_identity)
        for _ in range(_SQUARINGS):
            log_power = np.logaddexp.reduce(log_power[:, :, None] + log_power, axis=1)
            log_power -= log_power.max()
        log_vector = np.logaddexp.reduce(log_power, axis=1)
        return self._walker(tilts, np.array([[np.zeros_like(log_vector), log_vector]]))

    def _walker(self, tilts: Array, log_futures: Array) -> Walker:
        n_tilts, n_lags, n_states = log_futures.shape
        chain = Noise([_moves(row, log_futures.reshape(-1, n_states)) for row in self._moves])
        blocks = [source.tilted(np.append(0, tilts)) for source in self._sources]
        noise = Noise(blocks, with_jumps=self._jumps is not None)

        def walk(paths: Paths, rng: np.random.Generator) -> Iterator[Array]:
            states = np.full(paths.tilts.size, n_states)
            for period in itertools.count(1):
                lags = paths.lags(period, n_lags - 1)
                rows = (states * n_tilts + paths.tilts) * n_lags + lags
                drawn, of_move = chain.draw(rows, rng)
                states = drawn[0].astype(np.intp)
                rows = states * (n_tilts + 1) + np.where(lags > 0, paths.tilts + 1, 0)
                increments, of_increment = noise.draw(rows, rng)
                paths.log_weights[:] += of_move + of_increment
                yield increments

        return walk


def _moves(chances: Array, log_factors: Array) -> Block:
    """The laws of the number of the next state."""
    possible = np.flatnonzero(chances)
    cells = Cells(possible.astype(float), np.zeros(possible.size), chances[possible])
    return Block(Source(cells), log_factors[:, possible])
