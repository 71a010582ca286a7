"""Hill's estimator, and its limits in Schmidli's Corollary 1.

Everything is built from the scaled spacings U[i] = i * (the i-th largest minus
the next). For an exponential tail they are independent and exponential with
mean 1 / R, and Hill's estimator is the mean of the first k. R is the abscissa of
convergence of the m.g.f.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from .._foundations.checks import Array, Values, number, numbers, observations, plain
from .spacings import spacings_of

# Corollary 1's roots can be very near 0, so only the root finder's relative tolerance may count.
_NO_ABSOLUTE_TOLERANCE = 1e-300
_MOST_ITERATIONS = 2000  # about the number of halvings that span the range of floats
_HIGH_LEVEL = 1e18  # 1 / ratio. Beyond it, log(1 + a) is lost in rounding beside a
_LOW_LEVEL = 1e-8  # below it, three terms of a series are better than a difference


def mean_spacing(spacings: Array, k: ArrayLike) -> Array:
    """The mean of the first k spacings, for each k. It must be positive."""
    sizes = numbers("k", k)
    wrong = (sizes < 1) | (sizes > spacings.size) | (sizes % 1 != 0)
    if wrong.any():
        raise ValueError(
            f"k must be a whole number from 1 to n - 1 = {spacings.size}; got {sizes[wrong][0]:g}."
        )
    means = np.cumsum(spacings)[sizes.astype(int) - 1] / sizes
    if (means == 0).any():
        raise ValueError(
            f"The {int(sizes.min()) + 1} largest values are all ties, so they say nothing about "
            f"the tail. Take k of at least {np.argmax(spacings > 0) + 1}."
        )
    return means


def hill(x: ArrayLike, k: ArrayLike | None = None) -> Values:
    """Return the mean of the `k` largest values minus the (k + 1)-th largest.

    This is a mean excess, in the unit of `x`. It estimates **1 / R**. On the
    logarithms of claims it is the usual Hill estimate of **1 / alpha**. For R
    or alpha themselves, use `estimate_abscissa` or `estimate_tail_index`.

    Parameters
    ----------
    x : array_like
        The observations. They may be tied or negative.
    k : int or array_like, optional
        From 1 to n - 1. By default the result has every k, at position k - 1,
        and starts with zeros if the largest values are tied.

    Returns
    -------
    float or ndarray
        The estimate for each `k`.

    Raises
    ------
    ValueError
        If `x` is not a varied 1-D array of finite numbers, a `k` is out of range,
        or the k + 1 largest values are all tied.

    Examples
    --------
    >>> rl.hill([1, 2, 4, 8], 2)
    4.0
    """
    data = observations("x", x, varied=True)
    spacings = spacings_of(np.sort(data)[::-1]).sizes
    if k is None:
        return np.cumsum(spacings) / np.arange(1, spacings.size + 1)
    return plain(mean_spacing(spacings, k))


def hill_limits(ratio: float) -> tuple[float, float]:
    """Return the roots ``(lower, upper)`` of Corollary 1, where k / log(log(n)) tends to `ratio`.

    As n grows, Hill's estimator keeps swinging between ``(1 + lower) / R`` and
    ``(1 + upper) / R``. The roots solve ``a - log(1 + a) = 1 / ratio``.

    Parameters
    ----------
    ratio : float
        The limit of k / log(log(n)), from 0 to inf.

    Returns
    -------
    lower, upper : float
        The roots on each side of 0.

    Raises
    ------
    ValueError
        If `ratio` is negative or not a number.

    Examples
    --------
    >>> print("{:.6f} {:.6f}".format(*rl.hill_limits(1)))
    -0.841406 2.146193
    """
    ratio = number("ratio", ratio, at_least=0, infinite=True)
    if ratio == 0:
        return -1.0, math.inf
    if ratio == math.inf:
        return 0.0, 0.0
    level = 1 / ratio
    if level > _HIGH_LEVEL:
        return -1.0, level
    if level < _LOW_LEVEL:
        s = math.sqrt(2 * level)  # the roots are a series in this, their leading term
        return -s + s**2 / 3 - s**3 / 36, s + s**2 / 3 + s**3 / 36

    def root_towards(end: float) -> float:
        """Solve in v = log(1 + a), between 0 and `end`, and return a."""
        v = optimize.brentq(
            lambda v: math.expm1(v) - v - level,
            0,
            end,
            xtol=_NO_ABSOLUTE_TOLERANCE,
            maxiter=_MOST_ITERATIONS,
        )
        return math.expm1(v)

    # exp(v) - 1 - v is above the level at both of these ends.
    lower = root_towards(-2 - level)
    upper = root_towards(math.log(2 + 2 * level) + 1)
    return lower, upper
