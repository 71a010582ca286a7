"""Read whole columns of amounts, which must share one decimal mark and one currency.

The *shape* of a cell is its text with the digits made alike: 1,234.50 and 7,891.25 are both
1,111.11. A million amounts have only a few shapes, and each shape is taken apart once.
"""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from .._foundations.checks import Array
from .blocks import as_bytes, distinct
from .cells import Exact, is_missing, shown
from .columns import Column
from .currencies import is_currency
from .numbers import AMBIGUOUS_DIGITS, currency_of, decimal_mark, is_negative, take_apart, values_of

_LARGEST_AMOUNT = 1e150  # beyond any real claim; the square of 1e155 would overflow a float
_BATCH = 20_000  # cells that are sorted by shape at a time: few enough to stay in the cache

# A zero before a mark keeps its place in a shape, since 0,123 is not ambiguous as 1,123 is. It is
# held meanwhile as a byte that UTF-8 never uses.
_TO_SHAPE = bytes.maketrans(b"0123456789\xff", b"11111111110")


def decimal_clue(columns: list[Column], amounts: list[Column], delimiter: str | None) -> str | None:
    """The decimal mark by the rest of the file, for amounts that all look like 1.234."""
    cells = [cell for column in amounts for cell in column.cells]
    if mark := decimal_mark(cells):  # from a row that is not among the claims
        return mark
    if any(cell.isdigit() for cell in cells):  # 520 beside 1.051 suggests thousands
        return None
    mark = decimal_mark(cell for column in columns if column.is_quantity for cell in column.cells)
    if mark:
        return mark
    if delimiter == "," and not any("," in cell for cell in cells):
        return "."  # since the comma is taken
    return None


class Amounts:
    """Cells that are meant as amounts, sorted by shape. `rows` has the row of each."""

    def __init__(self, cells: Array, rows: Array, decimal: str | None, clue: str | None) -> None:
        self._cells = cells
        self._rows = rows
        self._exact: list[Array] = []  # the places of the cells that were stored as numbers
        self._groups: list[tuple[str, Array]] = []  # a shape, and the places of cells that have it
        for start in range(0, cells.size, _BATCH):
            self._sort_batch(start)
        self._examples: dict[str, int] = {}  # the first place of each shape
        for shape, places in self._groups:
            self._examples.setdefault(shape, places[0])
        self._mark = decimal or decimal_mark(self._examples) or clue or self._mark_of_prices()

    def _sort_batch(self, start: int) -> None:
        batch = self._cells[start : start + _BATCH]
        is_exact = np.fromiter(map(Exact.__instancecheck__, batch.tolist()), bool)
        self._exact.append(start + np.flatnonzero(is_exact))
        written = np.flatnonzero(~is_exact)
        if written.size:
            shapes, codes = distinct(_shapes(batch[written].tolist()))
            by_shape = start + written[np.argsort(codes, kind="stable")]
            groups = np.split(by_shape, np.cumsum(np.bincount(codes))[:-1])
            self._groups += zip(map(bytes.decode, shapes), groups, strict=True)

    def _ambiguous(self) -> Iterable[tuple[int, re.Match[str]]]:
        """The first place and the parts of each shape like 1,234."""
        for shape, place in self._examples.items():
            parts, marks = take_apart(shape)
            if parts and marks and AMBIGUOUS_DIGITS.fullmatch(parts["digits"]):
                yield place, parts

    def _mark_of_prices(self) -> str | None:
        """The decimal mark, given a cell like £1,234. Without a currency there is no telling."""
        for _, parts in self._ambiguous():
            if currency_of(parts) and not parts["scale"]:
                # No price has three decimals, so the mark in the cell parts the thousands.
                return "," if "." in parts["digits"] else "."
        return None

    def question(self) -> str | None:
        """What must be asked about the decimal mark before the values can be had, if anything."""
        place = min((place for place, _ in self._ambiguous()), default=None)
        if self._mark or place is None:
            return None
        return (
            f"Row {self._rows[place]} has the amount {shown(self._cells[place])}, which is "
            "ambiguous: the mark could be a decimal or a thousands separator. "
            "Give decimal as '.' or ',' (--decimal)."
        )

    def values(self) -> Array:
        """The value of each cell, with NaN where it is missing."""
        mark = self._mark or "."
        parts_of = {shape: self._checked(shape, mark) for shape in self._examples}
        self._refuse_several_currencies(parts_of)

        values = np.empty(self._cells.size)
        for places in self._exact:
            values[places] = self._cells[places].astype(float)
        for shape, places in self._groups:
            if parts := parts_of[shape]:
                sizes = np.array(values_of(self._cells[places].tolist(), parts, mark))
                values[places] = -sizes if is_negative(parts) else sizes
            else:
                values[places] = np.nan if is_missing(shape) else 0
        _refuse_huge_amounts(values, self._rows)
        return values

    def _checked(self, shape: str, mark: str) -> re.Match[str] | None:
        """The parts of a shape. None is for a missing amount, or the accountant's zero: "€ -"."""
        place = self._examples[shape]
        cell, row = self._cells[place], self._rows[place]
        if is_missing(shape) or (shape.endswith("-") and is_currency(shape[:-1].strip())):
            return None
        parts, marks = take_apart(shape)
        if parts is None or not marks:
            raise not_a_number(cell, row)
        if mark not in marks:
            raise ValueError(
                f"Row {row} has the amount {shown(cell)}, but the decimal mark is {mark!r} "
                "elsewhere. Write all amounts in one style, or give decimal (--decimal)."
            )
        return parts

    def _refuse_several_currencies(self, parts_of: dict[str, re.Match[str] | None]) -> None:
        currencies: dict[str, int] = {}  # the first row of each
        for shape, parts in parts_of.items():
            if parts and (currency := currency_of(parts)):
                currencies.setdefault(currency, self._rows[self._examples[shape]])
        if len(currencies) > 1:
            first, second, *_ = (f"{shown(name)} in row {row}" for name, row in currencies.items())
            raise ValueError(
                f"The amounts are in more than one currency: {first} and {second}. "
                "Convert them first."
            )


def _shapes(cells: list[str]) -> list[bytes]:
    text = as_bytes(cells).replace(b"0.", b"\xff.").replace(b"0,", b"\xff,")
    return text.translate(_TO_SHAPE).split(b"\n")


def not_a_number(cell: str, row: int) -> ValueError:
    return ValueError(f"Row {row} has {shown(cell)} as its amount, which is not a number.")


def _refuse_huge_amounts(values: Array, rows: Sequence[int] | Array) -> None:
    huge = np.flatnonzero(abs(values) > _LARGEST_AMOUNT)
    if huge.size:
        raise ValueError(f"Row {rows[int(huge[0])]} has an amount too large to be real.")
