"""The rows under the header, gathered into the few columns that matter."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .._foundations.checks import Array
from .amounts import AmountCells
from .blocks import Block
from .columns import Column
from .sieve import Sieve, Suspect
from .strings import Coded, Coder, Strings


@dataclass
class Body:
    """The rows that give an amount, and the numbers of the others.

    Attributes
    ----------
    rows, places
        For each row that is kept: its number, and its place in the columns that follow.
    amounts, dates, texts, ids
        The columns that matter. An ID is kept only as a hash, which is 0 if it is missing.
    suspects
        The rows that may be totals, by their numbers.
    remarks, doubtful_remarks
        The rows that are not in the table. The doubtful ones are those with a figure in them.
    """

    rows: Array
    places: Array
    amounts: list[AmountCells]
    dates: dict[Column, Coded]
    texts: dict[Column, Coded]
    ids: Array
    suspects: dict[int, Suspect]
    remarks: list[int]
    doubtful_remarks: list[int]

    def keep(self, is_kept: Array) -> None:
        self.rows = self.rows[is_kept]
        self.places = self.places[is_kept]


class _TextCells:
    """Gathers a column of texts, a batch at a time."""

    def __init__(self) -> None:
        self._coder: Coder[bytes] = Coder()
        self._codes: list[Array] = []

    def add(self, cells: Strings) -> None:
        self._codes.append(self._coder.code(cells.encoded()))

    def coded(self) -> Coded:
        return Coded([text.decode() for text in self._coder.items], np.concatenate(self._codes))


def gather_body(
    blocks: Iterable[Block],
    sieve: Sieve,
    dates: list[Column],
    texts: list[Column],
    ids: Column | None,
) -> Body:
    """Go through the blocks, and keep no more of each than is needed."""
    amount_cells = [AmountCells() for _ in sieve.amounts]
    date_cells = {column: _TextCells() for column in dates}
    text_cells = {column: _TextCells() for column in texts}
    hashes = [np.empty(0, np.uint64)]
    numbers, verdicts = [], []
    for block in blocks:
        are_numbers = [
            cells.add(*block.column(column.index))
            for column, cells in zip(sieve.amounts, amount_cells, strict=True)
        ]
        for column, cells in date_cells.items():
            cells.add(_without_times(block.column(column.index)[0]))
        for column, cells in text_cells.items():
            cells.add(block.column(column.index)[0])
        if ids:
            names, _ = block.column(ids.index)
            hashes.append(names.hashes() * ~names.is_missing())
        numbers.append(block.numbers)
        verdicts.append(sieve.sift(block, has_number=np.any(are_numbers, axis=0)))

    places = np.flatnonzero(np.concatenate(verdicts))
    places = places[: places.size - sieve.count_footnotes()]
    return Body(
        rows=np.concatenate(numbers)[places],
        places=places,
        amounts=amount_cells,
        dates={column: cells.coded() for column, cells in date_cells.items()},
        texts={column: cells.coded() for column, cells in text_cells.items()},
        ids=np.concatenate(hashes),
        suspects=sieve.suspects,
        remarks=sieve.remarks,
        doubtful_remarks=sieve.doubtful_remarks,
    )


def _without_times(dates: Strings) -> Strings:
    """Cut off times such as "T09:30" and " 9:30", so that the column has few different cells."""
    if b":" not in dates.data:
        return dates
    matrix = dates.matrix()
    colons = (matrix == ord(":")).argmax(axis=1)
    each = np.arange(len(dates))
    ends = dates.ends
    for hours in ("9", "09"):
        gaps = colons - len(hours) - 1
        is_gap = np.isin(matrix[each, gaps], list(b"T ")) & (gaps > 0)
        follows_digit = np.isin(matrix[each, gaps - 1], list(b"0123456789"))
        ends = np.where(is_gap & follows_digit, dates.starts + gaps, ends)
    return replace(dates, ends=ends)
