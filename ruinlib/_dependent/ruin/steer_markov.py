"""Steering a Markov-modulated model.

At lag m the chain moves from state i to j in proportion to P[i, j] f[m](j), with f as in
`steer_chain`. The increment is then drawn from that state's law, tilted by t.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ..._foundations.checks import Array
from .cells import Cells
from .noise import Block, Jumps, Noise, Source
from .steer_chain import ChainSteering
from .steering import Paths, Walker

_STEADY_LAG = 1000  # each shorter lag has a table of its own, so this bounds the memory
_SQUARINGS = 50  # of the tilted matrix: 2**50 periods are as good as endless


class MarkovSteering(ChainSteering):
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
        self._matrix, self._first = transition, stationary / stationary.sum()
        self._steady_lag = _STEADY_LAG
        self._sources = [Source(law, jumps, horizon) for law in cells]

    def _log_diagonal(self, tilts: Array) -> Array:
        return np.transpose([source.cgf(tilts) for source in self._sources])

    def walker(self, tilts: Array, aims: range) -> Walker:
        return self._walker(tilts, self._log_futures_by_lag(tilts, aims[-1]))

    def endless_walker(self, tilt: float) -> Walker:
        """f is the Perron vector of D P. Adding I keeps it, and damps a periodic chain."""
        tilts = np.array([tilt])
        with np.errstate(divide="ignore"):
            log_tilted = self._log_diagonal(tilts).T + np.log(self._matrix)
            log_power = np.logaddexp(log_tilted, np.log(np.eye(self._first.size)))
        for _ in range(_SQUARINGS):
            log_power = np.logaddexp.reduce(log_power[:, :, None] + log_power, axis=1)
            log_power -= log_power.max()
        log_vector = np.logaddexp.reduce(log_power, axis=1)
        return self._walker(tilts, np.array([[np.zeros_like(log_vector), log_vector]]))

    def _walker(self, tilts: Array, log_futures: Array) -> Walker:
        n_tilts, n_lags, n_states = log_futures.shape
        # The first state is drawn as if the chain came from one more state.
        moves = [*self._matrix, self._first]
        chain = Noise([_moves(chances, log_futures.reshape(-1, n_states)) for chances in moves])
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
