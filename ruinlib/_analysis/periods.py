"""When the claims came, and their totals by day, week, month or year."""

from typing import Literal, NamedTuple

import numpy as np

from .._foundations.checks import Array

Unit = Literal["day", "week", "month", "quarter", "year"]

_DATE_TYPES: dict[Unit, str] = {
    "day": "datetime64[D]",
    "week": "datetime64[W]",
    "month": "datetime64[M]",
    "quarter": "datetime64[3M]",
    "year": "datetime64[Y]",
}

# A placeholder such as 1900-01-01 would add decades of empty periods. So the record is located
# by these quantiles of its dates, which a few placeholders at either end cannot move.
_BULK = (0.02, 0.98)
_ALWAYS_NEAR = 366  # days: however short the record, a date within a year of its middle belongs

# Some files give all the claims of a period one date, such as its last day. If there are this
# many claims to a date, and never two dates in a month, we take it that this is no accident.
_CLAIMS_TO_A_SHARED_DATE = 3
_MONTHS_IN_A_QUARTER = 3  # shared dates this far apart would leave most months empty

# A record is added up in the longest unit that gives about 24 totals or more.
_DAYS_FOR_MONTHS = 730
_DAYS_FOR_WEEKS = 170

# A first or last period that was barely observed would look quiet. It is dropped if more than
# this share of it lies outside the record.
_MOST_UNOBSERVED = 0.25


DAYS_IN_A_YEAR = 365.25
_SHORTEST_RECORD = 14  # days, for a yearly number of claims


class Calendar(NamedTuple):
    """The dates that can be believed."""

    is_placed: Array  # for each claim: whether its date is known, and near the others
    dates: Array  # of those claims
    resolution: Unit  # how fine the dates really are
    strays: int

    @property
    def years(self) -> float | None:
        """The length of the record, unless it is too short to give a rate."""
        edges, _ = totals_by(np.ones(self.dates.size), self.dates, self.resolution)
        days = float((edges[-1] - edges[0]).astype(int))
        if days < _SHORTEST_RECORD or self.dates.size < 2:
            return None
        if self.resolution == "day":  # add a usual wait before the first claim and after the last
            days = max(days, (days - 1) * (self.dates.size + 1) / (self.dates.size - 1))
        return days / DAYS_IN_A_YEAR


class Periods(NamedTuple):
    """The total claims of consecutive periods.

    Attributes
    ----------
    unit : {"day", "week", "month", "quarter", "year"}
        The length of a period.
    starts : ndarray of datetime64
        The first day of each period.
    totals : ndarray
        The total of each, which is zero if it has no claims.
    strays : int
        How many claims were left out because their dates are far from all the others.
    """

    unit: Unit
    starts: Array
    totals: Array
    strays: int


def calendar_of(dates: Array, written: Unit) -> Calendar | None:
    """`written` is how finely the dates were written. The result is None if all are missing."""
    is_placed = ~np.isnat(dates)
    if not is_placed.any():
        return None
    is_stray = _is_stray(dates[is_placed])
    is_placed[is_placed] = ~is_stray
    dates = dates[is_placed]
    return Calendar(is_placed, dates, _true_resolution(dates, written), int(is_stray.sum()))


def period_totals(amounts: Array, calendar: Calendar) -> Periods:
    """Add up by month, or by week or day for a short record, or by year if that is all we know."""
    dates, resolution = calendar.dates, calendar.resolution
    unit = _unit_for_daily(dates) if resolution == "day" else resolution
    edges, totals = totals_by(amounts[calendar.is_placed], dates, unit)

    keep = np.ones(totals.size, dtype=bool)
    dates_are_finer = unit != resolution  # only then do they show how much of a period was seen
    if dates_are_finer and totals.size > 2:  # so that a period is always left
        keep[0], keep[-1] = _ends_were_observed(dates, edges)
    return Periods(unit, edges[:-1][keep], totals[keep], calendar.strays)


def period_numbers(dates: Array, unit: Unit) -> Array:
    """The period of each date, counting the first as 0."""
    periods = dates.astype(_DATE_TYPES[unit])
    return np.asarray((periods - periods.min()).astype(int))


def totals_by(amounts: Array, dates: Array, unit: Unit) -> tuple[Array, Array]:
    """The edges of the periods, and their totals. Period i runs from edge i up to edge i + 1."""
    totals = np.bincount(period_numbers(dates, unit), weights=amounts)
    first = dates.min().astype(_DATE_TYPES[unit])
    edges = (first.astype(np.int64) + np.arange(totals.size + 1)).astype(first.dtype)
    return edges.astype(_DATE_TYPES["day"]), totals


def _is_stray(dates: Array) -> Array:
    """Whether each date is further from the middle of the record than the record is long."""
    days = dates.astype(int)
    first, last = np.quantile(days, _BULK)
    middle = (first + last) / 2
    return abs(days - middle) > max(last - first, _ALWAYS_NEAR)


def _true_resolution(dates: Array, written: Unit) -> Unit:
    """How fine the dates really are: coarser than written, if each stands for a whole period."""
    if written in ("quarter", "year"):
        return written
    days = np.unique(dates)
    months = np.unique(days.astype(_DATE_TYPES["month"])).astype(int)
    one_date_a_month = months.size == days.size
    dates_are_shared = dates.size >= _CLAIMS_TO_A_SHARED_DATE * days.size
    if days.size == 1 or not (one_date_a_month and dates_are_shared):
        return written
    if (np.diff(months) >= _MONTHS_IN_A_QUARTER).all():
        return "year"
    return "month"


def _unit_for_daily(dates: Array) -> Unit:
    """The period by which to add up claims whose very days are known."""
    span = int((dates.max() - dates.min()).astype(int))
    if span > _DAYS_FOR_MONTHS:
        return "month"
    if span > _DAYS_FOR_WEEKS:
        return "week"
    return "day"


def _ends_were_observed(dates: Array, edges: Array) -> tuple[bool, bool]:
    """Whether the record covers enough of its first period, and of its last."""
    lengths = np.diff(edges)
    days_before = dates.min() - edges[0]
    days_after = edges[-1] - (dates.max() + np.timedelta64(1, "D"))
    return (
        days_before <= _MOST_UNOBSERVED * lengths[0],
        days_after <= _MOST_UNOBSERVED * lengths[-1],
    )
