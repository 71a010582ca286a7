"""The claims as they happened: their amounts in one year's money, their dates, and any limit."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._foundations.checks import Array, observations
from .._reading.frames import DataFrame
from .._reading.reader import Claims, read_claims
from .._tails.caps import piles_up, suspected_caps
from .periods import DAYS_IN_A_YEAR, Calendar, Periods, Unit, calendar_of, period_totals

_ROUND_DIGITS = 2  # significant ones, as in a limit of 50,000 or 2,500,000
_SELDOM_ROUND = 0.2  # if more of the amounts are round, a round one is no sign of a limit
_FEWEST_FOR_A_PILE = 20  # claims. Fewer can all be equal by chance or by rounding


@dataclass(frozen=True)
class History:
    """Checked claims in increasing order of amount, so that the order given cannot matter."""

    amounts: Array
    dates: Array | None = None
    resolution: Unit | None = None
    notes: tuple[str, ...] = ()

    @cached_property
    def calendar(self) -> Calendar | None:
        """When the claims came, if their dates say."""
        if self.dates is None or self.resolution is None:
            return None
        return calendar_of(self.dates, self.resolution)

    @property
    def claims_per_year(self) -> float | None:
        """By the dates. Claims whose date is missing are taken to lie among the others."""
        if self.calendar is None or self.calendar.years is None:
            return None
        return self.amounts.size / self.calendar.years

    def periods(self, limit: float = math.inf) -> Periods | None:
        """The totals by period, with each claim cut to the limit. None without dates."""
        if self.calendar is None:
            return None
        return period_totals(np.minimum(self.amounts, limit), self.calendar)

    def adjusted(self, inflation: float | None, maximum: float | None) -> "History":
        """The claims in the money of the last date. The maximum does not rise with prices."""
        if inflation is None:
            return self
        if self.calendar is None:
            raise ValueError("inflation needs the dates of the claims.")
        dates = self.calendar.dates
        known_ages = (dates.max() - dates).astype(float) / DAYS_IN_A_YEAR
        ages = np.full(self.amounts.size, known_ages.mean())
        ages[self.calendar.is_placed] = known_ages
        amounts = np.minimum(self.amounts * (1 + inflation) ** ages, maximum or math.inf)
        return _in_order(replace(self, amounts=amounts))


def checked_history(claims: Claims | DataFrame | ArrayLike) -> History:
    """What `analyze` was given."""
    if isinstance(claims, DataFrame):
        claims = read_claims(claims)
    amounts = observations("claims", claims.amounts if isinstance(claims, Claims) else claims)
    if amounts.min() < 0 or amounts.max() == 0:
        raise ValueError(
            f"claims must be positive; got {amounts.min():g} at position {amounts.argmin()}."
        )
    if isinstance(claims, Claims):
        return _in_order(History(amounts, claims.dates, claims.resolution, claims.notes))
    return _in_order(History(amounts))


def _in_order(history: History) -> History:
    if history.dates is None:
        return replace(history, amounts=np.sort(history.amounts))
    order = np.lexsort([history.dates.astype(np.int64), history.amounts])
    return replace(history, amounts=history.amounts[order], dates=history.dates[order])


def piles_in(amounts: Array) -> tuple[float, ...]:
    """The large amounts that many claims share, as they do at a policy limit."""
    piles = set(suspected_caps(amounts, censored=np.zeros(amounts.size, dtype=bool)).tolist())
    if amounts.size >= _FEWEST_FOR_A_PILE and piles_up(np.unique(amounts, return_counts=True)[1]):
        piles.add(float(amounts[-1]))
    return tuple(sorted(piles))


def maximum_for(amounts: Array, piles: tuple[float, ...], stated: float | None) -> float | None:
    """The stated maximum, or else the largest claim if that is evidently a limit."""
    largest = float(amounts[-1])
    if stated is not None:
        if largest > stated:
            raise ValueError(
                f"maximum is {stated:,.10g}, but one claim is {largest:,.10g}. "
                "To see the effect of capping the claims, give limit."
            )
        return stated
    if not piles:
        return None
    # Piles show that there are limits. The highest limit may have been reached only once.
    is_round = _is_round(amounts[(amounts > 0) & ~np.isin(amounts, piles[:-1])])
    if piles[-1] == largest or (is_round[-1] and is_round.mean() < _SELDOM_ROUND):
        return largest
    return None


def _is_round(amounts: Array) -> Array:
    leading = amounts / 10 ** (np.floor(np.log10(amounts)) + 1 - _ROUND_DIGITS)
    return np.isclose(leading, np.round(leading), rtol=1e-9, atol=0)
