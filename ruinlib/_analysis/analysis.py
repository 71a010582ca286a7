"""Apply the book to one set of claims."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._classical.models import CramerLundberg
from .._foundations.checks import Array, number, observations
from .._foundations.laws import Atoms, ClaimLaw
from .._reading.frames import DataFrame
from .._reading.reader import Claims, read_claims
from .._tails.diagnosis import TailDiagnosis, diagnose_tail
from .capital import find_capitals
from .dependence import dependent_coefficient, rank_tests
from .findings import Findings
from .periods import Periods, Unit, period_totals
from .reinsurance import reinsure


class _Terms(NamedTuple):
    """The options of `analyze`, checked, and with their defaults filled in."""

    loading: float
    target: float
    limit: float | None
    reinsurer_loading: float


class _History(NamedTuple):
    """Checked claims in increasing order of amount, so that the order given cannot matter."""

    amounts: Array
    dates: Array | None = None
    resolution: Unit | None = None
    notes: tuple[str, ...] = ()

    def periods(self, limit: float = math.inf) -> Periods | None:
        """The totals by period, with each claim cut to the limit. None without dates."""
        if self.dates is None or self.resolution is None:
            return None
        return period_totals(np.minimum(self.amounts, limit), self.dates, self.resolution)


def analyze(
    claims: Claims | DataFrame | ArrayLike,
    *,
    loading: float,
    target: float = 0.005,
    limit: float | None = None,
    reinsurer_loading: float | None = None,
) -> Findings:
    """Find which of the book's results apply to some claims, and the capital that they need.

    The result is the same on every run, and for any order of the claims.

    Parameters
    ----------
    claims : Claims, DataFrame or array_like
        What `read_claims` gave, a pandas data frame for it to read, or an array of amounts.
    loading : float
        The share by which the premium exceeds the expected claims, such as 0.2.
    target : float
        The acceptable probability of ever being ruined.
    limit : float, optional
        Also show what would change if no claim cost more than this.
    reinsurer_loading : float, optional
        The loading in the price of that cover. The default is `loading`.

    Returns
    -------
    Analysis
        The findings. Print it to read them in words.

    Raises
    ------
    ValueError
        If an amount is negative or not finite, or none is positive; if an option is out
        of range; or if `reinsurer_loading` is given without `limit`.

    Examples
    --------
    >>> result = rl.analyze(stats.expon().rvs(5000, random_state=1), loading=0.2)
    >>> print(result.tail, f"{result.adjustment_coefficient:.2f} {result.required_capital:.0f}")
    exponential 0.17 30
    """
    terms = _checked_terms(loading, target, limit, reinsurer_loading)
    history = _checked_history(claims)
    amounts = history.amounts
    diagnosis = diagnose_tail(amounts)
    threshold = _threshold(amounts, diagnosis)
    capitals = find_capitals(amounts, threshold, terms.loading, terms.target)
    periods = history.periods()

    independent = dependent = doubt = None  # a heavy tail has no coefficient of either kind
    if diagnosis.kind != "heavy":
        independent = CramerLundberg(amounts, loading=terms.loading).adjustment_coefficient()
        dependent, doubt = dependent_coefficient(periods, terms.loading)

    return Findings(
        n_claims=amounts.size,
        total=math.fsum(amounts),
        median=float(np.median(amounts)),
        largest=float(amounts[-1]),
        loading=terms.loading,
        target=terms.target,
        tail=diagnosis.kind,
        tail_index=capitals.tail_index,
        adjustment_coefficient=independent,
        dependent_coefficient=dependent,
        required_capital=capitals.required,
        capital_band=capitals.band,
        empirical_capital=capitals.empirical,
        dependence=rank_tests(periods),
        reinsured=_reinsured(history, capitals.law, terms),
        notes=history.notes,
        amounts=amounts,
        threshold=threshold,
        claim_law=None if capitals.law is None else ClaimLaw(capitals.law),
        periods=periods,
        dependent_doubt=doubt,
    )


def _checked_terms(
    loading: float, target: float, limit: float | None, reinsurer_loading: float | None
) -> _Terms:
    loading = number("loading", loading)
    if loading <= 0:
        raise ValueError(f"loading must be positive, or ruin is certain; got {loading:g}.")
    target = number("target", target, above=0, below=1)
    if limit is not None:
        limit = number("limit", limit, above=0)
    if reinsurer_loading is None:
        reinsurer_loading = loading
    elif limit is None:
        raise ValueError("reinsurer_loading applies only together with limit.")
    reinsurer_loading = number("reinsurer_loading", reinsurer_loading, at_least=0)
    return _Terms(loading, target, limit, reinsurer_loading)


def _checked_history(claims: Claims | DataFrame | ArrayLike) -> _History:
    if isinstance(claims, DataFrame):
        claims = read_claims(claims)
    amounts = observations("claims", claims.amounts if isinstance(claims, Claims) else claims)
    if amounts.min() < 0 or amounts.max() == 0:
        raise ValueError(
            f"claims must be positive; got {amounts.min():g} at position {amounts.argmin()}."
        )
    order = np.argsort(amounts)
    if not isinstance(claims, Claims):
        return _History(amounts[order])
    dates = None if claims.dates is None else claims.dates[order]
    return _History(amounts[order], dates, claims.resolution, claims.notes)


def _threshold(amounts: Array, diagnosis: TailDiagnosis) -> float | None:
    """The amount above which to fit a tail, or None if the claims serve as they are.

    If the sample cannot rule a heavy tail out, and leans that way, prudence fits one too.
    """
    leans_heavy = diagnosis.shape is not None and diagnosis.shape > 0
    if diagnosis.kind == "heavy" or (diagnosis.kind == "undecided" and leans_heavy):
        return float(amounts[-diagnosis.n_excesses - 1])
    return None


def _reinsured(history: _History, law: Atoms | None, terms: _Terms) -> dict[str, Any] | None:
    """What the limit would change, if there is one: by the claims' law, and in their history."""
    if terms.limit is None:
        return None
    cover = reinsure(law, terms.loading, terms.target, terms.limit, terms.reinsurer_loading)
    cover["claims_above"] = int((history.amounts > terms.limit).sum())
    dependent = None
    if cover["required_capital"] is not None:
        dependent, _ = dependent_coefficient(history.periods(terms.limit), cover["loading"])
    cover["dependent_coefficient"] = None if dependent is None else dependent.value
    return cover
