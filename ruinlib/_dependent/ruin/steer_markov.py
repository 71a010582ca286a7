"""Steering a Markov-modulated model.

At lag m the chain moves from state i to j in proportion to P[i, j] f[m](j), with f as in
`steer_chain`. The increment is then drawn from that state's law, tilted by t.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._foundations.checks import Array
from .cells import Cells
from .noise import Block, Jumps, Noise, Source
from .steer_chain import ChainSteering
from .steering import Paths, Walker

_STEADY_LAG = 1000  # each shorter lag has a table of its own, so this bounds the memory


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
        self.memory = len(cells)
        self._matrix, self._first = transition, stationary / stationary.sum()
        self._steady_lag = _STEADY_LAG
        self._sources = [Source(law, jumps, horizon) for law in cells]

    def _log_diagonal(self, tilts: Array) -> Array:
        return np.transpose([source.cgf(tilts) for source in self._sources])

    def walker(self, tilts: Array, aims: range) -> Walker:
        log_futures = self._log_futures_by_lag(tilts, aims[-1])
        n_states = self._first.size
        # The first state is drawn as if the chain came from one more state.
        moves = [
            _moves(row, log_futures.reshape(-1, n_states)) for row in [*self._matrix, self._first]
        ]
        increments = [source.tilted(np.append(0, tilts)) for source in self._sources]
        return _MarkovWalker(Noise(moves), Noise(increments), *log_futures.shape)


@dataclass
class _MarkovWalker(Walker):
    """`moves` has a row for each state, tilt and lag, and `laws` for each state and tilt."""

    moves: Noise
    laws: Noise
    n_tilts: int
    n_lags: int
    n_states: int

    def _start(self, paths: Paths, rng: np.random.Generator) -> None:
        paths.state = (np.full(paths.aims.size, self.n_states),)

    def _increments(self, paths: Paths, rng: np.random.Generator) -> Array:
        lags = paths.lags(self.n_lags - 1)
        rows = (paths.state[0] * self.n_tilts + paths.tilts) * self.n_lags + lags
        drawn, of_move = self.moves.draw(rows, rng)
        states = drawn[0].astype(np.intp)
        rows = states * (self.n_tilts + 1) + np.where(lags > 0, paths.tilts + 1, 0)
        increments, of_increment = self.laws.draw(rows, rng)
        paths.state = (states,)
        paths.log_weights += of_move + of_increment
        return increments


def _moves(chances: Array, log_factors: Array) -> Block:
    """The laws of the number of the next state."""
    possible = np.flatnonzero(chances)
    cells = Cells(possible.astype(float), np.zeros(possible.size), chances[possible])
    return Block(Source(cells), log_factors[:, possible])
