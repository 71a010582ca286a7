"""What can be built from a law's survival function: its integrated tail, and a tilted sampler."""

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from ..checks import Array
from ..panels import gauss, merged

if TYPE_CHECKING:
    from .base import Law, Sampler


class IntegratedTail:
    """E[max(X - x, 0)], summed from the far end so that small values keep their digits."""

    def __init__(self, law: "Law") -> None:
        self._sf, (low, high) = law.sf, law.support
        middle = float(np.median(law.breaks))
        far = middle + law.spread * 1.4 ** np.arange(-6, 420)
        far = far[far < high]
        tails = law.sf(far)
        sound = (tails > 0) & (np.diff(tails, prepend=2) < 0)  # a tail made as 1 - cdf gives out
        sound |= tails > 1e-9
        n = int(np.argmin(np.append(sound, False)))
        near = low + (middle - low) * 2.0 ** -np.arange(40) if math.isfinite(low) else np.empty(0)
        steps = -np.log(tails[:n])  # split the panels over which the tail falls steeply
        steep = np.interp(np.arange(0, steps[-1], 4), steps, far[:n]) if n else np.empty(0)
        self._edges = merged(law.breaks, near, far[: n + 1], steep)
        self._power, beyond = math.inf, 0.0
        if n == far.size and math.isinf(high):  # still falling: continue it as a power law
            self._power = math.log(tails[-2] / tails[-1]) / math.log(far[-1] / far[-2])
            beyond = far[-1] * tails[-1] / (self._power - 1) if self._power > 1 else math.inf
        pieces = self._integral(self._edges[:-1], self._edges[1:])
        self._values = beyond + np.append(np.cumsum(pieces[::-1])[::-1], 0.0)

    def _integral(self, left: Array, right: Array, order: int = 10) -> Array:
        x, weights = gauss(left, right, order)
        return (np.nan_to_num(self._sf(x)).clip(0) * weights).sum(axis=-1)

    def __call__(self, x: Array) -> Array:
        if not x.size:
            return np.zeros(x.shape)
        inside = np.clip(x, self._edges[0], self._edges[-1])
        first = int(np.searchsorted(self._edges, inside.min()))
        last = int(np.searchsorted(self._edges, inside.max()))
        cuts = np.union1d(inside, self._edges[first : last + 1])
        left, right = cuts[:-1], cuts[1:]
        panel = np.diff(self._edges)[np.searchsorted(self._edges, left, side="right") - 1]
        pieces, narrow = np.empty(left.size), right - left < 0.002 * panel
        for chosen, order in ((narrow, 2), (~narrow, 10)):  # a fine lattice needs few nodes
            pieces[chosen] = self._integral(left[chosen], right[chosen], order)
        sums = self._values[last] + np.append(np.cumsum(pieces[::-1])[::-1], 0.0)
        value = sums[np.searchsorted(cuts, inside)]
        if math.isfinite(self._power):
            value *= np.maximum(x / self._edges[-1], 1) ** (1 - self._power)
        return value + np.maximum(self._edges[0] - x, 0)


def tilted_by_rejection(law: "Law", t: float) -> "Sampler":
    """Draw a narrow cell by its tilted weight, invert `sf` in it, and correct by rejection."""
    edges = law.support[0] + np.arange(4000) * 0.2 / abs(t)
    tails = np.append(1.0, law.sf(edges[1:]))
    masses, peaks = -np.diff(tails), (edges[1:] if t > 0 else edges[:-1])
    cells = np.flatnonzero(masses > 0)
    chances = special.softmax(np.log(masses[cells]) + t * peaks[cells])
    if t > 0 and edges[cells[-1] + 1] < law.support[1] and chances[-20:].sum() > 1e-7:
        raise ValueError(
            "The tilted claims reach so far that their probabilities underflow. "
            "Use plain simulation with a finite horizon, or ruin_probability."
        )
    kept = np.empty(0)  # drawn in bulk, since inversion has a high fixed cost

    def draw(size: int, rng: np.random.Generator) -> Array:
        nonlocal kept
        while kept.size < size:
            cell = rng.choice(cells, max(size - kept.size, 4096), p=chances)
            x = law.isf(tails[cell] - masses[cell] * rng.random(cell.size))
            kept = np.append(kept, x[rng.random(x.size) < np.exp(t * (x - peaks[cell]))])
        drawn, kept = kept[:size], kept[size:]
        return drawn

    return draw
