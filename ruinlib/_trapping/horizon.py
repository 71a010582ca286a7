"""The probability of being trapped within a horizon, with an estimate of its error.

Each question gets a lattice that covers the coordinates c = log(x - 1) which its paths can
visit. The ends are rounded outwards, so that many questions share a lattice. The error of
log psi goes with the square of the cells' width, so two widths give

    log psi = fine + (fine - coarse) / 3.

The cells are halved until two such values in a row agree. Time is the span growth * T, and
k is rate / growth.
"""

import math

import numpy as np

from .._foundations.checks import Array
from .._foundations.errors import warn
from .coordinates import to_coordinate, to_level
from .drops import Drops
from .lattice import NEGLIGIBLE, Lattice

_CELLS = (128, 256, 512, 1024, 2048)  # the last takes some seconds, and 34 MB for a matrix
_AGREEMENT = 2e-3  # of two values in a row. The second is then several times closer than that
_ACCURACY = 0.01  # what we promise, and warn of missing
_CLEARLY = 3  # errors away from a target, a value is known to be on one side of it
_VANISHING = 1e-30  # no warning is given of a probability that is surely below this

_ROOM_BELOW = 4.0  # under the start and a mean drop: only exp(-4) of the losses land lower
_MANY_LOSSES = 20  # above this k, paths rush through the lowest levels, and half that room does
_ROOM_ABOVE = 0.5  # over the highest coordinate that matters, since the last cells are less exact
_HEIGHT_RATIO = math.sqrt(2)  # between the heights that are on offer
_LEAST_HEIGHT = 2.0  # above a mean drop
_MOST_HEIGHT = 2048.0  # three times the coordinate of the largest float
_ESCAPE_FOLDS = 10  # a path above the lattice matters with a chance of about exp(-10)
_FOLDS_PER_K = 2  # more room for large k, where psi stays near 1 for longer
_DEVIATIONS = 4  # of the total drop: a path seldom climbs further above its trend
_SPANS = 1e-300, 1e30  # floats end at the first, and psi has settled long before the second


class Trapping:
    """psi(c, span), for losses that take something. It keeps the lattices that it has solved."""

    def __init__(self, drops: Drops, k: float) -> None:
        self._drops, self._k = drops, k
        self._decay = drops.decay(k)
        self._lattices: dict[tuple[float, float, int], Lattice] = {}

    def __call__(self, c: Array, spans: Array, target: float | None = None) -> tuple[Array, Array]:
        """psi, and its relative error. Values that are clearly not `target` are left rough."""
        spans = spans.clip(*_SPANS)
        ends = np.column_stack([self._low_end(c), self._high_end(c, spans)])
        log_ruin, error = np.empty((2, c.size))
        for low, high in np.unique(ends, axis=0):
            here = (ends == (low, high)).all(axis=1)
            log_ruin[here], error[here] = self._refined((low, high), c[here], spans[here], target)
        ruin = np.exp(log_ruin.clip(max=0))
        return np.where(ruin > 2 * NEGLIGIBLE, ruin, 0.0), error

    def _refined(
        self, ends: tuple[float, float], c: Array, spans: Array, target: float | None
    ) -> tuple[Array, Array]:
        """log psi and its error, each from the first lattices that are fine enough for it."""
        coarse, fine = (self._solved(ends, n, spans)(c, spans) for n in _CELLS[:2])
        best = fine + (fine - coarse) / 3
        error = np.empty(c.size)
        rough = np.arange(c.size)
        for n in _CELLS[2:]:
            finer = self._solved(ends, n, spans[rough])(c[rough], spans[rough])
            better = finer + (finer - fine[rough]) / 3
            error[rough] = abs(better - best[rough])
            best[rough], fine[rough] = better, finer

            error[best + error < math.log(_VANISHING)] = 0
            is_rough = error > _AGREEMENT
            if target is not None:
                is_rough &= abs(best - math.log(target)) < _CLEARLY * error
            rough = rough[is_rough[rough]]
            if not rough.size:
                break
        return best, error

    def _solved(self, ends: tuple[float, float], n: int, spans: Array) -> Lattice:
        lattice = self._lattices.get((*ends, n))
        if lattice is None or lattice.reach < spans.max():
            lattice = Lattice(self._drops, self._k, self._decay, ends, n, float(spans.max()))
            self._lattices[*ends, n] = lattice
        return lattice

    @property
    def _centre(self) -> float:
        """About the coordinate from which a mean drop traps."""
        return math.log(min(self._drops.mean, 1))

    def _low_end(self, c: Array) -> Array:
        room = _ROOM_BELOW / 2 if self._k > _MANY_LOSSES else _ROOM_BELOW
        depth = np.maximum(self._centre - c, 0)
        return self._centre - room - _ROOM_BELOW * np.ceil(depth / _ROOM_BELOW)

    def _high_end(self, c: Array, spans: Array) -> Array:
        """A coordinate that paths cannot reach in time, seldom reach, or seldom return from."""
        trend = 1 - self._k * self._drops.mean  # of the level, far above the threshold
        variance = self._k * self._drops.mean_square
        climb = max(trend, 0) * spans + _DEVIATIONS * np.sqrt(variance * spans)
        if self._decay > 0:
            climb = climb.clip(max=(_ESCAPE_FOLDS + _FOLDS_PER_K * self._k) / self._decay)
        elif trend < 0:
            climb = climb.clip(max=_ESCAPE_FOLDS * variance / (2 * -trend))
        highest = np.minimum(c + spans, to_coordinate(to_level(c) + climb))
        height = (highest - self._centre + _ROOM_ABOVE).clip(_LEAST_HEIGHT, _MOST_HEIGHT)
        return self._centre + _HEIGHT_RATIO ** np.ceil(np.log(height) / math.log(_HEIGHT_RATIO))


def warn_if_doubtful(ruin: Array, error: Array, for_ever: Array) -> None:
    """Say so if an error of log psi is more than we promise, or psi passes its value for ever."""
    if (error > _ACCURACY).any():
        worst = float(error.max())
        size = f"about {math.expm1(worst):.0%}" if worst < math.log(2) else "a factor of 2 or more"
        warn(
            f"The probability of trapping within the horizon may be off by {size}: it changes "
            f"too sharply with the capital for a lattice of {_CELLS[-1]:,} cells. That happens "
            "with hundreds of small losses, or next to a capital that a few equal losses just "
            "trap. Check it with simulate_ruin."
        )
    elif (ruin > (1 + _ACCURACY) * for_ever + _VANISHING).any():
        warn(
            "The probability of trapping within the horizon came out more than 1% above that for "
            "ever, and was lowered to it. The latter has few digits where it is tiny, or where the "
            "losses are, so both may be too low. Check them with simulate_ruin."
        )
