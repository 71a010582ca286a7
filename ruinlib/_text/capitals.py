"""A capital as a figure, or as words where the data cannot support one."""

import math

from .._analysis.capital import Band, Capital
from .._analysis.findings import Findings
from .rounding import rounded

NO_FIGURE = "the data support no figure"

# These are rules of thumb, as multiples of the capital for the events seen.
_FURTHEST = 10  # beyond this, nine tenths of a capital come from the fitted tail
_FURTHEST_END = 100  # and the end of a band tells nothing at all
FEWEST_CLAIMS = 30  # for any figure


def period(horizon: float) -> str:
    """A horizon in words, to follow "capital for"."""
    if math.isinf(horizon):
        return "ever"
    return "one year" if horizon == 1 else f"{horizon:g} years"


def capital_at(found: Findings, horizon: float) -> Capital:
    """The capitals for one of the horizons that were solved."""
    return next(capital for capital in found.capitals if capital.horizon == horizon)


def is_supported(found: Findings, capital: Capital) -> bool:
    """Whether the claims, and not the guess at their tail, decide the capital."""
    if capital.required is None or found.n_claims < FEWEST_CLAIMS:
        return False
    return capital.required <= _FURTHEST * _yardstick(found, capital)


def figure(found: Findings, capital: Capital) -> str:
    """The capital, rounded, or why there is none."""
    if capital.required is None and found.loading <= 0:
        return "none is enough at this premium"
    return rounded(capital.required) if is_supported(found, capital) else NO_FIGURE


def band(found: Findings, capital: Capital, limits: Band) -> str:
    """The limits, rounded. One that is out of all proportion is put in words."""
    furthest = _FURTHEST_END * _yardstick(found, capital)
    low, high = (None if end is None or end > furthest else rounded(end) for end in limits)
    if low is None:
        return "no useful limits"
    return f"{low} to {high}" if high else f"{low} upwards, with no useful limit"


def _yardstick(found: Findings, capital: Capital) -> float:
    return max(capital.empirical or 0.0, float(found.amounts[-1]))
