"""What a record shows of its own dependence, in level and in spread.

The level is the record less its mean. The spread is the size of the level, less the part
that a straight line in the level explains. Both are scaled to a variance of 1.

Slow dependence hides in many small correlations, none of which stands out alone. So for each
memory L we add them up with the weights m**(lag - 1), where m = 1 - 1 / L. Scaled to be
standard normal for independent increments, that sum is a score.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .._foundations.checks import Array
from .empirical import normalise
from .series import covariances, longest_season

LEVEL, SPREAD = 0, 1
_NAMES = ("level", "spread")

_MEMORIES = 2 ** np.arange(1, 10)  # periods. Doubling is fine enough: neighbours score alike
_MEMORIES_PER_RECORD = 12  # the least. With fewer, a slow swing looks like another mean
_SIGNIFICANT = 3.3  # the largest score passes this in about 3% of independent records
_SEASONAL = 8  # plus 2 log(lag), in squared standard errors: passed by chance in about 2%
_SHORTEST_SEASON = 3  # a season of 2 is negative dependence
_ROUNDING = 1e-12  # a spread with less variance than this is the same in every period


@dataclass(frozen=True, repr=False, eq=False)
class DependenceDiagnosis:
    """The dependence that a record shows.

    Attributes
    ----------
    lags : ndarray
        1, 2, ..., up to a quarter of the record, and at most 366.
    level, spread : ndarray
        The autocorrelation at each lag: of the values, and of their distances
        from the mean. For independent values, each has a standard error of
        about one over the root of the record's length.
    season : int or None
        The lag at which the level, or else the spread, repeats itself.
    memories : ndarray
        2, 4, 8, ... periods, up to a twelfth of the record, and at most 512.
    scores : dict of ndarray
        For each memory, how well an average over that much of the past predicts
        the next period. The keys are ``"level to level"``, ``"level to spread"``,
        ``"spread to level"`` and ``"spread to spread"``, with the past first.
        For independent values, each score is about standard normal.
    is_dependent : bool
        Whether there is a season, or a score beyond 3.3 in size. About one
        independent record in twenty has one or the other.
    """

    lags: Array
    level: Array
    spread: Array
    season: int | None
    memories: Array
    scores: dict[str, Array]
    is_dependent: bool
    _correlations: Array = field(compare=False)  # indexed by the past, the present and the lag

    def __repr__(self) -> str:
        return f"DependenceDiagnosis(is_dependent={self.is_dependent}, season={self.season})"


def diagnose_dependence(x: ArrayLike) -> DependenceDiagnosis:
    """Look for seasonal and slowly changing dependence in a record.

    `estimate_adjustment` runs this test before and after it filters the record.

    Parameters
    ----------
    x : array_like
        Consecutive increments, or claims for each period. A premium that is the
        same in every period makes no difference.

    Returns
    -------
    DependenceDiagnosis

    Raises
    ------
    ValueError
        If `x` is not a varied 1-D record of finite numbers.

    Examples
    --------
    >>> months = rl.ARMA(stats.norm(-0.2), ar=[0] * 11 + [0.5]).sample(1000, rng=1)
    >>> rl.diagnose_dependence(months)
    DependenceDiagnosis(is_dependent=True, season=12)
    """
    return examine(normalise(x)[0])


def examine(x: Array) -> DependenceDiagnosis:
    """The diagnosis of a record that has been checked."""
    n = x.size
    correlations = covariances(*level_and_spread(x))
    memories = _MEMORIES[: max(1, np.count_nonzero(n / _MEMORIES_PER_RECORD >= _MEMORIES))]
    scores = memory_scores(correlations, memories, n, first_lag=1)
    lags = np.arange(1, longest_season(n) + 1)
    level, spread = correlations[LEVEL, LEVEL, lags], correlations[SPREAD, SPREAD, lags]
    season = _season(level, n) or _season(spread, n)
    return DependenceDiagnosis(
        lags=lags,
        level=level,
        spread=spread,
        season=season,
        memories=memories,
        scores={f"{_NAMES[i]} to {_NAMES[j]}": scores[i, j] for i, j in np.ndindex(2, 2)},
        is_dependent=bool(season or abs(scores).max() > _SIGNIFICANT),
        _correlations=correlations,
    )


def level_and_spread(x: Array) -> tuple[Array, Array]:
    """Two uncorrelated series of mean 0 and variance 1. The second is all 0 if it cannot vary."""
    level = (x - x.mean()) / x.std()
    spread = abs(level)
    spread -= spread.mean()
    spread -= level * (level @ spread) / x.size
    variance = spread @ spread / x.size
    if variance < _ROUNDING:
        return level, np.zeros(x.size)
    return level, spread / math.sqrt(variance)


def memory_scores(correlations: Array, memories: Array, n: int, first_lag: int) -> Array:
    """The scores from `first_lag` on, indexed by the past, the present and the memory."""
    later = correlations[..., first_lag:]
    m = 1 - 1 / memories
    weights = np.exp(np.arange(later.shape[-1])[:, None] * np.log(m))
    return np.asarray(later @ weights * np.sqrt(n * (1 - m**2)))


def _season(correlation: Array, n: int) -> int | None:
    """The autocorrelation's first peak that stands above 0, and above the lags halfway to it."""
    rho = np.concatenate([[1], correlation, [-np.inf]])  # so that rho[k] is at the lag k
    k = np.arange(_SHORTEST_SEASON, correlation.size + 1)
    halfway = np.maximum(rho[k // 2], rho[k // 2 + 1])
    height = rho[k] - np.maximum(halfway, 0)
    variance = (2 * np.cumsum(rho[:-1] ** 2)[k - 1] - 1) / n  # Bartlett's, from the earlier lags
    stands_out = height > np.sqrt(variance * (_SEASONAL + 2 * np.log(k)))
    is_peak = (rho[k] > rho[k - 1]) & (rho[k] >= rho[k + 1])
    seasons = k[stands_out & is_peak]
    return int(seasons[0]) if seasons.size else None
