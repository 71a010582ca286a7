"""Read whole columns of amounts, which must share one decimal mark and one currency.

The *shape* of a cell is its text with the digits made alike: 1,234.50 and 7,891.25 are both
1,111.11. A million amounts have only a few shapes, and each shape is taken apart once.
"""

import re
from typing import NamedTuple

import numpy as np

from .._foundations.checks import Array
from .cells import is_missing, shown
from .columns import Column
from .currencies import is_currency
from .numbers import (
    AMBIGUOUS_DIGITS,
    FROM_FULL_WIDTH,
    currency_of,
    decimal_mark,
    plain_places,
    scale_of,
    sign_of,
    take_apart,
)
from .strings import Coder, Strings, rows_as_bytes

_LARGEST_AMOUNT = 1e150  # beyond any real claim; the square of 1e155 would overflow a float
_EXACT_DIGITS = 15  # a float holds any whole number of this length
_FULL_WIDTH_START = "\N{FULLWIDTH DIGIT ZERO}".encode()[:2]  # of every such digit and mark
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
        self._texts: list[Array] = []  # only for messages

    def add(self, cells: Strings, is_exact: Array) -> Array:
        """Read a batch, and say which of its cells are numbers."""
        matrix = _in_ascii_digits(cells).matrix()
        codes = self._coder.code(_shapes(matrix))
        codes[is_exact] = 0
        self.shapes += map(_Shape.of, self._coder.items[len(self.shapes) :])

        values = {mark: np.full(len(cells), np.nan) for mark in self._values}
        is_number = np.zeros(len(cells), dtype=bool)
        for code in np.flatnonzero(np.bincount(codes)):
            if (shape := self.shapes[code]).marks:
                places = np.flatnonzero(codes == code)
                is_number[places] = True
                for mark, found in shape.values(matrix.take(places, axis=0)).items():
                    values[mark][places] = found

        self._codes.append(codes)
        self._texts.append(rows_as_bytes(matrix))
        for mark, batches in self._values.items():
            batches.append(values[mark])
        return is_number

    def codes(self) -> Array:
        """The place of each cell's shape among `shapes`."""
        return np.concatenate(self._codes)

    def values(self, mark: str) -> Array:
        return np.concatenate(self._values[mark])

    def text(self, place: int) -> str:
        for texts in self._texts:
            if place < texts.size:
                return texts[place].decode(errors="replace")
            place -= texts.size
        raise IndexError(place)


class _Shape(NamedTuple):
    """`marks` are the decimal marks with which it makes sense. A number has one or both."""

    text: str
    parts: re.Match[str] | None
    marks: str

    @classmethod
    def of(cls, encoded: bytes) -> "_Shape":
        text = encoded.decode(errors="replace")  # a long cell may be cut within a letter
        if text.endswith("-") and is_currency(text[:-1].strip()):  # the accountant's zero: "€ -"
            return cls(text, None, ".,")
        return cls(text, *take_apart(text))

    @property
    def is_ambiguous(self) -> bool:
        return bool(self.marks and self.parts and AMBIGUOUS_DIGITS.fullmatch(self.parts["digits"]))

    def values(self, matrix: Array) -> dict[str, Array]:
        """For each decimal mark, the values of cells with this shape, given as rows of bytes."""
        if self.text == _EXACT.decode():
            return dict.fromkeys(self.marks, _as_floats(matrix))
        if self.parts is None:
            return dict.fromkeys(self.marks, np.zeros(len(matrix)))
        if self.is_ambiguous:
            return {mark: _values(matrix, self.parts, mark) for mark in self.marks}
        return dict.fromkeys(self.marks, _values(matrix, self.parts, self.marks[0]))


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


def _in_ascii_digits(cells: Strings) -> Strings:
    if _FULL_WIDTH_START not in cells.data:
        return cells
    return Strings.of([text.translate(FROM_FULL_WIDTH) for text in cells.texts()])


def _shapes(matrix: Array) -> list[bytes]:
    held = matrix.tobytes().replace(b"0.", b"\xff.").replace(b"0,", b"\xff,")
    return np.frombuffer(held.translate(_TO_SHAPE), f"S{matrix.shape[1]}").tolist()


def _values(matrix: Array, parts: re.Match[str], mark: str) -> Array:
    """The values of cells that differ only in their digits from a shape that was taken apart."""
    places = [len(parts.string[:k].encode()) for k in plain_places(parts, mark)]
    plain = matrix[:, places]
    is_digit = plain[0] != ord(mark)
    if is_digit.sum() > _EXACT_DIGITS or parts["power"]:
        plain[:, ~is_digit] = ord(".")
        return sign_of(parts) * _as_floats(plain) * 10.0 ** scale_of(parts)

    # A whole number and a power of ten are both exact, so their quotient is rounded only once.
    whole = np.zeros(len(plain))
    for digits in plain.T[is_digit]:
        whole = 10 * whole + (digits - ord("0"))
    n_decimals = len(parts["digits"].partition(mark)[2])
    shift = scale_of(parts) - n_decimals
    return sign_of(parts) * (whole * 10.0**shift if shift >= 0 else whole / 10.0**-shift)


def _as_floats(matrix: Array) -> Array:
    with np.errstate(over="ignore"):  # such an amount is refused later, with its row
        return rows_as_bytes(matrix).astype(float)


def _check(example: _Example, mark: str) -> None:
    if not example.shape.marks:
        if not is_missing(str(example)):
            raise not_a_number(str(example), example.row)
    elif mark not in example.shape.marks:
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
