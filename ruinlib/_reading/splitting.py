"""From text and its delimiter to blocks of rows.

Where no quoted cell holds a delimiter, a line break or a quotation mark, there is nothing to parse:
the cells end at the delimiters. Any other stretch of text is parsed by the `csv` module.
"""

import csv
import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .blocks import Block
from .numbers import is_number
from .strings import Strings


def split_text(chunks: Iterator[str], delimiter: str) -> Iterator[Block]:
    """Split chunks of whole lines, each of which ends with a line break.

    A quoted cell may run over several lines. Its row then has the number of the first.
    """
    first = 1  # the number of the chunk's first line
    for chunk in chunks:
        if block := _cut(chunk, delimiter, first):
            first += block.numbers.size
        else:
            block, first = _parse(chunk, chunks, delimiter, first)
        yield block


def _cut(chunk: str, delimiter: str, first: int) -> Block | None:
    """The rows, if every quotation mark is one of a pair at the two ends of a cell."""
    if not delimiter.isascii():
        return None
    data = chunk.encode(errors="replace")
    cells = Strings.of_lines(data.replace(delimiter.encode(), b"\n"))
    line_ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    cells_so_far = np.searchsorted(cells.ends, line_ends, side="right")

    if b'"' in data:
        has_room = cells.ends - cells.starts >= len('""')
        is_quoted = has_room & (cells.byte(0) == ord('"')) & (cells.byte(-1) == ord('"'))
        if data.count(b'"') != 2 * is_quoted.sum():
            return None
        cells = replace(cells, starts=cells.starts + is_quoted, ends=cells.ends - is_quoted)
        cells = cells.stripped()
    numbers = first + np.arange(line_ends.size)
    return Block.of_cells(numbers, np.diff(cells_so_far, prepend=0), cells)


def _parse(chunk: str, more: Iterator[str], delimiter: str, first: int) -> tuple[Block, int]:
    """The rows, and the number of the next line. A cell left open draws on `more` chunks."""
    n_lines = 0

    def lines() -> Iterator[str]:
        nonlocal n_lines
        for text in itertools.chain([chunk], more):
            n_lines += text.count("\n")
            yield from (line + "\n" for line in text.split("\n")[:-1])

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    numbers, rows = [], []
    number = first
    try:
        for cells in reader:
            following = first + reader.line_num
            spans_lines = following > number + 1
            if spans_lines and any(_swallows_rows(cell, delimiter, len(cells)) for cell in cells):
                raise csv.Error("a quotation mark is never closed")
            numbers.append(number)
            rows.append(tuple(cells))  # the garbage collector passes over tuples of text
            number = following
            if reader.line_num == n_lines:
                break
    except csv.Error as error:
        raise ValueError(f"Row {number} cannot be read: {error}.") from None
    return Block.of_texts(numbers, rows), number


def _swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    """Whether a cell of several lines holds what look like whole rows."""
    rows = [line.split(delimiter) for line in cell.splitlines()[1:]]
    return any(len(row) >= width and any(is_number(part.strip()) for part in row) for row in rows)
