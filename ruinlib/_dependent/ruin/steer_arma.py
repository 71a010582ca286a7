"""Steering an ARMA model. Y[n] is a weighted sum of independent innovations, so the tilt t
on Y[n] is the tilt t * weight on each of them.

With G[m] the sum of the first m terms of the impulse response, the innovation at lag m has
the weight G[m]. The one p periods before the first has G[n + p] - G[p].
"""

import itertools
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..._foundations.checks import Array
from .cells import Cells
from .noise import Indices, Jumps, Noise, Source
from .steering import Paths, Steering, Walker

_NODES = 17  # weights at which the innovation is tilted. Any other takes the nearest
# Older innovations are replaced by their mean once their weights are this share of the largest.
_FORGOTTEN = 2e-3  # the error goes with its square
_FORGOTTEN_IF_HEAVY = 1e-4  # the error goes with its power of the tail index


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
        self._ar, self._ma, self._sums, self._jumps = ar, ma, sums, jumps
        rises = np.maximum.accumulate(sums[::-1])[::-1] - sums
        falls = sums - np.minimum.accumulate(sums[::-1])[::-1]
        influences = np.maximum(rises, falls) / max(rises.max(), falls.max())
        forgotten = _FORGOTTEN if jumps is None else _FORGOTTEN_IF_HEAVY
        self.past = int(np.flatnonzero(influences > forgotten)[-1])
        self.memory = self.past + 1
        self._influences = influences[self.past : 0 : -1]  # from the oldest innovation on
        draws = horizon + self._influences.sum()
        self._source = Source(cells, jumps, draws, both_tails=bool(falls.any()))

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
        return np.asarray(self._source.cgf(np.outer(tilts, nodes)) @ counts)

    def log_state_variance(self, tilt: float, lag: int) -> float:
        so_far = self._sums[1 : self.memory + 1]
        to_come = self._sums.take(np.arange(1, so_far.size + 1) + lag, mode="clip") - so_far
        less, own, more = self._source.cgf(
            tilt * np.array([so_far - to_come, so_far, so_far + to_come])
        )
        return float((less + more - 2 * own).sum())

    def walker(self, tilts: Array, aims: range) -> Walker:
        in_past = self._past_weights(np.arange(min(aims[-1], self.memory) + 1))
        return self._walker(tilts, self._sums[: aims[-1] + 1], in_past)

    def endless_walker(self, tilt: float) -> Walker:
        in_past = self._past_weights(np.array([self._sums.size]))
        return self._walker(np.array([tilt]), self._sums[-1:], in_past)

    def _walker(self, tilts: Array, by_lag: Array, in_past: Array) -> Walker:
        nodes = _nodes(by_lag, in_past)
        block = self._source.tilted(np.outer(tilts, nodes))
        noise = Noise([block], with_jumps=self._jumps is not None)
        nearest = partial(np.searchsorted, (nodes[1:] + nodes[:-1]) / 2)
        node_by_lag, node_in_past = nearest(by_lag), nearest(in_past).T

        def innovations(paths: Paths, rng: np.random.Generator) -> Iterator[Array]:
            first_rows: Indices = paths.tilts * nodes.size
            for by_aim, influence in zip(node_in_past, self._influences, strict=True):
                rows = first_rows + by_aim.take(paths.lags(1, by_aim.size - 1))
                drawn, log_ratios = noise.draw(rows, rng, influence)
                paths.log_weights[:] += log_ratios
                yield drawn
            for period in itertools.count(1):
                rows = first_rows + node_by_lag.take(paths.lags(period, by_lag.size - 1))
                drawn, log_ratios = noise.draw(rows, rng)
                paths.log_weights[:] += log_ratios
                yield drawn

        def walk(paths: Paths, rng: np.random.Generator) -> Iterator[Array]:
            return itertools.islice(self._filtered(innovations(paths, rng)), self.past, None)

        return walk

    def _filtered(self, innovations: Iterator[Array]) -> Iterator[Array]:
        """The increments, if all earlier innovations were at their mean."""
        mean = self._source.cells.masses @ self._source.scores
        earlier_innovations = deque([mean] * len(self._ma), len(self._ma))
        earlier_increments = deque([mean * self._sums[-1]] * len(self._ar), len(self._ar))
        for innovation in innovations:
            increment = innovation
            terms = zip(
                [*self._ar, *self._ma], [*earlier_increments, *earlier_innovations], strict=True
            )
            for coefficient, value in terms:
                if coefficient:
                    increment = increment + coefficient * value
            earlier_innovations.appendleft(innovation)
            earlier_increments.appendleft(increment)
            yield increment


def _nodes(by_lag: Array, in_past: Array) -> Array:
    """Weights that span all the given ones. Those that go on for many periods are exact."""
    weights = np.concatenate([[0.0], by_lag, in_past.ravel()])
    return np.union1d(np.linspace(weights.min(), weights.max(), _NODES), [0.0, by_lag[-1]])
