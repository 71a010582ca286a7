"""The shocks that act within a horizon, and the sums of claims that they make.

Money is counted in the scale of the shocks. A shock of size x, in a line with the gap y = 1 - a,
that comes after j periods has added x (1 - a**(t - j)) / y to the claims by the time t. The
shocks above x in either direction form a Poisson process with the mean C_alpha / (2 x**alpha).

We pool them into kinds (y, j). Each kind gets a chance, and a shape g(t) to match, so that

    S(t) = sum over i of  +- arrival_i**(-1 / alpha) g_i(t),

where the arrivals of each sign are a Poisson process of rate 1, and the kinds are independent.
The first few dozen terms are drawn. The rest are so many and so small that their sum is normal.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse, special, stats

from .._foundations.checks import Array
from .effects import worst_effect
from .mixing import Mixing, fading

N_PATHS = 2**12  # in a batch: Sobol's points need a power of 2, and this fits a processor's cache

_LAST_ARRIVAL = 32  # later ones make the normal part
_ARRIVALS = 56  # drawn for each sign; more than these come before the last with a chance of 4e-5
_TICKETS = 2**16  # kinds are drawn from a table of this many, in proportion to their chances
_LEAST_CHANCE = 1e-9  # a rarer kind is left out
_EVEN_SHOCKS = 2  # of each sign, and...
_EVEN_NORMALS = 12  # ...the normal factors that matter most, come from Sobol's points
_LEAST_UNIFORM = 2.0**-32  # half the spacing of those points, which keeps them off 0


@dataclass(frozen=True)
class Paths:
    """A batch of sums of claims, with a row for each time and a column for each path."""

    sums: Array
    factor: Array  # the standard normal variable that multiplies `Shocks.direction` in them
    first_arrival: Array  # of the upward shocks
    extra: Array  # for each path, which of `Shocks.extras` may be added to it


class Shocks:
    """The kinds of shock up to the last of `times`. Those after `start` matter most."""

    def __init__(self, alpha: float, mixing: Mixing, times: Array, start: float) -> None:
        self.alpha = alpha
        self.gaps, self.masses = mixing.lines(alpha, times[-1])
        y, j, means = _kinds(alpha, self.gaps, self.masses, times)
        effects = fading(y, np.maximum(times[:, None] - j, 0)) / y

        # A kind's chance is its average share in the scale of the sums.
        shares = means * effects**alpha
        self.scales = (shares.sum(axis=1) / half_tail_constant(alpha)) ** (1 / alpha)
        chances = (shares / shares.sum(axis=1, keepdims=True)).mean(axis=0)
        kept = chances > _LEAST_CHANCE
        self._kinds = y[kept], j[kept], means[kept]
        chances = chances[kept] / chances[kept].sum()
        shapes = effects[:, kept] * (means[kept] / chances) ** (1 / alpha)

        self._shapes = np.ascontiguousarray(shapes.T / self.scales, dtype=np.float32)
        self._tickets = _quantiles(chances, _TICKETS)
        self.extras = shapes[:, _quantiles(chances, N_PATHS)]

        standard = shapes / self.scales[:, None]
        small_squares = 2 * _LAST_ARRIVAL ** (1 - 2 / alpha) / (2 / alpha - 1)
        self._factors = _factors(small_squares * (standard * chances) @ standard.T, times > start)
        self.direction = self._factors[:, 0] * self.scales

    def one_shock(self, u: float, premium: float, horizons: Array) -> Array:
        """psi_0 at each horizon, with ruin looked for in every period."""
        y, j, means = self._kinds
        left = horizons[:, None] - j
        effects = worst_effect(y, u / premium + j, left.clip(min=1)) / premium
        return np.where(left > 0, effects, 0) ** self.alpha @ means

    def paths(self, rng: np.random.Generator) -> Paths:
        """A batch in which the variables that matter most are spread evenly."""
        n_normals = min(_EVEN_NORMALS, len(self._factors) + 1)
        sobol = stats.qmc.Sobol(1 + 4 * _EVEN_SHOCKS + n_normals, seed=rng)
        even = sobol.random(N_PATHS).T + _LEAST_UNIFORM
        extra, for_normals, for_shocks = np.split(even, [1, 1 + n_normals])
        for_upward, for_downward = np.split(for_shocks, 2)

        normals = rng.standard_normal((self._factors.shape[1], N_PATHS), dtype=np.float32)
        normals[:n_normals] = special.ndtri(for_normals)
        upward, first_arrival = self._large_shocks(for_upward, rng)
        downward, _ = self._large_shocks(for_downward, rng)
        sums = self._factors @ normals + (upward - downward).T
        which = (extra[0] * N_PATHS).astype(int)
        return Paths(sums * self.scales[:, None], normals[0], first_arrival, which)

    def _large_shocks(self, even: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """The sum of one sign's large shocks on each path, and the arrival of the largest."""
        waits = rng.standard_exponential((N_PATHS, _ARRIVALS), dtype=np.float32)
        tickets = rng.integers(_TICKETS, size=waits.shape)
        waits[:, :_EVEN_SHOCKS] = -np.log(even[::2].T)
        tickets[:, :_EVEN_SHOCKS] = even[1::2].T * _TICKETS

        arrivals = waits.cumsum(axis=1)
        is_large = arrivals < _LAST_ARRIVAL
        sizes = arrivals[is_large] ** (-1 / self.alpha)
        row_starts = np.append(0, is_large.sum(axis=1).cumsum())
        entries = sizes, self._tickets[tickets[is_large]], row_starts
        by_kind = sparse.csr_array(entries, shape=(N_PATHS, len(self._shapes)))
        return by_kind @ self._shapes, arrivals[:, 0]


def half_tail_constant(alpha: float) -> float:
    """C_alpha / 2, with C_alpha as in (6)."""
    return math.gamma(alpha) * math.sin(math.pi * alpha / 2) / math.pi


def _kinds(alpha: float, gaps: Array, masses: Array, times: Array) -> tuple[Array, Array, Array]:
    """y, j and the mean number of shocks above 1, for each line and each stretch between times.

    All the shocks before time 0 act as more shocks in the first period.
    """
    before = np.append(0.0, times[:-1])
    middles = np.append(0.0, np.maximum(before + times - 1, 0) / 2)
    past = (1 - gaps) ** alpha / fading(gaps, alpha)
    periods = np.column_stack([past, np.tile(times - before, (gaps.size, 1))])
    means = half_tail_constant(alpha) * masses[:, None] * periods
    return np.repeat(gaps, middles.size), np.tile(middles, gaps.size), means.ravel()


def _quantiles(chances: Array, n: int) -> Array:
    """`n` kinds, in proportion to their chances."""
    return np.searchsorted(chances.cumsum(), (np.arange(n) + 0.5) / n)


def _factors(covariance: Array, is_late: Array) -> Array:
    """Columns that turn independent normal variables into ones with this covariance.

    The first goes with the mean of the late ones, and is positive. The rest fall in importance.
    """
    with_mean = covariance @ is_late
    first = with_mean / math.sqrt(with_mean @ is_late)
    variances, vectors = linalg.eigh(covariance - np.outer(first, first))
    others = vectors * np.sqrt(variances.clip(min=0))
    others *= np.where(vectors[-1] < 0, -1, 1)  # so that no sign is left to the eigensolver
    return np.column_stack([first, others[:, ::-1]]).astype(np.float32)
