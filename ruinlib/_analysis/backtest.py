"""What the recorded claims would have done to an insurer with the premium and the capital.

The premium flows in steadily, and a claim is paid at the end of its day, month or year.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from .._foundations.checks import Array
from .clusters import Events
from .periods import DAYS_IN_A_YEAR, Calendar, period_numbers, totals_by

_YEAR = 366  # days: a fall counts as within a year if it takes no longer
_EVIDENT = 4  # standard errors, for a trend in the number of claims
_STEEPEST = 5  # the log of the growth over the whole record. More is a gap, not a trend
_WHOLE_YEAR = 0.9  # the share of a year that must be observed for it to count as whole


class Surplus(NamedTuple):
    """The premiums less the claims so far, at the start and at the end of each period."""

    dates: Array
    amounts: Array


def growth_of(calendar: Calendar, events: Events) -> float:
    """The steady rate at which single claims grow more frequent in a year, if that is evident.

    For an intensity exp(b t) on [-1/2, 1/2], the mean time is coth(b / 2) / 2 - 1 / b.
    """
    edges, counts = totals_by(
        events.is_single[calendar.is_placed], calendar.dates, calendar.resolution
    )
    days = (edges - edges[0]).astype(float)
    times = (days[:-1] + days[1:]) / 2 / days[-1] - 1 / 2
    n = counts.sum() / (1 if events.dispersion is None else events.dispersion.ratio)
    mean_time = counts @ times / max(counts.sum(), 1)
    if abs(mean_time) * math.sqrt(12 * n) < _EVIDENT:
        return 0.0
    b = optimize.brentq(lambda b: 1 / math.tanh(b / 2) / 2 - 1 / b - abs(mean_time), 1e-4, 1e9)
    return math.copysign(min(b, _STEEPEST), mean_time) * DAYS_IN_A_YEAR / days[-1]


def surplus_of(amounts: Array, calendar: Calendar, premium: float, growth: float) -> Surplus:
    """From 0. The `premium` is the yearly average, and it grows with the business."""
    edges, totals = totals_by(amounts[calendar.is_placed], calendar.dates, calendar.resolution)
    years = (edges - edges[0]).astype(float) / DAYS_IN_A_YEAR
    if growth:
        years = years[-1] * np.expm1(growth * years) / math.expm1(growth * years[-1])
    return Surplus(edges, premium * years - np.append(0, np.cumsum(totals)))


def backtest(
    amounts: Array, calendar: Calendar, surplus: Surplus, capital: float | None
) -> dict[str, Any]:
    """The figures that `Findings.backtest` describes."""
    amounts = amounts[calendar.is_placed]
    years = _by_year(amounts, calendar, surplus)
    worst_day = None
    if calendar.resolution == "day":
        days, totals = totals_by(amounts, calendar.dates, "day")
        worst_day = {"date": str(days[totals.argmax()]), "total": float(totals.max())}
    return {
        "worst_day": worst_day,
        "worst_year": max(years, key=lambda year: year["total"] - year["premium"]),
        "deepest_fall": _deepest_fall(surplus, None),
        "deepest_fall_in_a_year": _deepest_fall(surplus, _YEAR),
        "years": years,
        "n_undated": int((~calendar.is_placed).sum()),
        "ruined_in": [y["year"] for y in years if capital is not None and y["fall"] > capital],
    }


def _by_year(amounts: Array, calendar: Calendar, surplus: Surplus) -> list[dict[str, Any]]:
    """Each calendar year, with the deepest fall of the surplus below its level at the start."""
    edges, totals = totals_by(amounts, calendar.dates, "year")
    counts = np.bincount(period_numbers(calendar.dates, "year"))
    places = np.searchsorted(surplus.dates, edges).clip(max=surplus.dates.size - 1)
    rows = []
    for i, (start, end) in enumerate(itertools.pairwise(places)):
        path = surplus.amounts[start : end + 1] - surplus.amounts[start]
        days = (surplus.dates[end] - surplus.dates[start]).astype(float)
        rows.append(
            {
                "year": int(str(edges[i]).split("-")[0]),
                "is_whole": bool(days >= _WHOLE_YEAR * DAYS_IN_A_YEAR),
                "n_claims": int(counts[i]),
                "total": float(totals[i]),
                "premium": float(path[-1] + totals[i]),
                "fall": float(abs(path.min())),
            }
        )
    return rows


def _deepest_fall(surplus: Surplus, most_days: int | None) -> dict[str, Any]:
    """From a peak to a later trough, at most so many days apart."""
    dates, levels = surplus
    if most_days is None:
        falls = np.maximum.accumulate(levels) - levels
        earliest = np.zeros(levels.size, dtype=int)
    else:
        earliest = np.searchsorted(dates, dates - np.timedelta64(most_days, "D"))
        peaks = [levels[first : i + 1].max() for i, first in enumerate(earliest)]
        falls = np.array(peaks) - levels
    end = int(falls.argmax())
    start = earliest[end] + int(levels[earliest[end] : end + 1].argmax())
    last_day = max(dates[end] - np.timedelta64(1, "D"), dates[start])
    return {"size": float(falls[end]), "from": str(dates[start]), "to": str(last_day)}
