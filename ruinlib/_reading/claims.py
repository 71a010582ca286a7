"""The result of reading."""

from dataclasses import dataclass, field

import numpy as np

from .._foundations.checks import Array
from .dates import Resolution


@dataclass(frozen=True, eq=False, repr=False)
class Claims:
    """What `read_claims` found in a file.

    Rows are numbered as in the file, from 1, and those of a data frame by position, from 1.
    Every row that is not blank is in just one of `used`, `missing`, `zero`, `negative`
    and `skipped`.

    Attributes
    ----------
    amounts : ndarray
        The positive amounts, in the file's order.
    dates : ndarray of datetime64, or None
        The date of each, with NaT where it is missing. A month, a quarter or a year is
        its first day.
    resolution : {"day", "month", "quarter", "year"} or None
        How fine the dates are.
    missing, zero, negative : tuple of int
        The rows whose amounts were left out. With `group_by`, the last two hold the rows
        of the claims that add up to zero or less.
    notes : tuple of str
        Which columns were used, and everything that was skipped or assumed.
    used : ndarray of int
        The rows that make up the claims: one for each, unless they were grouped.
    skipped : tuple of int
        The header, titles, remarks, totals, and the rows that `where` did not keep.
    """

    amounts: Array
    dates: Array | None
    resolution: Resolution | None
    missing: tuple[int, ...]
    zero: tuple[int, ...]
    negative: tuple[int, ...]
    notes: tuple[str, ...]
    used: Array = field(default_factory=lambda: np.empty(0, int))
    skipped: tuple[int, ...] = ()

    def __repr__(self) -> str:
        headline = f"{self.amounts.size:,} claims, {self.amounts.sum():,.2f} in total."
        return "\n".join([headline, *self.notes])
