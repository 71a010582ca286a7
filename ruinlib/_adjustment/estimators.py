"""The front door to the estimators of the adjustment coefficient."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._foundations.checks import Array, choice, count
from .._foundations.errors import warn
from .._foundations.estimate import Estimate
from .._tails.diagnosis import TailDiagnosis, diagnose
from .blocks import block_estimate
from .default import default_fit
from .doubts import dependence_doubt, model_doubt, profit_doubt, sample_doubt, tail_doubt
from .empirical import Root, normalise, require_root
from .filters import HIGHEST_ORDER, fit_arma
from .margins import Margin, limits
from .ratio import solve

_OBSERVATIONS_PER_COEFFICIENT = 10  # the least for an ARMA fit: a rule of thumb


@dataclass(frozen=True, repr=False)
class AdjustmentEstimate(Estimate):
    """An estimate of the adjustment coefficient.

    Attributes
    ----------
    block : int
        The block length that was used.
    tail : TailDiagnosis
        Of the increments, after the filter if there was one.
    """

    block: int
    tail: TailDiagnosis
    _added: float  # the relative standard error of the part that is added to the estimate
    _margin: Margin  # of the parts that multiply it

    def _limits(self, tail: float) -> tuple[float, float]:
        return limits(float(self.value), self._added, self._margin, tail)


def estimate_adjustment(
    x: ArrayLike,
    *,
    method: Literal["auto", "blocks", "arma"] = "auto",
    block: int | None = None,
    order: tuple[int, int] | None = None,
) -> AdjustmentEstimate:
    """Estimate the adjustment coefficient from a record of increments.

    Parameters
    ----------
    x : array_like
        Consecutive increments: claims minus premium.
    method : {"auto", "blocks", "arma"}
        ``"auto"`` estimates w^d and assumes no model. It filters out seasons
        and autocorrelation, then solves ``M_r(t) / M_(r-1)(t) = 1``, where M_r is
        the empirical m.g.f. of overlapping sums of r values. Last, it allows for
        slow changes of level or spread that outlast the block.

        ``"blocks"`` is the estimator of Cossette, Marceau and Maume-Deschamps:
        the root of the empirical m.g.f. of sums over disjoint blocks. It and its
        interval aim at w_r, not at w^d. With ``block=1`` that is w^i.

        ``"arma"`` follows Christ and Steinebach: it fits an ARMA model and applies
        Gerber's relation to the residuals. It is biased if the model is wrong.
    block : int, optional
        The block length r. By default ``"auto"`` chooses it from the strength of
        the dependence, and ``"blocks"`` by the paper's monotone rule. If it is
        given, slower dependence widens the interval but does not move the value.
    order : (int, int), optional
        The order (p, q) for ``"arma"``. By default Schwarz's criterion chooses
        it, up to (2, 2).

    Returns
    -------
    Estimate
        It has two more attributes: ``block``, the length used, and ``tail``, the
        `TailDiagnosis` of the increments (after the filter, if there was one).
        The interval is always positive. For ``"auto"`` it also carries the doubt
        about the filter and the block, so it is not symmetric: use
        ``confidence_interval``, not a multiple of ``stderr``.

    Raises
    ------
    ValueError
        If `x` is not a varied 1-D record of finite numbers, if it is too short
        for the `block` or the `order`, or if an option does not suit the method.
    NoCoefficientError
        If the sample shows no profit or no loss.

    Warns
    -----
    RuinWarning
        If the tail is too heavy for the estimate or its interval to be trusted,
        if the record does not establish a profit, if a few observations carry the
        estimate, if the level drifts, or if ruin depends on spells of which the
        record shows too few. A sample has a root even when its law has none.

    See Also
    --------
    diagnose_dependence : The evidence of dependence, ready to plot.

    Examples
    --------
    >>> model = rl.ARMA(stats.expon(loc=-1, scale=1 / 1.2), ar=[0.6])
    >>> low, high = rl.estimate_adjustment(model.sample(10_000, rng=1)).confidence_interval()
    >>> low < model.adjustment_coefficient() < high
    True
    """
    choice("method", method, ["auto", "blocks", "arma"])
    data, unit = normalise(x)
    if order is not None and method != "arma":
        raise ValueError("order applies only to method='arma'.")
    if block is not None:
        if method == "arma":
            raise ValueError("block does not apply to method='arma'.")
        block = _checked_block(block, data.size)

    if method == "auto":
        fit = default_fit(data, block)
        root, added, margin = fit.root, fit.added, fit.margin
        method_doubt = dependence_doubt(fit)
    else:
        root = block_estimate(data, block) if method == "blocks" else _arma_estimate(data, order)
        added, margin = root.stderr / root.value, Margin()
        method_doubt = model_doubt(root) if method == "arma" else None

    tail = diagnose(root.record)
    low, _ = limits(root.value, added, margin, tail=0.025)
    doubt = (  # only the gravest is given
        tail_doubt(data, root, low, tail)
        or profit_doubt(root, margin)
        or sample_doubt(root)
        or method_doubt
    )
    if doubt:
        warn(doubt)
    if tail.decay_rate is not None:
        tail = replace(tail, decay_rate=tail.decay_rate / unit)
    value, stderr = root.value / unit, root.stderr / unit
    return AdjustmentEstimate(value, stderr, root.block, tail, added, margin)


def _arma_estimate(x: Array, order: tuple[int, int] | None) -> Root:
    """Gerber's relation: w^d is the root for single innovations, each times the gain."""
    require_root(x)
    fit = fit_arma(x, _checked_order(order, x.size))
    return solve(fit, r=1)


def _checked_block(block: int, n: int) -> int:
    """A block length of which `n` observations hold at least two."""
    block = count("block", block)
    if n < 2 * block:
        raise ValueError(f"block={block} needs {2 * block} observations; x has {n}.")
    return block


def _checked_order(order: tuple[int, int] | None, n: int) -> tuple[int, int] | None:
    """An order (p, q), or None for a search, that `n` observations can support."""
    p = q = HIGHEST_ORDER
    if order is not None:
        if np.shape(order) != (2,):
            raise ValueError(f"order must be a pair (p, q); got {order!r}.")
        p = count("p", order[0], at_least=0)
        q = count("q", order[1], at_least=0)
    needed = _OBSERVATIONS_PER_COEFFICIENT * (p + q)
    if n < needed:
        raise ValueError(f"An ARMA fit of this order needs {needed} observations; x has {n}.")
    return None if order is None else (p, q)
