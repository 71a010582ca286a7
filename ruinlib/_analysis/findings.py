"""What an analysis finds, as data."""

import math
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from .._classical.models import CramerLundberg
from .._foundations.checks import Array, Values
from .._foundations.estimate import Estimate
from .._foundations.laws import ClaimLaw
from .._tails.diagnosis import Kind
from .backtest import Surplus
from .capital import Band, Capital
from .dependence import Doubt
from .periods import Periods


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings:
    """What `analyze` found. Print its result, or show it in a notebook, to read this in words.

    Attributes
    ----------
    n_claims, total, median, largest
        A summary of the amounts, as they were given.
    one_year_capital : float or None
        The capital that holds ruin within a year to the target. None if the yearly
        number of claims is unknown.
    one_year_band : (float or None, float or None) or None
        Its 95% bootstrap limits, where None stands for no limit. They span the doubt
        about the sample, about the family of its tail, and about a rate from dates.
    required_capital, capital_band
        The same for `horizon`. The capital is None if none is enough.
    empirical_capital : float or None
        The capital for `horizon` if no event can exceed the largest one seen. None
        only for ever, at a `premium` below the claims seen.
    capitals : tuple of named tuples
        The ``horizon``, and the ``required`` and ``empirical`` capitals, for 1, 5 and
        10 years, for ever, and for `horizon`.
    year_end_value_at_risk : float or None
        The 99.5% quantile of a year's claims less its premium.
    loading, premium : float, and float or None
        One as given, and the other as it follows. The premium is for a year.
    target, horizon, inflation
        As given.
    claims_per_year, maximum : float or None
        As given, or as the claims show them.
    piles : tuple of float
        Large amounts that many claims share, as at a policy limit.
    tail : {"heavy", "exponential", "light", "undecided"}
        The verdict of `diagnose_tail`.
    tail_index : float or None
        The power at which the generalised Pareto tail falls, if the tail leans heavy.
    tail_weights : dict
        The Akaike weight of each family in the fitted tail. Empty if none was fitted.
    clusters : dict or None
        If claims come in clusters: ``n_clusters``, their ``n_claims``, their ``share``
        of the cost, and the ``largest``. The capitals treat a cluster as one event.
    dispersion : float or None
        The variance of the other claims' counts over their mean, if it is evidently above
        1. The capitals then gather ordinary claims into bunches, to give that variance.
    backtest : dict or None
        With dates: the ``worst_day`` (``date`` and ``total``); the ``deepest_fall`` of
        the surplus and the ``deepest_fall_in_a_year`` (``size``, ``from`` and ``to``);
        the ``years`` and the ``worst_year`` (``year``, ``is_whole``, ``n_claims``,
        ``total``, ``premium``, and the ``fall`` below the start); and ``ruined_in``,
        the years whose fall exceeds `one_year_capital`. Also the record's own
        ``claims_per_year``, their yearly ``growth``, and the ``n_undated`` left out.
    adjustment_coefficient : float or None
        For independent claims. None for a heavy tail, or without a profit.
    dependent_coefficient : Estimate or None
        w^d from the period totals. It needs dates, 60 periods, and a tail that is not heavy.
    dependence : dict or None
        ``trend`` (Kendall's tau), ``serial_correlation``, ``trend_pvalue`` and
        ``serial_pvalue``, for the period totals.
    reinsured : dict or None
        With a limit: ``limit``, ``reinsurer_loading``, ``claims_above``, the fitted
        ``ceded_share`` and the ``observed_ceded_share``. For what is kept: ``loading``,
        ``adjustment_coefficient``, ``dependent_coefficient``, ``one_year_capital``,
        ``one_year_band``, ``required_capital`` and ``capital_band``.
    notes : tuple of str
        The notes of `read_claims`.
    amounts : ndarray
        The amounts in increasing order, after any adjustment for inflation.
    threshold : float or None
        The amount above which a tail was fitted, if one was.
    capital_by_threshold : tuple of (float, float)
        Other thresholds, each with the one-year capital that it would give.
    claim_law : ClaimLaw or None
        The law of one claim, with the fitted tail if there is one. Any model
        accepts it, and ``claim_law.sf(x)`` is P(claim > x). None if it has no mean.
    model, empirical_model : CramerLundberg
        Of events, with the fitted tail and without. A tail with no mean is cut off far out.
        Time is in years, or in claims if their yearly number is unknown.
    periods : named tuple or None
        With dates, the claims added up by period: the ``unit`` ("day", "week", "month",
        "quarter" or "year"), each period's first day in ``starts``, the ``totals``, and the
        number of ``strays``, which are left out because their dates are far from the rest.
    surplus : named tuple or None
        With a backtest: the ``dates``, and the ``amounts`` of premium less claims until then.
    dependent_doubt : {"no loss", "rough"} or None
        "no loss" if `dependent_coefficient` is None because no period made a loss,
        and "rough" if its estimator warned of it.
    """

    n_claims: int
    total: float
    median: float
    largest: float
    one_year_capital: float | None
    one_year_band: Band | None
    required_capital: float | None
    capital_band: Band
    empirical_capital: float | None
    capitals: tuple[Capital, ...]
    year_end_value_at_risk: float | None
    loading: float
    premium: float | None
    target: float
    horizon: float
    inflation: float | None
    claims_per_year: float | None
    maximum: float | None
    piles: tuple[float, ...]
    tail: Kind
    tail_index: float | None
    tail_weights: dict[str, float]
    clusters: dict[str, Any] | None
    dispersion: float | None
    backtest: dict[str, Any] | None
    adjustment_coefficient: float | None
    dependent_coefficient: Estimate | None
    dependence: dict[str, float] | None
    reinsured: dict[str, Any] | None
    notes: tuple[str, ...]
    amounts: Array
    threshold: float | None
    capital_by_threshold: tuple[tuple[float, float], ...]
    claim_law: ClaimLaw | None
    model: CramerLundberg
    empirical_model: CramerLundberg
    periods: Periods | None
    surplus: Surplus | None
    dependent_doubt: Doubt | None

    def ruin_probability(self, u: ArrayLike, *, empirical: bool = False) -> Values:
        """Return the probability of ruin within `horizon`, from the capital `u`.

        Parameters
        ----------
        u : array_like
            The starting capital.
        empirical : bool
            Whether to use the claims as they are, without any fitted tail.

        Returns
        -------
        float or ndarray
            The probability, in the Cramér-Lundberg model with this loading.

        Raises
        ------
        ValueError
            If a capital is not a number, or the fitted tail is needed for ever and has no mean.

        Examples
        --------
        >>> result = rl.analyze([1, 2, 6], loading=0.25)
        >>> print(f"{result.ruin_probability(0):.3f}")
        0.800
        """
        if not empirical and self.claim_law is None and math.isinf(self.horizon):
            raise ValueError(
                "The fitted tail has no finite mean, so ruin is certain at any premium."
            )
        model = self.empirical_model if empirical else self.model
        return model.ruin_probability(u, horizon=self.horizon)
