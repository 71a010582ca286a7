"""Steering an ARMA model. Y[n] is a weighted sum of independent innovations, so the tilt t
on Y[n] is the tilt t * weight on each of them.

With G[m] the sum of the first m terms of the impulse response, the innovation at lag m has
the weight G[m]. The one p periods before the first has G[n + p] - G[p].
"""

from collections.abc import Sequence

import numpy as np

from ..._foundations.checks import Array
from .cells import Cells
from .noise import Indices, Jumps, Noise, Source
from .steering import Paths, Steering, Walker

_NODES = 17  # weights at which the innovation is tilted. Any other takes the nearest
# Older innovations are replaced by their mean once their weights are this share of the largest.
_FORGOTTEN = 5e-3  # the error goes with its square
_FORGOTTEN_IF_HEAVY = 5e-4  # the error goes with its power of the tail index


class ARMASteering(Steering):
    """For paths of `horizon` periods. `sums` is G, from G[0] = 0 until it is the gain."""

    def __init__(
        self,
        ar: Sequence[float],
        ma: Sequence[float],
        sums: Array,
        cells: Cells,
        jumps: Jumps | None,
        horizon: int,
    ) -> None:
        self.ar, self.ma, self._sums, self.gain = ar, ma, sums, sums[-1]
        rises = np.maximum.accumulate(sums[::-1])[::-1] - sums
        falls = sums - np.minimum.accumulate(sums[::-1])[::-1]
        influences = np.maximum(rises, falls) / max(rises.max(), falls.max())
        forgotten = _FORGOTTEN if jumps is None else _FORGOTTEN_IF_HEAVY
        self.past = int(np.flatnonzero(influences > forgotten)[-1])
        self.memory = self.past + 1
        self.influences = influences[self.past : 0 : -1]  # from the oldest innovation on
        draws = horizon + self.influences.sum()
        self.source = Source(cells, jumps, draws, both_tails=bool(falls.any()))

    def _past_weights(self, aims: Array) -> Array:
        """A row for each aim, from the oldest innovation on."""
        ages = np.arange(self.past, 0, -1)
        return np.asarray(self._sums.take(np.add.outer(aims, ages), mode="clip") - self._sums[ages])

    def log_mgfs(self, tilts: Array, horizon: int) -> Array:
        in_past = self._past_weights(np.arange(1, min(horizon, self.memory) + 1))
        by_lag = self._sums.take(np.arange(1, horizon + 1), mode="clip")
        nodes = _nodes(by_lag, in_past)
        # The c.g.f. is interpolated between the nodes, so each has its count of innovations.
        counts = np.empty((nodes.size, horizon))
        for count, hat in zip(counts, np.eye(nodes.size), strict=True):
            of_past = np.interp(in_past, nodes, hat).sum(axis=1)
            count[:] = of_past.take(np.arange(horizon), mode="clip")
            count += np.cumsum(np.interp(by_lag, nodes, hat))
        return np.asarray(self.source.cgf(np.outer(tilts, nodes)) @ counts)

    def log_state_variance(self, tilt: float, lag: int) -> float:
        so_far = self._sums[1 : self.memory + 1]
        to_come = self._sums.take(np.arange(1, so_far.size + 1) + lag, mode="clip") - so_far
        less, own, more = self.source.cgf(
            tilt * np.array([so_far - to_come, so_far, so_far + to_come])
        )
        return float((less + more - 2 * own).sum())

    def walker(self, tilts: Array, aims: range) -> Walker:
        by_lag = self._sums[: aims[-1] + 1]
        in_past = self._past_weights(np.arange(min(aims[-1], self.memory) + 1))
        return _ARMAWalker(self, tilts, by_lag, in_past)


class _ARMAWalker(Walker):
    """The state is the last increments and then the last innovations, each newest first."""

    def __init__(self, model: ARMASteering, tilts: Array, by_lag: Array, in_past: Array) -> None:
        self._model = model
        nodes = _nodes(by_lag, in_past)
        self._noise = Noise([model.source.tilted(np.outer(tilts, nodes))])
        self._n_nodes = nodes.size
        halfway = (nodes[1:] + nodes[:-1]) / 2
        self._node_by_lag = np.searchsorted(halfway, by_lag)
        self._node_in_past = np.searchsorted(halfway, in_past).T

    def _start(self, paths: Paths, rng: np.random.Generator) -> None:
        """Before the past that is simulated, every innovation is at its mean."""
        model = self._model
        mean = np.full((1, paths.aims.size), model.source.cells.masses @ model.source.scores)
        paths.state = (model.gain * mean,) * len(model.ar) + (mean,) * len(model.ma)
        aims = paths.lags(self._node_in_past.shape[1] - 1)
        for nodes, influence in zip(self._node_in_past, model.influences, strict=True):
            self._filter(paths, nodes.take(aims), rng, influence)

    def _increments(self, paths: Paths, rng: np.random.Generator) -> Array:
        nodes = self._node_by_lag.take(paths.lags(self._node_by_lag.size - 1))
        return self._filter(paths, nodes, rng)

    def _filter(
        self, paths: Paths, nodes: Indices, rng: np.random.Generator, influence: float = 1.0
    ) -> Array:
        innovations, log_ratios = self._noise.draw(
            paths.tilts * self._n_nodes + nodes, rng, influence
        )
        paths.log_weights += log_ratios
        ar, ma = self._model.ar, self._model.ma
        increments = innovations
        for coefficient, earlier in zip([*ar, *ma], paths.state, strict=True):
            if coefficient:
                increments = increments + coefficient * earlier
        last_increments = (increments, *paths.state)[: len(ar)]
        last_innovations = (innovations, *paths.state[len(ar) :])[: len(ma)]
        paths.state = last_increments + last_innovations
        return increments


def _nodes(by_lag: Array, in_past: Array) -> Array:
    """Weights that span all the given ones. Those that go on for many periods are exact."""
    weights = np.concatenate([[0.0], by_lag, in_past.ravel()])
    return np.union1d(np.linspace(weights.min(), weights.max(), _NODES), [0.0, by_lag[-1]])
