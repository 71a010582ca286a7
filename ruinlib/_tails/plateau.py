"""Does a falling rate of decay level off, or keep falling?

In a heavy tail the rate falls to 0. In a mixture of exponentials, or an inverse Gaussian
law, it also falls, but only as far as R. We fit curves of both kinds to the spacings,
by maximum likelihood on a grid, and compare the best of each.

The curves are functions of the depth t: that of a value is -log of its rank over k.
Each is known up to a factor, which is fitted too.
"""

import numpy as np
from scipy import special

from .._foundations.checks import Array
from .spacings import Bands, spacings_of, untied

_FEWEST = 100  # spacings: fewer cannot show a bend
_LEAST_SHARE = 0.24  # the lowest bands are left out one by one, down to about a quarter
_ALWAYS_ENOUGH = 1200  # or down to this many values, if that is fewer
_CLEAR_GAIN = 7  # in deviance: a heavy tail gains so much by chance in about 5% of samples
_WEIBULL_GAIN = 2  # in deviance: Akaike's price for a parameter
_POOR_FIT = 0.001  # the chance of a deviance, below which a curve does not explain the sample

# The grids. They need only be fine enough for the best curve to be near one of them.
_SHAPES = np.linspace(0, 2, 150)  # of a generalised Pareto tail, whose rate is exp(-shape t)
_BENDS = (16, 8, 4)  # the depth at which the fall has slowed by half, as for lognormal tails
_DELAYS = (0.3, 0.6, 1, 1.5, 2)  # how much of the fall the body hides at first. Above 1, it rises
_DROPS = np.geomspace(0.1, 100, 100)  # the height of the fall, over that of the plateau
_FADES = (0.5, 0.7, 0.85, 1, 1.2, 1.4, 1.7, 2, 3, 4)  # the rate in t at which the drop fades
_LINGERING = (0, 0.03, 0.1, 0.2, 0.4)  # the size of a second part of it, which fades like 1 / x
_POWERS = np.linspace(0, 4, 400)  # a Weibull tail's rate is such a power of 1 / rarity
_STEPS = [(steepness, depth) for steepness in (2, 3.5, 6) for depth in np.arange(0, 5.1, 0.5)]


def levels_off(top: Array, n: int) -> bool:
    """Whether a plateau explains `top`, the largest of n values in decreasing order."""
    spacings = spacings_of(untied(top))
    if spacings.sizes.size < _FEWEST:
        return False
    bands = Bands(spacings, spacings.sizes.size)
    depths = bands.means(spacings.rarities)
    thresholds = bands.ends[bands.ends >= min(_LEAST_SHARE * bands.ends[-1], _ALWAYS_ENOUGH)]
    inside = bands.ends[:, np.newaxis] <= thresholds  # a column for each threshold
    heavy = _least_deviances(bands, _heavy_curves(depths), inside)
    level = _least_deviances(bands, _level_curves(depths), inside)

    # A heavy Weibull tail bends almost as a plateau does. It takes every band to tell them apart.
    rarities = depths + np.log(n / spacings.sizes.size)
    weibull = _least_deviances(bands, rarities ** -_POWERS[:, np.newaxis], inside)
    if level[-1] - weibull[-1] > _WEIBULL_GAIN:
        return False

    freedom = inside.sum(axis=0) - 2  # less the plateau and the drop
    fits = special.chdtrc(freedom, level) > _POOR_FIT
    return bool((fits & (heavy - level > _CLEAR_GAIN)).any())


def _heavy_curves(t: Array) -> Array:
    """Rates that fall for ever, one to a row."""
    bent = [bend * np.log1p(t / bend) for bend in _BENDS]
    delayed = [t + delay * np.exp(-t) for delay in _DELAYS]
    falls = np.array([t, *bent, *delayed])
    return np.exp(-np.multiply.outer(_SHAPES, falls)).reshape(-1, t.size)


def _level_curves(t: Array) -> Array:
    """Rates that settle, one to a row: gradually, or in a step as those of mixtures do."""
    gradual = [np.exp(-fade * t) + size / (1 + t) for fade in _FADES for size in _LINGERING]
    stepped = [special.expit(steepness * (depth - t)) for steepness, depth in _STEPS]
    return 1 + np.multiply.outer(_DROPS, [*gradual, *stepped]).reshape(-1, t.size)


def _least_deviances(bands: Bands, curves: Array, inside: Array) -> Array:
    """The deviance of the best multiple of any curve, for each column of bands that are inside."""
    counts = bands.counts[:, np.newaxis] * inside
    totals = bands.totals[:, np.newaxis] * inside
    count = counts.sum(axis=0)

    factors = count / (curves @ totals)
    fitted = np.log(curves) @ counts + count * np.log(factors)
    perfect = np.log(bands.counts / bands.totals) @ counts
    return np.asarray(2 * (perfect - fitted.max(axis=0)))
