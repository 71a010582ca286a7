"""Rows in blocks, so that a long file is handled a column at a time and not a cell at a time."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from .._foundations.checks import Array
from .cells import Row

T = TypeVar("T")

BLOCK = 2000  # rows: enough for NumPy's overhead not to count, and few enough to stay in the cache


class Block:
    """Consecutive rows, which need not be of one length.

    Attributes
    ----------
    numbers, counts
        For each row, its number in the file and how many cells it has.
    """

    def __init__(self, numbers: Iterable[int], counts: Iterable[int], cells: Iterable[str]) -> None:
        """`cells` runs through the first row, then the second, and so on."""
        self.numbers = np.fromiter(numbers, int)
        self.counts = np.fromiter(counts, int)
        self._starts = np.cumsum(self.counts) - self.counts
        self._cells = np.fromiter(itertools.chain(cells, [""]), object)  # the last is for padding

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Block":
        numbers = [number for number, _ in rows]
        counts = [len(cells) for _, cells in rows]
        return cls(numbers, counts, (cell for _, cells in rows for cell in cells))

    def row(self, i: int) -> list[str]:
        start = self._starts[i]
        return self._cells[start : start + self.counts[i]].tolist()

    def filled_rows(self) -> Iterator[Row]:
        for i, number in enumerate(self.numbers.tolist()):
            if any(cells := self.row(i)):
                yield number, cells

    def column(self, index: int) -> Array:
        """The cells in one place of every row, with "" where a row stops short."""
        return self._cells[np.where(index < self.counts, self._starts + index, -1)]

    def has_words(self, pattern: re.Pattern[str]) -> Array:
        """Whether each row has a cell that matches a pattern, which must not ask for digits."""
        cells = self._cells.tolist()
        found = np.zeros(self.numbers.size, dtype=bool)
        # Without their digits, the cells of a block are mostly a few repeated texts.
        wording = as_bytes(cells).translate(None, b"0123456789")
        if any(pattern.search(text.decode()) for text in set(wording.split(b"\n"))):
            matching = set(filter(pattern.search, set(cells)))
            row_of_cell = np.repeat(np.arange(found.size), self.counts)
            found[row_of_cell[is_among(cells[:-1], matching)]] = True
        return found


def as_bytes(cells: list[str]) -> bytes:
    """The cells in UTF-8, one to a line. Bytes are much quicker to translate than text."""
    text = "\n".join(cells)
    if text.count("\n") >= len(cells):
        text = "\n".join(cell.replace("\n", " ") for cell in cells)
    return text.encode(errors="replace")


def is_among(cells: Iterable[str], wanted: set[str] | frozenset[str]) -> Array:
    return np.fromiter(map(wanted.__contains__, cells), bool)


def distinct(items: Iterable[T]) -> tuple[list[T], Array]:
    """The different items in order of appearance, and the place of each item among those."""
    places: dict[T, int] = defaultdict(itertools.count().__next__)
    codes = np.fromiter(map(places.__getitem__, items), int)
    return list(places), codes
