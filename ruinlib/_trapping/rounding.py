"""How coarsely capitals were recorded, read from the records themselves.

A record stands for a *cell*: all the capitals that would be rounded to it. Records to
some decimals are multiples of one unit. With significant figures, that unit grows tenfold
at each power of ten. The unit may be any number, so a change of currency does not hide it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._foundations.checks import Array

SINGLE = 2.5e-7  # twice the relative error in a ratio of two records that were stored as float32
DOUBLE = 1e-12  # the relative error that a long computation in float64 may leave
_MOST_UNITS = 100_000  # in the least record. A finer unit is bounded, and not searched for
_WITNESSES = 64  # records on which every unit is tried. A wrong unit rarely survives five


@dataclass(frozen=True)
class Cells:
    """Records `x`, each of which is within half its `width` of the true capital."""

    x: Array
    width: Array

    def __getitem__(self, index: Any) -> "Cells":
        return Cells(self.x[index], self.width[index])

    @property
    def low(self) -> Array:
        return self.x - self.width / 2

    @property
    def high(self) -> Array:
        return self.x + self.width / 2

    def shifted(self, share: float) -> "Cells":
        """The cells, moved up by a share of their widths."""
        return Cells(self.x + share * self.width, self.width)

    def widened(self, factor: float) -> "Cells":
        return Cells(self.x, factor * self.width)

    def share_above(self, level: float) -> Array:
        """The share of each cell that lies above the level."""
        return (self.high - level).clip(0, self.width) / self.width


def cell_widths(x: Array, records: Array) -> Array:
    """The width of the cell of each capital in `x`, judged by some `records`. All are positive."""
    records = np.unique(records)
    if records.size < 2:
        return DOUBLE * x
    unit = _common_unit(records)
    if unit is None:
        return _fine_widths(x, records)
    changes, units = _units_by_decade(records, unit)
    return units[np.searchsorted(changes, x)] + SINGLE * x


def _is_multiple(x: Array, unit: Array | float) -> Array:
    units = x / unit
    return abs(units - np.rint(units)) <= SINGLE * units


def _common_unit(records: Array) -> float | None:
    """The largest unit of which all the sorted records are multiples, unless it is tiny."""
    units = records[0] / np.arange(1, _MOST_UNITS + 1)
    for record in records[:_WITNESSES][::-1]:
        units = units[_is_multiple(record, units)]
    for unit in units[:_WITNESSES]:
        is_resolved = records[-1] - records[0] > unit / 2  # or they all pass for one multiple
        if is_resolved and _is_multiple(records, unit).all():
            return float(unit)
    return None


def _units_by_decade(records: Array, unit: float) -> tuple[Array, Array]:
    """The capitals at which the unit grows tenfold, and the units before, between and after."""
    changes, units = [], [unit]
    digits = len(str(round(records[0] / unit)))
    power = unit * 10**digits
    while (change := power - units[-1] / 2) < records[-1]:
        if _is_multiple(records[records > change], 10 * units[-1]).all():
            changes.append(change)
            units.append(10 * units[-1])
        power *= 10
    return np.array(changes), np.array(units)


def _fine_widths(x: Array, records: Array) -> Array:
    """A bound on cells that are too fine to find: no two records lie closer than a cell."""
    gaps = np.diff(records)
    if_decimals = gaps.min()
    if_figures = 10 * (gaps / records[1:]).min() * x  # a cell's share of x varies tenfold
    return np.maximum(if_decimals, if_figures).clip(DOUBLE * x, x / _MOST_UNITS)
