"""Estimates of R and alpha that start from Hill's, with intervals that allow for its bias."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._foundations.checks import Array, Values, count, observations
from .._foundations.errors import warn
from .._foundations.estimate import Estimate
from .caps import FEW_LEVELS, at_cap, suspected_caps
from .diagnosis import diagnose
from .extrapolation import FEWEST_SPACINGS, Limits, limits_for_abscissa, limits_for_index
from .hill import mean_spacing
from .spacings import Spacings, spacings_of, untied
from .trend import choose_k

_USUAL_TAIL = 0.025  # the standard error is read from the 95% interval
_ENOUGH_FOR_A_SIGN = 100  # excesses: with so many, a power tail seldom shows a negative shape


@dataclass(frozen=True, repr=False)
class TailEstimate(Estimate):
    """An estimate of R or alpha.

    Attributes
    ----------
    k : int
        The number of largest values in Hill's estimate.
    """

    k: int
    _uncensored: int  # how many of those k
    _hill: float  # Hill's estimate from them, before any correction
    _extrapolated: Limits | None = None

    def _limits(self, tail: float) -> tuple[Values, Values]:
        """For an exponential tail, k R / estimate has the gamma law of shape k."""
        quantiles = special.gammaincinv(self._uncensored, [tail, 1 - tail])
        low, high = quantiles * self._hill / self._uncensored
        if self._extrapolated is not None:
            low = min(low, self._extrapolated.quantile(tail))
            high = max(high, self._extrapolated.quantile(1 - tail))
        return low, high


def estimate_abscissa(x: ArrayLike, *, k: int | None = None) -> TailEstimate:
    """Estimate R, the abscissa of convergence, with an interval that allows for bias.

    Parameters
    ----------
    x : array_like
        Independent observations.
    k : int, optional
        The number of largest values to use. By default it is chosen by a test
        for trend in their spacings, after Guillou and Hall. If you give it, you
        get the paper's estimator alone: its interval is exact for an exponential
        tail, and does not allow for bias.

    Returns
    -------
    Estimate
        With the extra attribute ``k``. The value is ``1 / hill(x, k)``, the rate
        of decay where the data end; by default ties are first spread out, as if
        they came from rounding. The interval spans Hill's own, and that of a fit
        of ``x**b exp(-R x)`` to the largest ``n**(2/3)`` values. It is wide and
        lopsided, and starts at 0 if the sample allows a heavy tail. ``stderr`` is
        the longer arm of the 95% interval, over 1.96.

    Raises
    ------
    ValueError
        If `x` is not a varied 1-D array of finite numbers, `k` is not a whole
        number from 1 to n - 1, or the k + 1 largest values are all tied.

    Warns
    -----
    RuinWarning
        If `k` is left to the data, and the tail looks heavy or light, its rate falls
        steeply with no clear floor, or there are too few distinct values.

    Examples
    --------
    >>> estimate = rl.estimate_abscissa(stats.gamma(2).rvs(100_000, random_state=1))  # R = 1
    >>> low, high = estimate.confidence_interval()
    >>> estimate.value < 0.9, low < 1 < high
    (True, True)
    """
    data = observations("x", x, varied=True)
    values = np.sort(data)[::-1]
    if k is not None:
        return _hill_estimate(spacings_of(values).sizes, count("k", k))

    spacings = spacings_of(untied(values))
    estimate = _hill_estimate(spacings.sizes, choose_k(spacings.sizes))
    if _can_extrapolate(spacings):
        estimate = _allowing_for_bias(estimate, limits_for_abscissa(spacings))
    if doubt := _doubt_about_size(values, estimate) or _doubt_about_abscissa(data, estimate):
        warn(doubt)
    return estimate


def estimate_tail_index(
    claims: ArrayLike, *, k: int | None = None, cap: ArrayLike | None = None
) -> TailEstimate:
    """Estimate alpha, for positive claims whose tail is like ``x**-alpha``.

    Parameters
    ----------
    claims : array_like
        Independent positive amounts.
    k : int, optional
        The number of largest claims to use. By default it is chosen by a test
        for trend in their spacings, after Guillou and Hall. If you give it, you
        get Hill's estimator alone: its interval is exact for a Pareto tail, and
        does not allow for bias.
    cap : float or array_like, optional
        The policy limit: one number, or one for each claim, with inf for none.
        A claim at its cap is censored: the loss was at least that large. The
        estimate is then that of the losses before the cap, if their sizes do
        not depend on it.

    Returns
    -------
    Estimate
        With the extra attribute ``k``. Hill's estimate is ``1 / hill(log(claims), k)``,
        times the share of those k claims that are uncensored. By default ties are
        first spread out, as if they came from rounding, and the interval spans Hill's
        own and one from fits in which the index is still settling. If the spacings
        have a trend, the value is then moved to lie between the quartiles of those
        fits. ``stderr`` is the longer arm of the 95% interval, over 1.96.

    Raises
    ------
    ValueError
        If the claims are not a varied 1-D array of positive numbers; if one exceeds
        its cap, or `cap` has the wrong shape; or if `k` is not a whole number from
        1 to n - 1, or the k largest claims are all tied or censored.

    Warns
    -----
    RuinWarning
        If claims pile up at an amount that `cap` does not declare. Unless `k` is
        given, a pile at the largest amount is then taken as censored, and there is
        also a warning if the tail is unlike a power, or has too few distinct values.

    Examples
    --------
    >>> losses = stats.pareto(2).rvs(50_000, random_state=1)
    >>> print(f"{rl.estimate_tail_index(losses).value:.1f}")
    2.0
    >>> print(f"{rl.estimate_tail_index(np.minimum(losses, 5), cap=5).value:.1f}")
    2.0
    """
    data = observations("claims", claims, varied=True)
    if data.min() <= 0:
        raise ValueError(f"claims must be positive; got {data.min():g}.")
    censored = at_cap(data, cap)
    if censored.all():
        raise ValueError("Every claim is at its cap, so they say nothing about the tail.")

    piles = suspected_caps(data, censored)
    censors_the_top = k is None and data.max() in piles
    if censors_the_top:
        censored = censored | (data == data.max())

    if k is None:
        estimate = _chosen_index(data, censored)
    else:
        estimate = _fixed_index(data, censored, count("k", k))

    if piles.size:
        warn(_undeclared_caps(piles, censors_the_top))
    elif k is None and (doubt := _doubt_about_index(data, censored, estimate)):
        warn(doubt)
    return estimate


def _hill_estimate(sizes: Array, k: int, uncensored: int | None = None) -> TailEstimate:
    """The number of uncensored values among the top k, over the sum of k spacings."""
    seen = k if uncensored is None else uncensored
    rate = seen / k / float(mean_spacing(sizes, k))
    return TailEstimate(rate, rate / math.sqrt(seen), k, seen, rate)


def _can_extrapolate(spacings: Spacings) -> bool:
    return spacings.sizes.size >= FEWEST_SPACINGS


def _allowing_for_bias(estimate: TailEstimate, limits: Limits) -> TailEstimate:
    """Widen the interval to span that of the extrapolation, and the standard error with it."""
    widened = replace(estimate, _extrapolated=limits)
    low, high = widened.confidence_interval(1 - 2 * _USUAL_TAIL)
    longer_arm = max(estimate.value - low, high - estimate.value)
    return replace(widened, stderr=float(longer_arm / -special.ndtri(_USUAL_TAIL)))


def _in_order(claims: Array, censored: Array) -> tuple[Array, Array]:
    """The logarithms from the largest down, and their flags. Censored ones precede equals."""
    order = np.lexsort((censored, claims))[::-1] if censored.any() else np.argsort(claims)[::-1]
    middle = claims[order[claims.size // 2]]  # as the unit, so that no currency costs digits
    return np.log(claims[order] / middle), censored[order]


def _fixed_index(claims: Array, censored: Array, k: int) -> TailEstimate:
    """Hill's estimator, as Beirlant, Guillou, Dierckx and Fils-Villetard adapt it to censoring."""
    logs, flags = _in_order(claims, censored)
    uncensored = int((~flags[:k]).sum())
    if uncensored == 0:
        raise ValueError(
            f"The {k} largest claims are all at their caps, so they say nothing about the "
            f"tail. Take k of at least {flags.argmin() + 1}."
        )
    return _hill_estimate(spacings_of(logs).sizes, k, uncensored)


def _chosen_index(claims: Array, censored: Array) -> TailEstimate:
    """The same with k chosen from the data, and an interval that allows for bias."""
    seen = untied(np.sort(claims[~censored])[::-1])
    if seen[0] == seen[-1]:
        raise ValueError("The claims below their caps are all equal, so they show no tail.")
    capped = claims[censored & (claims >= seen[-1])]
    amounts = np.append(capped, seen)
    logs, flags = _in_order(amounts, np.arange(amounts.size) < capped.size)

    spacings = spacings_of(logs, flags)
    estimate = _hill_estimate(spacings.sizes, choose_k(spacings.sizes))
    above_threshold = int(np.flatnonzero(~flags)[estimate.k])  # which counts the censored too
    estimate = replace(estimate, k=above_threshold)
    if not _can_extrapolate(spacings):
        return estimate
    limits = limits_for_index(spacings)
    found_a_trend = estimate._uncensored < spacings.sizes.size
    if found_a_trend:  # the fits are noisier than Hill's value, so we move it only to a quartile
        corrected = np.clip(estimate.value, limits.quantile(1 / 4), limits.quantile(3 / 4))
        estimate = replace(estimate, value=float(corrected))
    return _allowing_for_bias(estimate, limits)


def _undeclared_caps(piles: Array, censors_the_top: bool) -> str:
    amounts = " and ".join(f"{pile:.10g}" for pile in piles)
    if censors_the_top and piles.size == 1:
        effect = "Those claims were taken as censored. To confirm that, pass it as cap=."
    else:
        effect = (
            "If so, the estimate may be too high, and understate the risk. Pass cap=, as a number "
            "or with each claim's own limit."
        )
    return f"Claims pile up at {amounts}, as at a cap that was not declared. {effect}"


def _doubt_about_size(values: Array, estimate: TailEstimate) -> str | None:
    """Whether the uncensored `values`, in decreasing order, are too few or too coarse."""
    if estimate._extrapolated is None:
        return (
            f"With fewer than {FEWEST_SPACINGS} values to fit, the interval cannot allow for "
            "bias, and is probably too narrow. Use more data."
        )
    used = values[: max(estimate._uncensored, FEWEST_SPACINGS) + 1]
    if np.unique(used).size < FEW_LEVELS:
        return (
            f"The largest values take fewer than {FEW_LEVELS} distinct amounts, so rounding or a "
            "cap decides the estimate. Use the amounts as they were before that."
        )
    return None


def _doubt_about_abscissa(x: Array, estimate: TailEstimate) -> str | None:
    tail = diagnose(x)
    if tail.kind == "heavy":
        return "The tail looks heavy, so R is probably 0. Try estimate_tail_index instead."
    if tail.kind == "light":
        return "The tail looks lighter than exponential, so read this as a lower bound on R."
    if tail._has_plateau and estimate.confidence_interval()[0] == 0:
        return (
            "The rate of decay falls steeply, and too few values lie where it may level off. "
            "Read this as an upper bound on R, which may be 0."
        )
    return None


def _doubt_about_index(claims: Array, censored: Array, estimate: TailEstimate) -> str | None:
    if doubt := _doubt_about_size(np.sort(claims[~censored])[::-1], estimate):
        return doubt
    if censored.any():  # the diagnosis would take the caps for a light tail
        return None
    tail = diagnose(claims)
    leans_light = tail.n_excesses >= _ENOUGH_FOR_A_SIGN and (tail.shape or 0) < 0
    if tail.kind in ("exponential", "light") or leans_light:
        return (
            "The tail looks no heavier than exponential, so there may be no tail index. Read "
            "this as a lower bound, and try estimate_abscissa, or cap= if the claims are limited."
        )
    return None
