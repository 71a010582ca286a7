"""Is a sample's tail heavy, exponential-like, or lighter?

R is the abscissa of convergence: the end of the t for which E[exp(t X)] is finite.
If 0 < R < inf, the excesses over a high threshold are nearly exponential, so
their standard deviation equals their mean. It is larger for a heavy tail and
smaller for a light one. We express the comparison as the shape of the
generalised Pareto law with the same two moments, whose standard error is
1 / sqrt(k) for k exponential excesses.

A positive shape shows only that the rate of decay is falling. Before we call the
tail heavy, we look whether the rate levels off further out.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._foundations.checks import Array, number, observations
from .caps import FEW_LEVELS, piles_up
from .plateau import levels_off

Kind = Literal["heavy", "exponential", "light", "undecided"]

_NO_END = (math.inf, math.inf)  # the bounds on R for a bounded tail
_MARGIN = 0.05  # gamma laws show shapes of about this size at the thresholds that we can reach

# The other sizes are choices, not derived. Each comment says what the constant is for.
_TOP_POWER = 0.75  # we judge by the top n**0.75 values: ever more, yet an ever smaller share
_MOST_EXCESSES = 5000  # by then two standard errors are well inside the margin
_FEWEST = 20  # excesses, below which no shape or rate is given
_STANDARD_ERRORS = 2  # by which a finding must clear its limit: about 95% confidence
_EXPONENTIAL_SHAPES = (-0.2, 0.15)  # a shape shown to lie between these counts as 0
_PLAINLY_HEAVY = 4  # standard errors: a far tail this spread out needs no search for a plateau,
_STILL_HEAVY = 1  # provided that its top third leans the same way by this many
_MOST_FOR_PLATEAU = 20_000  # values: more would tell apart the curves of its grids
_UNLIKELY_EXCESS = 3  # an exponential variable exceeds this many means with a chance of 5%
_LEVELS_FOR_GAP = 3  # the unit of rounding is read from two gaps, in case one skips a level

# To find the k largest of very many values, we first take a cut-off from a subsample.
_STRIDE = 97  # about a hundred, and a prime, so as not to fall in step with a season
_WORTH_A_SUBSAMPLE = 40  # it pays when there are this many values for each one that is wanted
_LEAST_WANTED = 100  # a smaller k counts as this, since a short array is quick to partition
_SHARE_KEPT = 0.015  # of k: half as many again as the subsample should hold of the k largest
_SPARE = 20  # more are kept, since a small count varies most


@dataclass(frozen=True)
class TailDiagnosis:
    """What a sample says about its upper tail.

    Attributes
    ----------
    kind : {"heavy", "exponential", "light", "undecided"}
        R = 0, 0 < R < inf, R = inf, or the sample cannot tell.
    shape : float or None
        The generalised Pareto shape of the excesses, by moments: positive for a
        heavy tail, and never above 1/2. None if there were too few.
    n_excesses : int
        The number of observations that the shape rests on.
    decay_rate : float or None
        The reciprocal of the mean excess of about the top sqrt(n) observations.
        It estimates R when `kind` is "exponential".

    Examples
    --------
    >>> tail = rl.diagnose_tail(stats.expon(scale=2).rvs(100_000, random_state=1))
    >>> print(f"{tail.kind} {tail.n_excesses} {tail.decay_rate:.1f}")
    exponential 5000 0.5
    """

    kind: Kind
    shape: float | None
    n_excesses: int
    decay_rate: float | None
    _bounds: tuple[float, float] = (0.0, math.inf)  # on R, as multiples of `decay_rate`
    _has_plateau: bool = False  # whether only a plateau keeps the tail from being called heavy

    def has_mgf_at(self, t: float) -> bool | None:
        """Say whether E[exp(t X)] appears finite at t > 0.

        With three times the adjustment coefficient as `t`, this checks the
        condition of Theorem 3.10 of Cossette, Marceau and Maume-Deschamps.

        Parameters
        ----------
        t : float
            The argument of the m.g.f.

        Returns
        -------
        bool or None
            None if the sample cannot tell. Even in a heavy tail it cannot, for a
            `t` so small that exp(t x) hardly grows over the range of the data.

        Raises
        ------
        ValueError
            If `t` is not positive.

        Examples
        --------
        >>> tail = rl.diagnose_tail(stats.expon(scale=2).rvs(100_000, random_state=1))
        >>> [tail.has_mgf_at(t) for t in (0.2, 0.5, 0.8)]
        [True, None, False]
        """
        t = number("t", t, above=0)
        least, most = self._bounds
        if least == math.inf:
            return True
        if self.decay_rate is None:
            return None
        if t < least * self.decay_rate:
            return True
        if t > most * self.decay_rate:
            return False
        return None


def diagnose_tail(x: ArrayLike) -> TailDiagnosis:
    """Judge a sample's upper tail from its largest ``n**0.75`` values, 5,000 at the most.

    Parameters
    ----------
    x : array_like
        The observations, taken to be independent.

    Returns
    -------
    TailDiagnosis
        The tail is heavy or light if the shape is more than two standard errors
        beyond 0.05 or -0.05, and light if values pile up at the maximum.
        It is exponential if the shape is shown to lie between -0.2 and 0.15.
        A tail that looks heavy is undecided if its rate of decay levels off further
        out, as in a mixture of exponentials or an inverse Gaussian law.

    Raises
    ------
    ValueError
        If `x` is not a non-empty 1-D array of finite numbers.

    Notes
    -----
    The diagnosis describes the range that the sample has seen. A heavy tail
    that is close to exponential there, such as a Pareto law with an index above
    about 8 or a lognormal law with sigma below about 0.6, will often pass for one.
    And an exponential tail that sets in only among the last few values looks heavy.

    Examples
    --------
    >>> rl.diagnose_tail(stats.lognorm(1).rvs(10_000, random_state=1)).kind
    'heavy'
    """
    return diagnose(observations("x", x))


def diagnose(data: Array) -> TailDiagnosis:
    """`diagnose_tail`, for a sample that has already been checked."""
    k = min(round(data.size**_TOP_POWER), _MOST_EXCESSES)
    top = largest(data, k + 1)
    excesses = _excesses(top)
    _, ties = np.unique(top, return_counts=True)
    capped = top.size > _FEWEST and piles_up(ties)
    if excesses.size < _FEWEST or ties.size <= FEW_LEVELS:
        if capped:
            return TailDiagnosis("light", None, excesses.size, None, _NO_END)
        return TailDiagnosis("undecided", None, excesses.size, None)

    relative_variance = float(np.var(excesses / excesses.mean(), ddof=1))
    shape = (1 - 1 / relative_variance) / 2  # since variance / mean**2 = 1 / (1 - 2 shape)
    kind = "light" if capped else _kind_of(shape, excesses.size)

    far_excesses = _excesses(top[: math.isqrt(data.size) + 1])  # further out, with less bias
    if far_excesses.size < _FEWEST:
        far_excesses = excesses
    decay_rate = 1 / float(far_excesses.mean())

    has_plateau = kind == "heavy" and _may_be_exponential(data, far_excesses)
    if has_plateau:
        kind = "undecided"
    if capped or _is_bounded(shape, excesses.size):
        bounds = _NO_END
    else:
        bounds = _bounds_on_abscissa(kind, shape, excesses.size, far_excesses, data.size)
    return TailDiagnosis(kind, shape, excesses.size, decay_rate, bounds, has_plateau)


def _is_bounded(shape: float, n_excesses: int) -> bool:
    """Whether the shape is shown to be below any that an exponential tail shows on its way."""
    return shape + _STANDARD_ERRORS / math.sqrt(n_excesses) < _EXPONENTIAL_SHAPES[0]


def _kind_of(shape: float, n_excesses: int) -> Kind:
    """The kind of tail that a shape shows, beyond its sampling error."""
    error = _STANDARD_ERRORS / math.sqrt(n_excesses)
    if shape + error < -_MARGIN:
        return "light"
    if shape - error > _MARGIN:
        return "heavy"
    low, high = _EXPONENTIAL_SHAPES
    if low + error < shape < high - error:
        return "exponential"
    return "undecided"


def _may_be_exponential(data: Array, far_excesses: Array) -> bool:
    """Whether a tail that looks heavy at first settles into an exponential one further out."""
    farthest = _excesses(far_excesses[: far_excesses.size // 3 + 1])
    relents = farthest.size >= _FEWEST and _spread_score(farthest) < _STILL_HEAVY
    if _spread_score(far_excesses) > _PLAINLY_HEAVY and not relents:
        return False
    return levels_off(largest(data, min(data.size // 2, _MOST_FOR_PLATEAU)), data.size)


def _spread_score(excesses: Array) -> float:
    """By how many standard errors some decreasing excesses are more unequal than exponentials.

    Gini's index is 1/2 for exponential excesses, with the variance 1 / (12 (k - 1)).
    """
    k = excesses.size
    ranks = np.arange(1, k + 1)
    gini = (excesses / excesses.mean()) @ (k + 1 - 2 * ranks) / (k * (k - 1))
    return float((gini - 1 / 2) * math.sqrt(12 * (k - 1)))


def _bounds_on_abscissa(
    kind: Kind, shape: float, n_excesses: int, far_excesses: Array, n: int
) -> tuple[float, float]:
    """The least and the most that R can be, as multiples of the rate of the far excesses."""
    if kind == "heavy":  # a factor exp(-t x) in the tail would have kept the largest value out
        return 0.0, _UNLIKELY_EXCESS * float(far_excesses.mean() / far_excesses[0])
    noise = _STANDARD_ERRORS / math.sqrt(far_excesses.size)

    # A rate like R + b / x is still off its limit by about shape * rarity, as a share of itself.
    rarity = math.log(n / far_excesses.size)
    shape_error = 1 / math.sqrt(n_excesses)
    fall = max(shape + shape_error, 0) * rarity
    rise = max(shape_error - 2 * shape, 0) * rarity  # twice: a near-normal gamma tail is slower

    least = 0.0 if kind == "undecided" else math.exp(-noise - fall)
    most = math.inf if kind == "light" else math.exp(noise + rise)
    return least, most


def _excesses(top: Array) -> Array:
    """Excesses over the last of the decreasing values `top`. If that is tied, we move up."""
    threshold = top[-1]
    above = top[top > threshold]
    is_tied = above.size < top.size - 1
    if above.size == 0 or not is_tied:
        return above - threshold
    # Ties suggest rounding. The lowest value above them then stands for all within half a gap.
    lowest_levels = np.unique(top)[:_LEVELS_FOR_GAP]
    gap = np.diff(lowest_levels).min()
    return above - above[-1] + gap / 2


def largest(x: Array, k: int) -> Array:
    """The k largest values, in decreasing order, without sorting the rest."""
    if x.size > _WORTH_A_SUBSAMPLE * max(k, _LEAST_WANTED):
        cut_off = largest(x[::_STRIDE], int(_SHARE_KEPT * k) + _SPARE)[-1]
        above = x.take(np.flatnonzero(x >= cut_off))
        if above.size >= k:  # as it nearly always is
            x = above
    if k < x.size:
        x = np.partition(x, x.size - k)[x.size - k :]
    return np.sort(x)[::-1]
