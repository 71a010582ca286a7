"""The capital for a portfolio, and its bootstrap band."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .portfolio import Lean, Portfolio, Risk, Risks
from .rough import rough_capital

Band = tuple[float | None, float | None]

_RESAMPLES = 120  # for each end of a band. Each costs three fits
_BEYOND = 2  # of them, so the end is the third most extreme: 2.5% of the way in
_SEED = 0  # any fixed seed will do: the same claims must always get the same band
_LEAST_LOADING = 1e-9  # the profit is a difference, and one this small may be only rounding
_TAIL_SIZES = (4, 2, 1, 0.5, 0.25, 0.125)  # other thresholds leave so many times as many above
_FEWEST_ABOVE = 10  # claims over any of those


class Capital(NamedTuple):
    """The capital for one horizon, in years. None stands for "no capital is enough"."""

    horizon: float
    required: float | None  # allowing for the fitted tails
    empirical: float | None  # if no event can exceed the largest one seen


class Question(NamedTuple):
    """A capital for which a band is wanted."""

    horizon: float
    is_reinsured: bool = False

    def laws(self, risks: Risks) -> list[Risk | None]:
        """Those of which the largest capital counts: a fitted tail never lowers it."""
        return [risks.kept] if self.is_reinsured else [risks.seen, risks.fitted]


def capital(risk: Risk | None, target: float, horizon: float) -> float | None:
    """The capital, or None if none is enough."""
    if risk is None or _is_hopeless(risk, horizon):
        return None
    try:
        return float(risk.model().required_capital(target, horizon=horizon))
    except ValueError:  # the target has been checked, so this says that no capital is enough
        return None


def capital_for(risks: Risks, target: float, horizon: float) -> Capital:
    """Without and with the fitted tails."""
    empirical = capital(risks.seen, target, horizon)
    fitted = capital(risks.fitted, target, horizon)
    if empirical is None or fitted is None:
        return Capital(horizon, None, empirical)
    return Capital(horizon, max(empirical, fitted), empirical)


def bands(portfolio: Portfolio, estimates: dict[Question, float | None]) -> dict[Question, Band]:
    """The 95% percentile bootstrap limits for each estimate.

    Each resample fits the tails afresh. The lower limit takes the lightest plausible one, and
    the upper limit the heaviest, so the band spans the doubt between families. The resamples
    are put in order roughly, and the one at the limit is solved exactly.
    """
    from tqdm import tqdm

    target = portfolio.terms.target

    def roughly(risks: Risks, question: Question) -> tuple[float, Risk | None]:
        return _roughly(question.laws(risks), target, question.horizon, estimates[question])

    def limits(lean: Lean, place: int) -> Iterator[float]:
        rough = []
        for number in range(_RESAMPLES):
            risks = _resample(portfolio, number, lean)
            rough.append([roughly(risks, question)[0] for question in estimates])
            bar.update()
        numbers = np.argsort(rough, axis=0, kind="stable")[place]
        for question, number in zip(estimates, numbers, strict=True):
            size, deciding = roughly(_resample(portfolio, number, lean), question)
            exact = None if math.isinf(size) else capital(deciding, target, question.horizon)
            yield _or_infinity(exact)

    # With disable=None, the bar shows only on a terminal.
    with tqdm(total=2 * _RESAMPLES, desc="Resampling", leave=False, disable=None) as bar:
        lows, highs = list(limits("light", _BEYOND)), list(limits("heavy", -1 - _BEYOND))
    result = {}
    for (question, estimate), low, high in zip(estimates.items(), lows, highs, strict=True):
        ends = [low, _or_infinity(estimate), high]
        result[question] = (_finite_or_none(min(ends)), _finite_or_none(max(ends)))
    return result


def capital_by_threshold(portfolio: Portfolio, chosen: Capital) -> tuple[tuple[float, float], ...]:
    """Pairs of a threshold and its capital, to show how much the choice matters."""
    singles = portfolio.singles
    if singles.threshold is None:
        return ()
    values, counts = singles.sample
    n_above = counts.sum() - np.cumsum(counts)
    wanted = np.multiply(_TAIL_SIZES, counts[values > singles.threshold].sum())
    wanted = wanted[(wanted >= _FEWEST_ABOVE) & (wanted < counts.sum())]
    thresholds = values[np.searchsorted(-n_above, -wanted)]
    pairs = []
    for threshold in np.unique(thresholds[thresholds > 0]).tolist():
        other = replace(portfolio, singles=replace(singles, threshold=threshold))
        fitted = capital(other.risks().fitted, portfolio.terms.target, chosen.horizon)
        if fitted is not None:
            pairs.append((threshold, max(fitted, chosen.empirical or 0.0)))
    return tuple(pairs)


def _resample(portfolio: Portfolio, number: int, lean: Lean) -> Risks:
    """The resample of this number, which is always the same."""
    rng = np.random.default_rng([_SEED, number])
    return portfolio.resampled(rng).risks(lean)


def _roughly(
    laws: Sequence[Risk | None], target: float, horizon: float, guess: float | None
) -> tuple[float, Risk | None]:
    """The largest of the rough capitals, and the law that needs it."""
    sizes = [
        math.inf
        if risk is None or _is_hopeless(risk, horizon)
        else rough_capital(risk, target, horizon, guess or 0.0)
        for risk in laws
    ]
    return max(sizes), laws[int(np.argmax(sizes))]


def _is_hopeless(risk: Risk, horizon: float) -> bool:
    return math.isinf(horizon) and (not risk.has_mean or risk.loading <= _LEAST_LOADING)


def _or_infinity(value: float | None) -> float:
    return math.inf if value is None else value


def _finite_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None
