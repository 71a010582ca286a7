"""The block estimator of Section 3.1, and the monotone rule of Section 4.5."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._foundations.checks import Array, count, observations
from .._foundations.errors import NoCoefficientError
from .._foundations.roots import lundberg_root
from .series import block_sums, long_run_variance

_CHUNK = 2**15  # values at a time: few enough to stay in the processor's cache


class Root(NamedTuple):
    """What each estimator finds."""

    value: float
    stderr: float
    block: int
    shocks: Array  # one value for each period, filtered if the estimator has a filter
    sums: Array  # the values whose exponentials were averaged


def normalise(x: ArrayLike) -> tuple[Array, float]:
    """Validate increments, and return them with a unit in which squares cannot overflow."""
    data = observations("x", x, varied=True)
    with np.errstate(over="ignore"):
        if 1e-100 < data @ data < 1e100:
            return data, 1.0
    unit = 2.0 ** (math.frexp(abs(data).max())[1] - 1)
    return data / unit, unit


def log_mean_exp(t: float, z: Array, top: float) -> float:
    """log(mean(exp(t z))) without overflow, for t >= 0 and `top` the largest z."""
    small = 0 <= t * top < 0.1  # then exp(t z) - 1 holds all the information
    shift = max(t * top - 600, min(t * top, 0.0))
    total, buffer = 0.0, np.empty(min(_CHUNK, z.size))
    for i in range(0, z.size, _CHUNK):
        part = np.multiply(z[i : i + _CHUNK], t, out=buffer[: min(_CHUNK, z.size - i)])
        if shift:
            part -= shift
        total += float((np.expm1 if small else np.exp)(part, out=part).sum())
    return math.log1p(total / z.size) if small else shift + math.log(total / z.size)


def require_root(z: Array) -> tuple[float, float]:
    """Return the mean and the maximum of `z`, unless they show that it has no root."""
    mean, top = float(z.mean()), float(z.max())
    if mean >= 0:
        raise NoCoefficientError("no profit", "The sample's mean increment is not negative.")
    if top <= 0:
        raise NoCoefficientError("no possible loss", "No period or block in the sample is a loss.")
    return mean, top


def sample_root(z: Array) -> float:
    """The positive root of the empirical m.g.f. of `z`."""
    mean, top = require_root(z)
    return lundberg_root(
        lambda t: log_mean_exp(t, z, top),
        mean=mean,
        guess=-1.8 * mean / (float(z @ z) / z.size),  # just under the diffusion approximation
        rtol=1e-12,
    )


def block_estimate(x: Array, block: int | None) -> Root:
    """Estimate w_r, with the standard error of Theorem 3.3 (covariances on both sides)."""
    r = block or _monotone_block(x)
    z = block_sums(x, r)
    root = sample_root(z)
    terms = root * z
    np.exp(terms, out=terms)
    return Root(root, math.sqrt(long_run_variance(terms) * z.size) / float(z @ terms), r, x, z)


def _curve(x: Array, most: int) -> Iterator[float | None]:
    for r in range(1, most + 1):
        try:
            yield sample_root(block_sums(x, r))
        except NoCoefficientError:
            yield None


def _monotone_block(x: Array) -> int:
    """The largest r such that the estimates for blocks 1, ..., r move in one direction."""
    r, last, direction = 0, 0.0, 0.0
    for root in _curve(x, x.size // 2):
        if root is None or (root - last) * direction < 0:
            break
        if r and not direction:
            direction = root - last
        r, last = r + 1, root
    return max(r, 1)


def block_curve(x: ArrayLike, *, max_block: int = 35) -> np.ma.MaskedArray:
    """Estimate w_r for every block length r from 1 to `max_block`.

    Parameters
    ----------
    x : array_like
        Consecutive increments: claims minus premium.
    max_block : int
        The longest block.

    Returns
    -------
    numpy.ma.MaskedArray
        Entry r - 1 is the estimate from blocks of length r. It is masked where
        the block sums have no root, as when none of them is a loss.

    Examples
    --------
    >>> print(rl.block_curve([1, -2, -2, 1, -2, -2], max_block=2).mask)
    [False  True]
    """
    data, unit = normalise(x)
    require_root(data)
    roots = list(_curve(data, count("max_block", max_block)))
    values = [(root or math.nan) / unit for root in roots]
    return np.ma.MaskedArray(values, mask=[root is None for root in roots])
