"""Apply the book to one set of claims."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._classical.models import CramerLundberg
from .._foundations.checks import Array
from .._foundations.laws import Atoms, ClaimLaw
from .._reading.frames import DataFrame
from .._reading.reader import Claims
from .._tails.diagnosis import TailDiagnosis, diagnose_tail
from .backtest import backtest, growth_of, surplus_of
from .capital import Question, bands, capital, capital_by_threshold, capital_for
from .clusters import Events, find_events
from .dependence import dependent_coefficient, rank_tests
from .findings import Findings
from .history import History, checked_history, maximum_for, piles_in
from .portfolio import Portfolio, Risks, portfolio_of
from .reinsurance import cover_of
from .terms import Terms
from .year_end import year_end_loss

_HORIZONS = (1.0, 5.0, 10.0, math.inf)  # years
_LEAST_SINGLE = 0.1  # the share of the claims that must be single to stand for them all


def analyze(
    claims: Claims | DataFrame | ArrayLike,
    *,
    loading: float | None = None,
    premium: float | None = None,
    target: float = 0.005,
    horizon: float = math.inf,
    claims_per_year: float | None = None,
    maximum: float | None = None,
    inflation: float | None = None,
    threshold: float | None = None,
    limit: float | None = None,
    reinsurer_loading: float | None = None,
) -> Findings:
    """Find the capital that some claims need, and which of the book's results apply to them.

    The result is the same on every run, and for any order of the claims.

    Parameters
    ----------
    claims : Claims, DataFrame or array_like
        What `read_claims` gave, a pandas data frame for it to read, or an array of amounts.
    loading : float, optional
        The share by which the premium exceeds the expected claims, such as 0.2.
    premium : float, optional
        The premium for a year, net of expenses. Give this or `loading`.
    target : float
        The acceptable probability of ruin.
    horizon : float
        In years, for ``required_capital`` and ``capital_band``. By default it is
        for ever. The capital for one year is found whatever this is.
    claims_per_year : float, optional
        The expected number. By default it is the average over the claims' dates.
        With neither, only the capital for ever can be found.
    maximum : float, optional
        The most that one claim can cost. By default there is no such limit,
        unless the claims evidently have one.
    inflation : float, optional
        The yearly rise in the cost of claims, such as 0.03. They are restated in
        the money of the last date, which is then that of all other amounts too.
    threshold : float, optional
        The amount above which to fit the tail. By default it is that of `diagnose_tail`.
    limit : float, optional
        Also show what would change if no claim cost more than this.
    reinsurer_loading : float, optional
        The loading in the price of that cover. The default is the insurer's own.

    Returns
    -------
    Analysis
        The findings. Print it to read them in words.

    Raises
    ------
    ValueError
        If an amount is negative or not finite, or none is positive; if an option is out
        of range; if a claim exceeds `maximum`; or if an option lacks what it needs, as
        `premium` and `horizon` need dates or `claims_per_year`.

    Examples
    --------
    >>> claims = stats.expon().rvs(5000, random_state=1)
    >>> result = rl.analyze(claims, loading=0.2, claims_per_year=50)
    >>> print(result.tail, f"{result.one_year_capital:.0f} {result.required_capital:.0f}")
    exponential 22 30
    """
    terms = Terms(
        loading=loading,
        premium=premium,
        target=target,
        horizon=horizon,
        claims_per_year=claims_per_year,
        maximum=maximum,
        inflation=inflation,
        threshold=threshold,
        limit=limit,
        reinsurer_loading=reinsurer_loading,
    )
    recorded = checked_history(claims)
    piles = piles_in(recorded.amounts)
    maximum = maximum_for(recorded.amounts, piles, terms.maximum)
    history = recorded.adjusted(terms.inflation, maximum)
    claims_per_year = _claims_per_year(history, terms)
    events = find_events(history)
    portfolio = portfolio_of(events, claims_per_year, maximum, terms)
    risks = portfolio.risks()
    has_rate = claims_per_year is not None

    diagnosis = diagnose_tail(history.amounts)
    capitals = _capitals(portfolio, risks, has_rate)
    if terms.limit is not None:
        capitals["reinsured"] |= cover_of(history, risks, terms.limit)
    priced = risks.priced
    return Findings(
        n_claims=recorded.amounts.size,
        total=math.fsum(recorded.amounts),
        median=float(np.median(recorded.amounts)),
        largest=float(recorded.amounts[-1]),
        loading=priced.loading,
        premium=priced.premium if has_rate else None,
        target=terms.target,
        horizon=terms.horizon,
        claims_per_year=claims_per_year,
        inflation=terms.inflation,
        maximum=maximum,
        piles=piles,
        clusters=_clusters(events),
        dispersion=None if events.dispersion is None else events.dispersion.ratio,
        notes=history.notes,
        amounts=history.amounts,
        claim_law=_claim_law(portfolio, history) if risks.fitted.has_mean else None,
        model=risks.fitted.model(),
        empirical_model=risks.seen.model(),
        **_tail(portfolio, diagnosis),
        **_coefficients(history, diagnosis, priced.loading),
        **_hindsight(
            history, events, priced.premium, claims_per_year, capitals["one_year_capital"]
        ),
        **capitals,
    )


def _claims_per_year(history: History, terms: Terms) -> float | None:
    rate = terms.claims_per_year or history.claims_per_year
    if rate is None and (terms.premium is not None or terms.horizon < math.inf):
        option = "horizon" if terms.premium is None else "premium"
        raise ValueError(
            f"{option} needs the yearly number of claims, which no dates show. "
            "Give claims_per_year (--claims-per-year)."
        )
    return rate


def _claim_law(portfolio: Portfolio, history: History) -> ClaimLaw:
    """That of the single claims, unless they are too few to stand for all."""
    if portfolio.singles.sample.counts.sum() < _LEAST_SINGLE * history.amounts.size:
        return ClaimLaw(Atoms(history.amounts))
    return ClaimLaw(Atoms(*portfolio.singles.fitted(lean=None)))


# Each of the functions below gives some of the fields of `Findings`.


def _tail(portfolio: Portfolio, diagnosis: TailDiagnosis) -> dict[str, Any]:
    tails = portfolio.singles.tails()
    leans_heavy = diagnosis.kind == "undecided" and (diagnosis.shape or 0) > 0
    has_index = bool(tails) and (diagnosis.kind == "heavy" or leans_heavy)
    return {
        "tail": diagnosis.kind,
        "tail_index": tails[0][0].tail_index if has_index else None,
        "tail_weights": {tail.family: weight for tail, weight in tails},
        "threshold": portfolio.singles.threshold if tails else None,
    }


def _coefficients(history: History, diagnosis: TailDiagnosis, loading: float) -> dict[str, Any]:
    periods = history.periods()
    independent = dependent = doubt = None
    if diagnosis.kind != "heavy" and loading > 0:  # or there is no coefficient of either kind
        independent = CramerLundberg(history.amounts, loading=loading).adjustment_coefficient()
        dependent, doubt = dependent_coefficient(periods, loading)
    return {
        "adjustment_coefficient": independent,
        "dependent_coefficient": dependent,
        "dependent_doubt": doubt,
        "dependence": rank_tests(periods),
        "periods": periods,
    }


def _capitals(portfolio: Portfolio, risks: Risks, has_rate: bool) -> dict[str, Any]:
    target, horizon = portfolio.terms.target, portfolio.terms.horizon
    horizons = sorted({*_HORIZONS, horizon}) if has_rate else [horizon]
    by_horizon = {years: capital_for(risks, target, years) for years in horizons}

    banded = {1.0, horizon} if has_rate else {horizon}
    estimates = {Question(years): by_horizon[years].required for years in sorted(banded)}
    if portfolio.terms.limit is not None:
        for years in sorted(banded):
            estimates[Question(years, True)] = capital(risks.kept, target, years)
    limits = bands(portfolio, estimates)

    def answers(is_reinsured: bool) -> dict[str, Any]:
        one_year, chosen = Question(1.0, is_reinsured), Question(horizon, is_reinsured)
        return {
            "one_year_capital": estimates.get(one_year),
            "one_year_band": limits.get(one_year),
            "required_capital": estimates.get(chosen),
            "capital_band": limits.get(chosen),
        }

    cover = None
    if portfolio.terms.limit is not None:
        cover = answers(is_reinsured=True)
        cover["reinsurer_loading"] = portfolio.reinsurer_loading(risks.priced)
    year_end = max(year_end_loss(risks.seen), year_end_loss(risks.fitted)) if has_rate else None
    return answers(is_reinsured=False) | {
        "empirical_capital": by_horizon[horizon].empirical,
        "capitals": tuple(by_horizon.values()),
        "capital_by_threshold": capital_by_threshold(portfolio, by_horizon[1]) if has_rate else (),
        "year_end_value_at_risk": year_end,
        "reinsured": cover,
    }


def _hindsight(
    history: History,
    events: Events,
    premium: float,
    claims_per_year: float | None,
    one_year: float | None,
) -> dict[str, Any]:
    calendar, recorded_rate = history.calendar, history.claims_per_year
    if calendar is None or recorded_rate is None or claims_per_year is None:
        return {"backtest": None, "surplus": None}
    # The premium of the past is that for its own number of dated claims.
    volume = recorded_rate / claims_per_year * calendar.is_placed.mean()
    growth = growth_of(calendar, events)
    surplus = surplus_of(history.amounts, calendar, premium * volume, growth)
    figures = backtest(history.amounts, calendar, surplus, one_year)
    figures |= {"claims_per_year": recorded_rate, "growth": math.expm1(growth)}
    return {"backtest": figures, "surplus": surplus}


def _clusters(events: Events) -> dict[str, Any] | None:
    totals: Array = events.totals()
    if totals.size == 0:
        return None
    return {
        "n_clusters": totals.size,
        "n_claims": events.members.size,
        "share": float(totals.sum() / (totals.sum() + events.singles.sum())),
        "largest": float(totals.max()),
    }
