"""Rows in blocks, so that a long file is handled a column at a time and not a cell at a time."""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from .._foundations.checks import Array
from .cells import Row

T = TypeVar("T")

BLOCK = 2000  # rows: enough for NumPy's overhead not to count, and few enough to stay in the cache

_FIGURES = b"0123456789.,-/"  # what numbers and dates are made of
_HOLD_SPACES = bytes.maketrans(b" \t", b"\0\0")  # so that `split` parts cells, and not words


class Block:
    """Consecutive rows, which need not be of one length.

    Attributes
    ----------
    numbers, counts
        For each row, its number in the file and how many cells it has.
    """

    def __init__(self, numbers: Sequence[int], counts: Iterable[int], cells: Iterable[str]) -> None:
        """`cells` runs through the first row, then the second, and so on."""
        is_range = isinstance(numbers, range)
        self.numbers = numbers[0] + np.arange(len(numbers)) if is_range else np.array(numbers, int)
        self.counts = np.fromiter(counts, int)
        self._starts = np.cumsum(self.counts) - self.counts
        self._cells = list(cells)

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Block":
        numbers = [number for number, _ in rows]
        counts = [len(cells) for _, cells in rows]
        return cls(numbers, counts, (cell for _, cells in rows for cell in cells))

    def row(self, i: int) -> list[str]:
        start = self._starts[i]
        return self._cells[start : start + self.counts[i]]

    def filled_rows(self) -> Iterator[Row]:
        for i, number in enumerate(self.numbers.tolist()):
            if any(cells := self.row(i)):
                yield number, cells

    def column(self, index: int) -> list[str]:
        """The cells in one place of every row, with "" where a row stops short."""
        width = self.counts.max(initial=0)
        if index < width == self.counts.min():
            return self._cells[index::width]
        places = np.where(index < self.counts, self._starts + index, -1)
        return list(map([*self._cells, ""].__getitem__, places.tolist()))

    def has_words(self, pattern: re.Pattern[str]) -> Array:
        """Whether each row has a cell that matches a pattern of words."""
        found = np.zeros(self.numbers.size, dtype=bool)
        # Without their figures, the cells of a block are mostly nothing, or a few repeated texts.
        wording = as_bytes(self._cells).translate(_HOLD_SPACES, _FIGURES).split()
        if any(pattern.search(text.replace(b"\0", b" ").decode()) for text in set(wording)):
            matching = set(filter(pattern.search, set(self._cells)))
            row_of_cell = np.repeat(np.arange(found.size), self.counts)
            found[row_of_cell[np.fromiter(map(matching.__contains__, self._cells), bool)]] = True
        return found


class Coder(Generic[T]):
    """Numbers the different items from 0, so that a long column need not be kept as text."""

    def __init__(self) -> None:
        self._codes: dict[T, int] = defaultdict(itertools.count().__next__)
        self.items: list[T] = []  # in the order of their codes

    def code(self, items: Iterable[T]) -> Array:
        codes = np.fromiter(map(self._codes.__getitem__, items), np.int32)
        n_new = len(self._codes) - len(self.items)
        self.items += reversed(list(itertools.islice(reversed(self._codes), n_new)))
        return codes


class Coded(NamedTuple):
    """A column of texts: the different ones, and the place of each cell among them."""

    texts: list[str]
    codes: Array

    def at(self, places: Array) -> "Coded":
        """Some of the cells, and only the texts that those have."""
        codes = self.codes[places]
        is_present = np.bincount(codes, minlength=len(self.texts)) > 0
        new_codes = np.cumsum(is_present) - 1
        return Coded(list(itertools.compress(self.texts, is_present)), new_codes[codes])

    def passes(self, test: Callable[[str], bool]) -> Array:
        """Whether each cell passes a test."""
        return np.array([test(text) for text in self.texts], dtype=bool)[self.codes]


def as_bytes(cells: list[str]) -> bytes:
    """The cells in UTF-8, one to a line. Bytes are much quicker to translate than text."""
    text = "\n".join(cells)
    if text.count("\n") >= len(cells):
        text = "\n".join(cell.replace("\n", " ") for cell in cells)
    return text.encode(errors="replace")
