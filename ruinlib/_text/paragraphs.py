"""Findings in plain words: what applies, what it assumes, and where the book explains it."""

from collections.abc import Iterator

from .._analysis.dependence import FEWEST_FOR_COEFFICIENT, FEWEST_FOR_TESTS
from .._analysis.findings import Findings
from .._analysis.periods import Periods
from . import advice
from .rounding import rounded

BACKTEST = "Backtest"  # the paragraph that the table by year follows

_FEWEST_CLAIMS = 100  # a rule of thumb: fewer leave the diagnosis only some 30 excesses at best
_HIGHEST_LOADING = 3  # a loading above 300% was probably meant as a percentage
_SIGNIFICANCE = 0.05  # the customary level of a test

_SEE_TAILS = 'See the chapter "How light is a tail?"'
_SEE_DEPENDENCE = 'See the chapter "The adjustment coefficient under dependence".'
_TAILS = {
    "heavy": "The tail is heavy: the largest claims are far more spread out than an exponential "
    "tail allows. So there is no adjustment coefficient, Lundberg's bound does not apply, and ruin "
    "is most likely to come from one very large claim.",
    "exponential": "The tail looks exponential over the range seen. So the adjustment coefficient "
    "exists, and ruin becomes exponentially less likely as capital grows.",
    "light": "The tail looks lighter than exponential, or capped. So the adjustment coefficient "
    "exists, and ruin becomes exponentially less likely as capital grows.",
    "undecided": "These claims cannot tell a heavy tail from a light one. The adjustment "
    "coefficient shown is that of the sample, and means nothing if the tail is heavy.",
}
_HEAVY_BUT_CAPPED = (
    "The tail is heavy over the range seen. So the maximum decides the adjustment coefficient, "
    "and we give none from the sample."
)


def paragraphs(found: Findings) -> Iterator[tuple[str, str]]:
    """The title and the text of each paragraph that applies."""
    if found.n_claims < _FEWEST_CLAIMS:
        yield "Too few claims", _too_few(found.n_claims)
    if found.loading > _HIGHEST_LOADING:
        yield "The loading", "It is very high. For a loading of 20%, give 0.2."
    yield "The capital", " ".join(advice.capital(found))
    if found.backtest is not None:
        yield BACKTEST, " ".join(advice.backtest(found, found.backtest))
    if found.clusters is not None or found.dispersion is not None:
        yield "Clusters", " ".join(advice.clusters(found))
    is_capped = found.tail == "heavy" and found.maximum is not None
    kind = _HEAVY_BUT_CAPPED if is_capped else _TAILS[found.tail]
    yield "The tail", " ".join([kind, *advice.fitted_tail(found), _SEE_TAILS])
    yield "Trend and dependence", " ".join(_dependence(found))
    if found.year_end_value_at_risk is not None:
        yield "Value at risk", advice.value_at_risk()
    if found.reinsured is not None:
        yield "Reinsurance", " ".join(advice.reinsurance(found, found.reinsured))
    if found.notes:
        yield "The file", " ".join(found.notes)


def _too_few(n_claims: int) -> str:
    return (
        f"With only {n_claims}, little can be said about the tail, which is what decides ruin. "
        "Take every figure as rough: the true capital may be far higher."
    )


def _dependence(found: Findings) -> Iterator[str]:
    """Sentences on the period totals, or on why there is nothing to say."""
    periods = found.periods
    if periods is None:
        yield "There are no dates, so independence and a steady business are assumed, not checked."
        return
    n = periods.totals.size
    if found.dependence is None:
        yield f"The tests need {FEWEST_FOR_TESTS} totals that vary."
        yield f"By {periods.unit}, there are {n}."
        return
    yield f"There are {n:,} totals by {periods.unit}, from {periods.starts[0]} on."
    if periods.strays:
        yield f"They omit {periods.strays:,} of the claims, dated far from all the rest."
    yield _trend(found.dependence["trend"], found.dependence["trend_pvalue"])
    yield from _runs(found.dependence["serial_correlation"], found.dependence["serial_pvalue"])
    yield from _dependent_coefficient(found, periods)
    yield _SEE_DEPENDENCE


def _trend(tau: float, pvalue: float) -> str:
    if pvalue < _SIGNIFICANCE:
        direction = "rise" if tau > 0 else "fall"
        return (
            f"They {direction} over time (p = {pvalue:.1g}). Every figure here assumes no trend, "
            "so check the money (--inflation) and the size of the business (--claims-per-year)."
        )
    return f"They show no clear trend (p = {pvalue:.2f})."


def _runs(correlation: float, pvalue: float) -> Iterator[str]:
    """Sentences on whether one period's total says anything about the next."""
    is_significant = pvalue < _SIGNIFICANCE
    verdict = "beyond chance" if is_significant else "which could be chance"
    yield (
        f"Apart from any trend, neighbours have the rank correlation {correlation:.2f}, "
        f"{verdict} (p = {pvalue:.2g})."
    )
    if is_significant and correlation > 0:
        yield "Bad periods come in runs, so the capital above is too low."


def _dependent_coefficient(found: Findings, periods: Periods) -> Iterator[str]:
    """Sentences on w^d, or on why there is none."""
    estimate = found.dependent_coefficient
    if estimate is not None and found.adjustment_coefficient is not None:
        low, high = estimate.confidence_interval()
        ratio = found.adjustment_coefficient / estimate.value  # capital is about log(1 / psi) / w
        yield (
            f"Allowing for dependence, the coefficient is {rounded(estimate.value)} "
            f"(95% interval {rounded(low)} to {rounded(high)})."
        )
        if found.clusters is None and found.dispersion is None:  # or the capital allows for it
            yield f"That would multiply the capital for ever by about {ratio:.2g}."
    elif found.tail != "heavy" and periods.totals.size < FEWEST_FOR_COEFFICIENT:
        yield f"A coefficient that allows for dependence needs {FEWEST_FOR_COEFFICIENT} totals."
    if found.dependent_doubt == "no loss":
        yield f"No {periods.unit} made a loss at this premium, so the totals give no coefficient."
    elif found.dependent_doubt == "rough":
        yield "The totals say little about the worst periods and spells, so it is rough."
