"""Where is the rate of decay heading? These fits let an interval allow for Hill's bias.

Hill's estimator takes the rate to be constant among the k largest values. Here

    rate = limit + slope * g,

where g is a given curve that fades to 0 far out. The limit is R or alpha. This is an
exponential regression on the spacings, as in Beirlant, Dierckx, Goegebeur and Matthys
(1999), except that ours is linear in the rate, which makes its likelihood concave.

For alpha, g is a power of the tail probability. The power is unknown, and so is the
range over which the curve holds. So we fit many, weigh them by Akaike's criterion,
and average their tail areas, as do Turek and Fletcher (2012).

For R, g is 1 / x. That is the rate of x**b exp(-R x), the form of the gamma and
inverse Gaussian tails.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from .._foundations.checks import Array
from .spacings import Bands, Spacings

FEWEST_SPACINGS = 20  # with fewer, a fit of two parameters is far from normal

# A Burr tail (1 + x**c)**-d has the power 1 / d, so these span d from 1/2 to 6.
_POWERS = (1 / 6, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 2)
_WIDEST_SHARE = 0.85  # of the spacings: among the least values the rate changes too fast for bands
_TOP_POWER = 2 / 3  # R is fitted to the top n**(2/3) values: ever more, yet an ever smaller share
_LEAST_X = 1e-100  # of the largest x: values that differ only by round-off can leave an x of 0

_MOST_STEPS = 200  # of Newton's method, which usually takes about ten
_SETTLED = 1e-6  # standard errors: the last of those steps is smaller
_FAR = 40  # standard errors, beyond which a normal tail is 0 in floating point


@dataclass(frozen=True)
class Limits:
    """Estimates of the rate's limit, with their standard errors and weights."""

    values: tuple[float, ...]
    errors: tuple[float, ...]
    weights: tuple[float, ...]
    may_be_zero: bool

    def quantile(self, chance: float) -> float:
        """The point below which the weighted normal laws put this chance, but at least 0."""
        values, errors, weights = np.array([self.values, self.errors, self.weights])
        end = (values + _FAR * errors).max()

        def above(share: float) -> float:
            """The chance above a share of the way to the end."""
            return float(weights @ special.ndtr((values - share * end) / errors))

        wanted = (1 - chance) * (1 if self.may_be_zero else above(0))
        if end <= 0 or above(0) <= wanted:
            return 0.0
        return float(end * optimize.brentq(lambda share: above(share) - wanted, 0, 1))


def limits_for_abscissa(spacings: Spacings) -> Limits:
    """Extrapolate along 1 / x.

    A shift of the values leaves R alone, so the sample must supply the origin of x. A gamma
    law starts some way below its least value, and we allow half the way up to the median.
    """
    n = spacings.sizes.size
    bands = Bands(spacings, max(round(n**_TOP_POWER), FEWEST_SPACINGS))
    x = spacings.heights + spacings.heights[n // 2] / 2
    curve = bands.means(x[0] / np.maximum(x, _LEAST_X * x[0]))
    everywhere = np.ones((1, curve.size), dtype=bool)
    value, error, _ = _fit(bands, curve[np.newaxis], everywhere)
    return Limits(tuple(value), tuple(error), (1.0,), may_be_zero=True)


def limits_for_index(spacings: Spacings) -> Limits:
    """Extrapolate along each power of the tail probability, and none, from each threshold."""
    bands = Bands(spacings, max(round(_WIDEST_SHARE * spacings.sizes.size), FEWEST_SPACINGS))
    thresholds = bands.ends[bands.ends >= FEWEST_SPACINGS]
    inside = bands.ends <= thresholds[:, np.newaxis]  # a row for each threshold

    fits = [_fit_constant(bands, inside)]
    for power in _POWERS:
        curve = bands.means(np.exp(-power * spacings.rarities))
        fits.append(_fit(bands, curve, inside))
    values, errors, criteria = np.hstack(fits)

    # Before the data speak, a constant rate counts as much as all the curves together.
    priors = np.repeat([len(_POWERS)] + [1] * len(_POWERS), thresholds.size)
    weights = special.softmax(np.log(priors) - criteria / 2)
    return Limits(tuple(values), tuple(errors), tuple(weights), may_be_zero=False)


def _fit_constant(bands: Bands, inside: Array) -> Array:
    """Hill's estimate, its error and Akaike's criterion, for each row of bands that are inside."""
    count = inside @ bands.counts
    rate = count / (inside @ bands.totals)
    criterion = _akaike(bands, rate[:, np.newaxis], inside, parameters=1)
    return np.array([rate, rate / np.sqrt(count), criterion])


def _fit(bands: Bands, curve: Array, inside: Array) -> Array:
    """The limit, its error and Akaike's criterion, for each row of bands that are inside.

    We write the rate as mean_rate * (1 + tilt * (curve - centre)). With the right centre,
    the best mean rate is Hill's whatever the tilt, and the two are uncorrelated.
    """
    counts = inside * bands.counts
    totals = inside * bands.totals
    count = counts.sum(axis=1)
    mean_rate = count / totals.sum(axis=1)
    centre = (totals * curve).sum(axis=1) / totals.sum(axis=1)
    centred = inside * (curve - centre[:, np.newaxis])

    tilt, information = _best_tilt(counts, centred)
    limit = mean_rate * (1 - tilt * centre)
    error = np.hypot(limit / np.sqrt(count), mean_rate * centre / np.sqrt(information))
    rates = mean_rate[:, np.newaxis] * (1 + tilt[:, np.newaxis] * centred)
    return np.array([limit, error, _akaike(bands, rates, inside, parameters=2)])


def _best_tilt(counts: Array, centred: Array) -> tuple[Array, Array]:
    """For each row, maximise sum(counts * log(1 + tilt * centred)). Also give the curvature."""
    tilt = np.zeros(len(counts))
    for _ in range(_MOST_STEPS):
        slopes = centred / (1 + tilt[:, np.newaxis] * centred)
        information = (counts * slopes**2).sum(axis=1)
        step = (counts * slopes).sum(axis=1) / information
        if (step**2 * information).max() < _SETTLED**2:
            break
        tilt += step / (1 + abs(step) * abs(slopes).max(axis=1))  # so that no rate reaches 0
    return tilt, information


def _akaike(bands: Bands, rates: Array, inside: Array, parameters: int) -> Array:
    """Akaike's criterion. Each band outside the fit has a rate of its own, which counts too."""
    deviance = (inside * bands.deviances(rates)).sum(axis=1)
    return np.asarray(deviance + 2 * (parameters + (~inside).sum(axis=1)))
