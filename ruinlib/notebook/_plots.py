"""The plots of an analysis. Each draws on the axes that it is given, and returns its caption."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from .._analysis.findings import Findings
from .._text.capitals import capital_at, is_supported, period
from .._text.rounding import rounded

Plot = Callable[[Axes, Findings], str]

# These decide only how the plots look.
_MOST_DOTS = 400  # claims in the tail plot, spread evenly over its logarithmic scale of ranks
_TAIL_POINTS = 60  # on the fitted tail
_RUIN_POINTS = 80  # on a ruin curve
_OVERSHOOT = 3  # curves run on to this multiple of the largest claim, or of the capital
_BELOW_TARGET = 20  # the axis of probability runs down to the target divided by this
_TOP = 1.3  # and up to here, which leaves room above a probability of 1


def plots_for(found: Findings) -> list[Plot]:
    """The plots that apply."""
    plots: list[Plot] = [_tail, _ruin if found.claims_per_year is None else _by_horizon]
    if len(found.capital_by_threshold) > 1:
        plots.append(_by_threshold)
    if found.surplus is not None:
        plots.append(_surplus)
    return plots


def _tail(ax: Axes, found: Findings) -> str:
    n_positive = np.count_nonzero(found.amounts)  # zero has no place on a logarithmic scale
    ranks = np.unique(np.geomspace(1, n_positive, _MOST_DOTS).astype(int))  # 1 is the largest
    ax.loglog(found.amounts[-ranks], ranks / found.n_claims, ".", label="claims")
    if found.threshold is not None and found.claim_law is not None:
        x = np.geomspace(found.threshold, _OVERSHOOT * found.amounts[-1], _TAIL_POINTS)
        shares = np.ma.masked_equal(found.claim_law.sf(x), 0)  # as beyond a maximum
        ax.loglog(x, shares, label="fitted tail")
        ax.axvline(found.threshold, color="grey", lw=1, label="threshold")
        ax.legend()
    ax.set(xlabel="amount", ylabel="share of claims this large")
    return "The tail of the claims. On these scales a power law is a straight line."


def _ruin(ax: Axes, found: Findings) -> str:
    mean = found.total / found.n_claims
    capital = found.empirical_capital or mean
    if found.required_capital is not None and is_supported(found, found.capitals[0]):
        capital = found.required_capital
    u = np.geomspace(mean / 2, _OVERSHOOT * max(capital, mean), _RUIN_POINTS)
    ax.loglog(u, found.ruin_probability(u, empirical=True), label="claims seen")
    if found.threshold is not None and found.claim_law is not None:
        ax.loglog(u, found.ruin_probability(u), label="with the fitted tail")
    ax.axhline(found.target, color="grey", lw=1, label="target")
    ax.set(xlabel="capital", ylabel="ruin probability", ylim=(found.target / _BELOW_TARGET, _TOP))
    ax.legend()
    return "The probability of ever being ruined, against the starting capital."


def _by_horizon(ax: Axes, found: Findings) -> str:
    capitals = found.capitals
    names = [period(capital.horizon).replace("ever", "for ever") for capital in capitals]
    seen = [np.nan if capital.empirical is None else capital.empirical for capital in capitals]
    fitted = [capital.required if is_supported(found, capital) else np.nan for capital in capitals]
    ax.plot(names, seen, "o--", label="claims seen")
    ax.plot(names, np.array(fitted, dtype=float), "o-", label="with the fitted tail")
    ax.set(xlabel="horizon", ylabel="capital", ylim=(0, None))
    ax.legend()
    return "The capital against the horizon. A point is left out if the data support no figure."


def _by_threshold(ax: Axes, found: Findings) -> str:
    thresholds, capitals = zip(*found.capital_by_threshold, strict=True)
    ax.semilogx(thresholds, capitals, "o-", label="capital")
    ax.axvline(found.threshold or 0.0, color="grey", lw=1, label="threshold used")
    ax.set_xticks(thresholds, [rounded(threshold) for threshold in thresholds])
    ax.minorticks_off()
    ax.set(xlabel="threshold of the fitted tail", ylabel="capital for one year", ylim=(0, None))
    ax.legend()
    return (
        "The capital for one year against the threshold. A level line means that it hardly matters."
    )


def _surplus(ax: Axes, found: Findings) -> str:
    assert found.surplus is not None
    dates, amounts = found.surplus
    ax.plot(dates, amounts, lw=0.8, label="premiums less claims")
    one_year = capital_at(found, 1)
    if one_year.required is not None and is_supported(found, one_year):
        ax.axhline(-one_year.required, color="C1", lw=1, label="ruin, with the one-year capital")
    ax.set(xlabel="date", ylabel="gain since the start")
    ax.legend()
    return "What the recorded claims would have done to the surplus, with no profit paid out."
