"""From lines of text and their delimiter to blocks of rows."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from .blocks import BLOCK, Block
from .numbers import is_number

# The end of a line, on any system.
_LINE_END = re.compile(r"\r\n?|\n")


def split_lines(lines: Iterable[str], delimiter: str) -> Iterator[Block]:
    """Split at a character.

    A quoted cell may run over several lines. Its row then has the number of the first.
    """
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    while True:
        first = reader.line_num + 1
        rows: list[tuple[str, ...]] = []  # the garbage collector passes over tuples of text
        try:
            rows.extend(map(tuple, itertools.islice(reader, BLOCK)))
        except csv.Error as error:
            raise _unreadable(first + sum(map(_count_lines, rows)), str(error)) from None
        if not rows:
            return
        numbers: Sequence[int] = range(first, first + len(rows))
        if reader.line_num >= first + len(rows):
            numbers = _numbers_of_long_rows(rows, first, delimiter)
        yield Block(numbers, map(len, rows), map(str.strip, itertools.chain.from_iterable(rows)))


def _count_lines(cells: tuple[str, ...]) -> int:
    return 1 + len(_LINE_END.findall(" ".join(cells)))


def _numbers_of_long_rows(rows: list[tuple[str, ...]], first: int, delimiter: str) -> list[int]:
    """The line on which each row starts, where some take several."""
    numbers = []
    number = first
    for cells in rows:
        n_lines = _count_lines(cells)
        if n_lines > 1 and any(_swallows_rows(cell, delimiter, len(cells)) for cell in cells):
            raise _unreadable(number, "a quotation mark is never closed")
        numbers.append(number)
        number += n_lines
    return numbers


def _swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    """Whether a cell of several lines holds what look like whole rows."""
    rows = [line.split(delimiter) for line in cell.splitlines()[1:]]
    return any(len(row) >= width and any(is_number(part.strip()) for part in row) for row in rows)


def _unreadable(number: int, reason: str) -> ValueError:
    return ValueError(f"Row {number} cannot be read: {reason}.")
