"""Rows in blocks, so that a long file is handled a column at a time and not a cell at a time.

Merely to make a Python string of every cell takes several times as long as pandas needs for a whole
file. So a block keeps its text as bytes, and knows a cell by where it starts and ends.
"""

import decimal
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._foundations.checks import Array
from .cells import Exact, Row
from .strings import Strings

BLOCK = 5000  # rows: enough for NumPy's overhead not to count, and few enough to stay in the cache

_NUMBER_TYPES = frozenset([float, int, decimal.Decimal, np.float64, np.float32, np.int64, np.int32])
_FIGURES = b'0123456789.,-/"'  # what numbers and dates are made of, quoted or not
_HOLD_SPACES = bytes.maketrans(b" \t", b"\0\0")  # so that `split` parts cells, and not words


@dataclass(frozen=True)
class Block:
    """Rows, which need not be of one length.

    Attributes
    ----------
    numbers, counts, firsts
        For each row: its number in the file, how many cells it has, and the place of the first.
    cells, is_exact
        For each cell: its text, and whether it was stored as a number.
    """

    numbers: Array
    counts: Array
    firsts: Array
    cells: Strings
    is_exact: Array

    @classmethod
    def of_cells(cls, numbers: Array, counts: Array, cells: Strings) -> "Block":
        """`cells` runs through the first row, then the second, and so on."""
        return cls(numbers, counts, np.cumsum(counts) - counts, cells, np.zeros(len(cells), bool))

    @classmethod
    def of_texts(cls, numbers: Sequence[int], rows: Sequence[Sequence[str]]) -> "Block":
        cells = Strings.of(list(itertools.chain.from_iterable(rows)))
        return cls.of_cells(np.array(numbers), np.fromiter(map(len, rows), int), cells)

    @classmethod
    def of_values(cls, numbers: Sequence[int], rows: Sequence[Sequence[Any]]) -> "Block":
        """From a workbook or a data frame. As text, its values are treated as any file's are."""
        values = list(itertools.chain.from_iterable(rows))
        is_exact = np.fromiter(map(_NUMBER_TYPES.__contains__, map(type, values)), bool)
        cells = Strings.of(list(map(str, values)))
        is_whole = is_exact & (cells.byte(-2) == ord(".")) & (cells.byte(-1) == ord("0"))
        cells = replace(cells, ends=cells.ends - len(".0") * is_whole)
        block = cls.of_cells(np.array(numbers), np.fromiter(map(len, rows), int), cells)
        return replace(block, is_exact=is_exact)

    def without(self, numbers: list[int]) -> "Block":
        kept = ~np.isin(self.numbers, numbers)
        return replace(
            self, numbers=self.numbers[kept], counts=self.counts[kept], firsts=self.firsts[kept]
        )

    def row(self, i: int) -> list[str]:
        places = slice(self.firsts[i], self.firsts[i] + self.counts[i])
        pairs = zip(self.cells.at(places).texts(), self.is_exact[places].tolist(), strict=True)
        return [Exact(text) if is_exact else text for text, is_exact in pairs]

    def is_filled(self) -> Array:
        """Whether each row has any text."""
        return self._any_in_row(self.cells.ends > self.cells.starts)

    def filled_rows(self) -> Iterator[Row]:
        for i in np.flatnonzero(self.is_filled()).tolist():
            yield int(self.numbers[i]), self.row(i)

    def column(self, index: int) -> tuple[Strings, Array]:
        """The cell in one place of every row, or "" if it stops short; and whether it is exact."""
        if not len(self.cells):
            return Strings.of([""] * self.numbers.size), np.zeros(self.numbers.size, bool)
        is_there = index < self.counts
        places = (self.firsts + index) * is_there
        cells = self.cells.at(places)
        ends = np.where(is_there, cells.ends, cells.starts)
        return replace(cells, ends=ends), self.is_exact[places] & is_there

    def has_words(self, pattern: re.Pattern[str]) -> Array:
        """Whether each row has a cell that matches a pattern of words."""
        # Without their figures, the cells of a block are mostly nothing, or a few repeated texts.
        wording = set(self.cells.data.translate(_HOLD_SPACES, _FIGURES).split())
        if not any(pattern.search(text.replace(b"\0", b" ").decode().strip()) for text in wording):
            return np.zeros(self.numbers.size, dtype=bool)
        texts = self.cells.texts()
        matching = set(filter(pattern.search, set(texts)))
        return self._any_in_row(np.fromiter(map(matching.__contains__, texts), bool))

    def _any_in_row(self, is_so: Array) -> Array:
        so_far = np.append(0, np.cumsum(is_so))
        return so_far[self.firsts + self.counts] > so_far[self.firsts]
