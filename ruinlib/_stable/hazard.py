"""The hazard of ruin in one stage of time, from batches of paths.

The hazard is -log P(no ruin by t | none by the stage's start). Money is counted in the scale of
the shocks. No path has to be ruined by luck, since one variable is integrated out exactly:

- If some upward shock is large, add the largest to a path of all the others. It must arrive
  before theirs, and be large enough to ruin. The chance is the length of that range of arrivals.
- If none is large, find how high the first normal factor must be, and take its tail.

Far out, the first of these is psi_0. So the error that the same draws make in psi_0 is taken off.

A long stage looks for ruin only at every K-th period: the fine times. The change from every
2K-th, the coarse times, shows how much that misses.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from .._foundations.checks import Array
from .mixing import Mixing, fading
from .shocks import Paths, Shocks, half_tail_constant
from .sums import long_sum

LEAST_HAZARD = 1e-30  # keeps a logarithm finite

_STEPS = 128  # at most, from time 0 to the stage's end
_KNOTS = 16  # at most, in the same time: the hazard is kept only at these
_EARLY_STEPS = 16  # more times before the first step, when a small capital is most at risk...
_EARLIEST = 1e-9  # ...back to this share of it, which single precision can still hold
_HALVINGS = 20  # of a step, that are allowed for. Each adds at most 0.71 of what the last did
_MOST_GAIN = 1.5  # from one halving. A larger ratio, either way, is noise from too few survivors

_PREMIUM_SHARE = 1 / 8  # of the premiums, in the unit of capital: half of those before the start
_LARGE = 0.7  # deviations of the first normal factor. Of 0.6 to 2.5, the low end had least noise
_NO_EFFECT = 1e-20  # stands for the effect of a shock that has not yet come, so we can divide by it
_NEVER = 1e12  # a larger shock has no chance to speak of, and its power would underflow slowly
_FEW_SURVIVORS = 2e-4  # added to their share, with the fate that psi_0 gives them


class Hazard:
    """The hazard at the times `knots`, for capitals that are given as multiples of `unit`.

    The first knot is the stage's start. Tables have the axes (fine or coarse, capital, knot).
    """

    def __init__(
        self, alpha: float, mixing: Mixing, premium: float, start: float, end: float
    ) -> None:
        step = max(end / _STEPS, 1)
        times = np.arange(1, end / step + 1) * step
        self._stride = max(times.size // _KNOTS, 1)
        self.knots = np.arange(start / step, times.size + 1, self._stride) * step
        if step > 1:
            early = np.geomspace(max(_EARLIEST * step, 1), step, _EARLY_STEPS, endpoint=False)
            times = np.append(np.floor(early), times)

        self._alpha, self._premium = alpha, premium
        self._shocks = shocks = Shocks(alpha, mixing, times, start)
        self.unit = shocks.scales[-1] + _PREMIUM_SHARE * premium * end
        self._premiums = premium * times[:, None]
        self._missed = _missed(alpha, shocks.gaps, shocks.masses, step)
        deviation = shocks.direction[-1] / shocks.scales[-1]
        self._last_large = half_tail_constant(alpha) / (_LARGE * deviation) ** alpha

    def one_shock(self, capitals: Array) -> Array:
        """The growth of psi_0 since the start: as it is, and as our draws and times make it."""
        shocks = self._shocks
        exact = [shocks.one_shock(u * self.unit, self._premium, self.knots) for u in capitals]
        drawn = self._mean(capitals, self._premiums, shocks.extras, lambda x: x**-self._alpha)
        return np.array([_since_start(np.array(exact)), self._in_every_period(_since_start(drawn))])

    def ruin(self, capitals: Array, rng: np.random.Generator) -> Array:
        """The table of the probability of ruin, from one batch."""
        paths = self._shocks.paths(rng)
        surplus = self._premiums - paths.sums
        with_large, large_share = self._with_a_large_shock(capitals, surplus, paths)
        without, calm_share = self._without_one(capitals, surplus, paths)
        return (with_large + without) / (large_share + calm_share)  # which is 1, but for noise

    def from_ruin(self, ruin: Array, one_shock: Array) -> Array:
        """The hazard since the start, less the error that the same draws make in psi_0."""
        exact, drawn = one_shock
        ruined = _since_start(ruin) + _FEW_SURVIVORS * np.minimum(exact, 1)
        surviving = np.maximum(1 - ruin[..., 1:], 0) + _FEW_SURVIVORS
        hazard = self._in_every_period(np.log1p(ruined / surviving))
        by_one_shock = np.exp(-exact) * np.minimum(hazard / drawn, 1)
        return np.maximum(hazard + by_one_shock * (exact - drawn), LEAST_HAZARD)

    def _with_a_large_shock(
        self, capitals: Array, surplus: Array, paths: Paths
    ) -> tuple[Array, float]:
        """The chance of a large shock and ruin, and that of a large shock."""
        alpha = self._alpha
        latest = np.minimum(paths.first_arrival, self._last_large).astype(np.float32)
        least = latest ** (-1 / alpha)  # the size that a shock needs to be the largest, and large
        extras = self._shocks.extras[:, paths.extra]
        ruin = self._mean(capitals, surplus, extras, lambda x: np.maximum(x, least) ** -alpha)
        return ruin, float(latest.mean(dtype=float))

    def _without_one(self, capitals: Array, surplus: Array, paths: Paths) -> tuple[Array, float]:
        """The chance of no large shock and ruin, and that of no large shock."""
        is_calm = paths.first_arrival > self._last_large
        share = float(is_calm.mean())
        if share == 0:
            return np.zeros(1), 0.0
        factor = paths.factor[is_calm]
        effect = self._shocks.direction[:, None]
        ruin = self._mean(
            capitals, surplus[:, is_calm], effect, lambda x: special.ndtr(-x - factor)
        )
        return share * ruin, share

    def _mean(
        self, capitals: Array, surplus: Array, effect: Array, chance: Callable[[Array], Array]
    ) -> Array:
        """The mean of chance(x), where x is the multiple of `effect` that just ruins by a knot."""
        per_capital = 1 / np.maximum((effect / self.unit).astype(np.float32, order="C"), _NO_EFFECT)
        at_zero = (surplus / self.unit).astype(np.float32, order="C") * per_capital
        result = np.zeros((2, capitals.size, self.knots.size))
        for i, u in enumerate(capitals.astype(np.float32)):
            x = (at_zero + u * per_capital).reshape(-1, self._stride, at_zero.shape[1])
            for j, seen in enumerate([x, x[:, 1::2]] if self._missed else [x]):
                lowest = _running_minimum(seen.min(axis=1))
                at_knots = lowest[-self.knots.size :].clip(max=_NEVER)  # time 0 has no row
                result[j, i, -len(at_knots) :] = chance(at_knots).mean(axis=1, dtype=float)
        return result

    def _in_every_period(self, table: Array) -> Array:
        """Carry the change from the coarse times to the fine ones on, down to single periods."""
        fine, coarse = np.maximum(table, LEAST_HAZARD)
        return fine * (fine / coarse).clip(1 / _MOST_GAIN, _MOST_GAIN) ** self._missed


def _since_start(table: Array) -> Array:
    return table[..., 1:] - table[..., :1]


def _running_minimum(rows: Array) -> Array:
    """In place. It is several times as fast as ``np.minimum.accumulate`` for a few long rows."""
    for i in range(1, len(rows)):
        np.minimum(rows[i - 1], rows[i], out=rows[i])
    return rows


def _missed(alpha: float, gaps: Array, masses: Array, step: float) -> float:
    """What halving `step` down to one period adds to a path's peak, over what the last halving did.

    A midpoint leaves its chord by some amount, the bend. It makes a new peak only if the chord
    rises by less than that, which has a chance of about bend / rise. So it adds bend**2 / rise.
    """
    y = gaps[:, None]

    def gain(k: float) -> float:
        full = fading(y, k)
        past = ((1 - y) * full) ** alpha / fading(y, alpha)
        own = long_sum(lambda _, left: fading(y, left) ** alpha, k)
        both = long_sum(lambda _, left: abs(fading(y, left) * (1 + full) - full) ** alpha, k)
        rise = masses / gaps**alpha @ (past[:, 0] + own)
        bend = masses / gaps**alpha @ ((past * full**alpha)[:, 0] + both + own)
        return float((bend / rise * bend) ** (1 / alpha))

    halvings = min(round(math.log2(step)), _HALVINGS)
    return sum(gain(step / 2**i) for i in range(1, halvings + 1)) / gain(step)
