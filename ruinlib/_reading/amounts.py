"""Read whole columns of amounts, which must share one decimal mark and one currency.

The *shape* of a cell is its text with the digits made alike: 1,234.50 and 7,891.25 are both
1,111.11. A million amounts have only a few shapes, and each shape is taken apart once.
"""

import re
from typing import NamedTuple

import numpy as np

from .._foundations.checks import Array
from .blocks import Coder, as_bytes
from .cells import Exact, is_missing, shown
from .columns import Column
from .currencies import is_currency
from .numbers import AMBIGUOUS_DIGITS, currency_of, decimal_mark, take_apart, values_of

_LARGEST_AMOUNT = 1e150  # beyond any real claim; the square of 1e155 would overflow a float
_EXACT = b"9"  # the shape of a cell that was stored as a number, which no text can have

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


class AmountCells:
    """Cells that are meant as amounts, read with either decimal mark until the right one is known.

    They are added a batch at a time, and are then known by their places in that order.
    """

    def __init__(self) -> None:
        self._coder: Coder[bytes] = Coder()
        self._coder.code([_EXACT])
        self.shapes = [_Shape(_EXACT.decode(), None, ".,")]
        self._codes: list[Array] = []
        self._values: dict[str, list[Array]] = {".": [], ",": []}
        self._texts: list[bytes] = []  # only for messages

    def add(self, cells: list[str]) -> Array:
        """Read a batch, and say which of its cells are numbers."""
        text = as_bytes(cells)
        codes = self._coder.code(_shapes(text)) if cells else np.empty(0, np.int32)
        self.shapes += map(_Shape.of, self._coder.items[len(self.shapes) :])
        if Exact in set(map(type, cells)):
            codes[[isinstance(cell, Exact) for cell in cells]] = 0

        values = {mark: np.full(len(cells), np.nan) for mark in self._values}
        is_number = np.zeros(len(cells), dtype=bool)
        by_shape = np.argsort(codes, kind="stable")
        for places in np.split(by_shape, np.flatnonzero(np.diff(codes[by_shape])) + 1):
            if places.size and (shape := self.shapes[codes[places[0]]]).marks:
                is_number[places] = True
                alike = list(map(cells.__getitem__, places.tolist()))
                for mark, found in shape.values(alike).items():
                    values[mark][places] = found

        self._codes.append(codes)
        self._texts.append(text)
        for mark, batches in self._values.items():
            batches.append(values[mark])
        return is_number

    def codes(self) -> Array:
        """The place of each cell's shape among `shapes`."""
        return np.concatenate(self._codes)

    def values(self, mark: str) -> Array:
        return np.concatenate(self._values[mark])

    def text(self, place: int) -> str:
        for codes, text in zip(self._codes, self._texts, strict=True):
            if place < codes.size:
                return text.split(b"\n")[place].decode()
            place -= codes.size
        raise IndexError(place)


class _Shape(NamedTuple):
    """`marks` are the decimal marks with which it makes sense. A number has one or both."""

    text: str
    parts: re.Match[str] | None
    marks: str

    @classmethod
    def of(cls, encoded: bytes) -> "_Shape":
        text = encoded.decode()
        if text.endswith("-") and is_currency(text[:-1].strip()):  # the accountant's zero: "€ -"
            return cls(text, None, ".,")
        return cls(text, *take_apart(text))

    @property
    def is_ambiguous(self) -> bool:
        return bool(self.marks and self.parts and AMBIGUOUS_DIGITS.fullmatch(self.parts["digits"]))

    def values(self, cells: list[str]) -> dict[str, Array]:
        """The values of cells with this shape, for each decimal mark."""
        if self.parts is None:
            found = np.zeros(len(cells)) if self.text.endswith("-") else np.array(cells, object)
            return dict.fromkeys(self.marks, found)
        if self.is_ambiguous:
            return {mark: values_of(cells, self.parts, mark) for mark in self.marks}
        return dict.fromkeys(self.marks, values_of(cells, self.parts, self.marks[0]))


class _Example(NamedTuple):
    """The first cell with some shape."""

    row: int
    place: int
    cells: AmountCells
    shape: _Shape

    def __str__(self) -> str:
        return self.cells.text(self.place)


class Amounts:
    """The cells at some `places` of one or more columns, which lie in these `rows`."""

    def __init__(
        self,
        columns: list[AmountCells],
        places: Array,
        rows: Array,
        decimal: str | None,
        clue: str | None,
    ) -> None:
        self._columns = columns
        self._places = places
        self._rows = rows
        examples = [example for cells in columns for example in self._examples_in(cells)]
        self._examples = sorted(examples, key=lambda example: example.row)
        shown_mark = decimal_mark(example.shape.text for example in self._examples)
        self._mark = decimal or shown_mark or clue or self._mark_of_prices()

    def _examples_in(self, cells: AmountCells) -> list[_Example]:
        n = self._places.size
        firsts = np.full(len(cells.shapes), n)
        np.minimum.at(firsts, cells.codes()[self._places], np.arange(n))
        return [
            _Example(self._rows[i], self._places[i], cells, shape)
            for shape, i in zip(cells.shapes, firsts, strict=True)
            if i < n
        ]

    def _mark_of_prices(self) -> str | None:
        """The decimal mark, given a cell like £1,234. Without a currency there is no telling."""
        for example in self._examples:
            parts = example.shape.parts
            if parts and example.shape.is_ambiguous and currency_of(parts) and not parts["scale"]:
                # No price has three decimals, so the mark in the cell parts the thousands.
                return "," if "." in parts["digits"] else "."
        return None

    def question(self) -> str | None:
        """What must be asked about the decimal mark before the values can be had, if anything."""
        example = next((e for e in self._examples if e.shape.is_ambiguous), None)
        if self._mark or example is None:
            return None
        return (
            f"Row {example.row} has the amount {shown(str(example))}, which is ambiguous: the "
            "mark could be a decimal or a thousands separator. "
            "Give decimal as '.' or ',' (--decimal)."
        )

    def values(self) -> Array:
        """A row of values for each column, with NaN where one is missing."""
        mark = self._mark or "."
        for example in self._examples:
            _check(example, mark)
        _refuse_several_currencies(self._examples)
        values = np.array([cells.values(mark)[self._places] for cells in self._columns])
        huge = (abs(values) > _LARGEST_AMOUNT).any(axis=0)
        if huge.any():
            raise ValueError(f"Row {self._rows[huge][0]} has an amount too large to be real.")
        return values


def _shapes(text: bytes) -> list[bytes]:
    held = text.replace(b"0.", b"\xff.").replace(b"0,", b"\xff,")
    return held.translate(_TO_SHAPE).split(b"\n")


def _check(example: _Example, mark: str) -> None:
    if is_missing(example.shape.text):
        return
    if not example.shape.marks:
        raise not_a_number(str(example), example.row)
    if mark not in example.shape.marks:
        raise ValueError(
            f"Row {example.row} has the amount {shown(str(example))}, but the decimal mark is "
            f"{mark!r} elsewhere. Write all amounts in one style, or give decimal (--decimal)."
        )


def _refuse_several_currencies(examples: list[_Example]) -> None:
    currencies: dict[str, int] = {}  # the first row of each
    for example in examples:
        if example.shape.parts and (currency := currency_of(example.shape.parts)):
            currencies.setdefault(currency, example.row)
    if len(currencies) > 1:
        first, second, *_ = (f"{shown(name)} in row {row}" for name, row in currencies.items())
        raise ValueError(
            f"The amounts are in more than one currency: {first} and {second}. Convert them first."
        )


def not_a_number(cell: str, row: int) -> ValueError:
    return ValueError(f"Row {row} has {shown(cell)} as its amount, which is not a number.")
