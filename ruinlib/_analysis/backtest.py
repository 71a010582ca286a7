"""What the recorded claims would have done to an insurer with the premium and the capital.

The premium flows in evenly, and a claim is paid at the end of its day, month or year.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np

from .._foundations.checks import Array
from .periods import DAYS_IN_A_YEAR, Calendar, period_numbers, totals_by

_YEAR = 366  # days: a fall counts as within a year if it takes no longer
_WHOLE_YEAR = 0.9  # the share of a year that must be observed for it to count as whole


class Surplus(NamedTuple):
    """The premiums less the claims so far, at the start and at the end of each period."""

    dates: Array
    amounts: Array


def surplus_of(amounts: Array, calendar: Calendar, premium: float) -> Surplus:
    """From 0, with the given premium for each year."""
    edges, totals = totals_by(amounts[calendar.is_placed], calendar.dates, calendar.resolution)
    years = (edges - edges[0]).astype(float) / DAYS_IN_A_YEAR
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
